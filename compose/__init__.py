"""Decomposition, the paper's algorithms, and the choice of an engine for each sub-game."""
