"""What a run tells its engines."""

from collections.abc import Callable
from dataclasses import dataclass

from cosynth.aiger.logic.sat import DEFAULT_BACKEND

SAT_SEARCHES = ("auto", "forward", "backward")
BDD_ORDERS = ("auto", "depth", "affinity", "components")
BDD_LIBRARIES = ("auto", "cudd", "oxidd")
BDD_SIFTING = ("auto", "always", "never")


def _ignore(**_: int) -> None:
    pass


@dataclass(frozen=True)
class Settings:
    seed: int | None = None  # given, it asks for a run that repeats exactly
    exact: bool = False  # the caller wants the whole winning region, unless it chose a search
    sat_search: str = "auto"
    sat_solver: str = DEFAULT_BACKEND
    bdd_order: str = "auto"
    bdd_sifting: str = "auto"
    qbf_solver: str = "depqbf"
    progress: Callable[..., None] = _ignore  # takes counters by keyword
    bdd_library: str = "auto"
    bdd_abstraction: bool = False
    prove_loss: bool = True  # if not, a proof is still possible, but nothing is kept for it
    exchange: object = None  # has no effect; released code may pass it
