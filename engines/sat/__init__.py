"""The SAT engine: incremental solvers and CEGAR predecessor checks."""
