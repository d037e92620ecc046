"""Concurrent assertions as deterministic monitors."""
