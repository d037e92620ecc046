"""Checking solutions and certificates. Nothing here imports an engine."""
