"""The request of `crosscheck`."""

from collections.abc import Sequence

from cosynth.compose.algorithms import AlgorithmChoice
from cosynth.engines.registry import EngineChoice
from cosynth.requests.common import Limited, as_in_solve
from cosynth.requests.configuration import ALGORITHMS
from cosynth.requests.flags import Group, flag, request
from cosynth.requests.reading import Reading


def _names(text: str) -> list[str]:
    return text.split(",")


@request(kw_only=True)
class CrosscheckRequest(Limited, Reading):
    engines: EngineChoice | Sequence[EngineChoice] = flag(
        (),
        "repeatable (default: all)",
        "NAME,...",
        "--engine",
        action="extend",
        type=_names,
        group=Group.SOLVING,
    )
    algorithms: AlgorithmChoice | Sequence[AlgorithmChoice] = flag(
        ALGORITHMS,
        "repeatable (default: all)",
        "NAME,...",
        "--algorithm",
        action="extend",
        type=_names,
        group=Group.SOLVING,
    )
    decomposition: str = as_in_solve("decomposition")
    qbf_solver: str = as_in_solve("qbf_solver")
    bdd_library: str | Sequence[str] = flag(
        (),
        "run bdd on each of these",
        "cudd,oxidd",
        action="extend",
        type=_names,
        group=Group.TUNING,
    )
    timeout: float | None = flag(
        60, "wall time of each run (60)", "SECONDS", type=float, group=Group.LIMITS
    )
    jobs: int | None = flag(
        None, "runs at a time (default: the cores)", "N", "-j", type=int, group=Group.LIMITS
    )
