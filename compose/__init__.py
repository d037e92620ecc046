"""Decomposition, the paper's algorithms, and the choice of an engine for each sub-game."""

from cosynth.compose.aggregator import Aggregator
from cosynth.compose.algorithms import back_and_forth, global_, incremental
from cosynth.compose.solved import Local, Solved

__all__ = ["Aggregator", "Local", "Solved", "back_and_forth", "global_", "incremental"]
