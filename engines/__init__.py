"""Engines: representations of sets behind one interface."""

from cosynth.engines.interface import Arena, Engine, Outcome, OverBudget
from cosynth.engines.settings import Settings

__all__ = ["Arena", "Engine", "Outcome", "OverBudget", "Settings"]
