"""The one interface between the algorithms and the representations of sets.

`docs/engines.md` shows how to write an engine.
"""

from typing import TypeVar

from cosynth.engines.base.extraction import Extraction
from cosynth.engines.base.solving import Arena, Conjunction, Outcome
from cosynth.engines.base.tuning import OverBudget

__all__ = ["Arena", "Conjunction", "Engine", "Outcome", "OverBudget"]

S = TypeVar("S")
# Released plug-ins call and override these methods under their former names.
_FORMER_NAMES = {"counterstrategy": "attack", "invariant": "possible"}


class Engine(Extraction[S]):
    """Write the nine abstract methods of `Sets`. Solving, extraction and tuning have defaults."""

    attack, possible = Extraction.counterstrategy, Extraction.invariant

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for names in _FORMER_NAMES.items():
            for given, other in (names, names[::-1]):
                if given in vars(cls) and other not in vars(cls):
                    setattr(cls, other, vars(cls)[given])
