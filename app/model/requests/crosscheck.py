"""The request of `crosscheck`."""

from collections.abc import Sequence

from cosynth.compose.algorithms import AlgorithmChoice
from cosynth.engines.registry import EngineChoice
from cosynth.model.configuration import ALGORITHMS
from cosynth.model.flags import flag, request
from cosynth.model.reading import Reading
from cosynth.model.requests.common import Limited, as_in_solve


def _names(text: str) -> list[str]:
    return text.split(",")


@request(kw_only=True)
class CrosscheckRequest(Limited, Reading):
    engines: EngineChoice | Sequence[EngineChoice] = flag(
        (), "repeatable (default: all)", "NAME,...", "--engine", action="extend", type=_names
    )
    algorithms: AlgorithmChoice | Sequence[AlgorithmChoice] = flag(
        ALGORITHMS,
        "repeatable (default: all)",
        "NAME,...",
        "--algorithm",
        action="extend",
        type=_names,
    )
    decomposition: str = as_in_solve("decomposition")
    qbf_solver: str = as_in_solve("qbf_solver")
    bdd_library: str | Sequence[str] = flag(
        (), "run bdd on each of these", "cudd,oxidd", action="extend", type=_names
    )
    timeout: float | None = flag(60, "wall time of each run (60)", "SECONDS", type=float)
    jobs: int | None = flag(None, "runs at a time (default: the cores)", "N", "-j", type=int)
