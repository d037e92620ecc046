"""Model checking for the solver: a budget in; an invariant, a trace or "not yet" out."""
