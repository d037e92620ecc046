"""Engines: representations of sets behind one interface, and what a plug-in needs to write one."""

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, is_negated, neg, var
from cosynth.aiger.proof import Step, Win
from cosynth.engines.interface import Arena, Conjunction, Engine, Outcome, OverBudget, Progress
from cosynth.engines.settings import Settings

__all__ = [
    "FALSE",
    "TRUE",
    "Aig",
    "Arena",
    "Conjunction",
    "Engine",
    "Game",
    "Lit",
    "Outcome",
    "OverBudget",
    "Progress",
    "Settings",
    "Step",
    "Win",
    "is_negated",
    "neg",
    "var",
]
