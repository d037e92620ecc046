"""Checking solutions and certificates. Plain SAT calls; nothing here imports an engine."""
