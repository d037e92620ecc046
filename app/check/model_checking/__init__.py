"""Is the error reachable in a closed loop? Every answer is a trace or an invariant."""
