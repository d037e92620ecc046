"""The search for a failing play of a closed circuit, or for a proof that there is none.

Nothing here is trusted: `cosynth.check` replays each trace, and proves each invariant again.
"""

from cosynth.aiger.model_checking.induction import BoundedSearch
from cosynth.aiger.model_checking.model import Invariant, Model, Trace
from cosynth.aiger.model_checking.prover import ModelChecker, decide
from cosynth.aiger.model_checking.simulation import simulate
from cosynth.aiger.model_checking.unrolling import Unrolling

__all__ = [
    "BoundedSearch",
    "Invariant",
    "Model",
    "ModelChecker",
    "Trace",
    "Unrolling",
    "decide",
    "simulate",
]
