"""Engines: representations of sets behind one interface."""

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.engines.interface import Arena, Engine, Outcome, OverBudget
from cosynth.engines.settings import Settings

__all__ = ["Arena", "Engine", "Game", "Lit", "Outcome", "OverBudget", "Settings"]
