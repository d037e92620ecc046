"""Workers, scheduling and limits. Knows nothing of games."""
