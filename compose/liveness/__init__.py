"""Games with goals, GR(1): the nested fixpoint, and bounded counters."""
