"""Symbolic execution of expressions and statements."""
