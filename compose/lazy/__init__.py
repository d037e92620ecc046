"""Lazy aggregation: find a strategy on a small part of the game, and prove it on the rest."""
