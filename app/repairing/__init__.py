"""The search for a small edit that makes a design keep its assertions."""
