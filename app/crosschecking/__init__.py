"""Cross-validation: the runs, their comparison, random games, and the shrinker."""
