"""Games with goals, GR(1), on any engine."""
