"""The request of `crosscheck`."""

from collections.abc import Sequence
from dataclasses import field, fields
from typing import Any

from cosynth.aiger.formats.source import Given, Path
from cosynth.compose.algorithms import AlgorithmChoice
from cosynth.engines.registry import EngineChoice
from cosynth.requests.common import Limited
from cosynth.requests.configuration import ALGORITHMS, Configuration
from cosynth.requests.flags import Group, flag, request
from cosynth.requests.reading import Reading

# The options that say nothing of a random game.
READING = [
    option.name
    for option in fields(Reading)
    if option.metadata and option.name not in ("moore", "justice")
]


def _several(default: tuple[str, ...], summary: str, *names: str, group: Group) -> Any:
    """A flag that may be repeated, and takes names with commas between them."""
    options = {"action": "extend", "type": lambda text: text.split(",")}
    return flag(default, summary, "NAME,...", *names, group=group, **options)


@request(kw_only=True)
class CrosscheckRequest(Configuration, Limited, Reading):
    spec: Given | None = field(default=None, kw_only=False)  # type: ignore[assignment]
    random: int | None = flag(None, "compare on N seeded games", "N", type=int, group=Group.GAME)
    shrink: Path | None = flag(None, "a small game that still shows the fault", "FILE")
    engine: EngineChoice = field(default="auto", init=False)  # each run has its own
    algorithm: AlgorithmChoice = field(default="auto", init=False)
    engines: EngineChoice | Sequence[EngineChoice] = _several(
        (), "also hybrid or module:name (default: all installed)", "--engine", group=Group.SOLVING
    )
    algorithms: AlgorithmChoice | Sequence[AlgorithmChoice] = _several(
        ALGORITHMS,
        f"any that solve takes (default: {', '.join(ALGORITHMS)})",
        "--algorithm",
        group=Group.SOLVING,
    )
    bdd_library: str | Sequence[str] = _several(  # type: ignore[assignment]
        (), "run bdd on each of these: cudd, oxidd", group=Group.TUNING
    )
    timeout: float | None = flag(
        60, "wall time of each run (60)", "SECONDS", type=float, group=Group.LIMITS
    )
    jobs: int | None = flag(
        None, "runs at a time (default: the cores)", "N", "-j", type=int, group=Group.LIMITS
    )

    @property
    def reading_options(self) -> list[str]:
        """Those of `READING` that were given."""
        return [name for name in READING if getattr(self, name)]
