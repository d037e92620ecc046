"""The variables of a game, and their first order."""
