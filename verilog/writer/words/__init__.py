"""Word-level expressions for gates: those of the design, and short ones that are searched for."""
