"""The request of `bench`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY

from cosynth.aiger.formats.source import Path
from cosynth.requests.common import Limited
from cosynth.requests.flags import Group, flag, request
from cosynth.results.result import Observer

CLOCKS = ("wall", "solver")
PLOT_FORMATS = ("svg", "pdf", "png")


@request()
class BenchRequest(Limited):
    paths: Path | Sequence[Path]
    _: KW_ONLY
    configs: Mapping[str, str] | None = None
    peers: Mapping[str, str] | None = None
    timeout: float = flag(
        10, "wall time of each run (10)", "SECONDS", type=float, group=Group.LIMITS
    )
    out: Path = flag("bench-results", "for results and the report (bench-results)", "DIR")
    jobs: int = flag(1, "local runs at a time (1)", "N", "-j", type=int, group=Group.LIMITS)
    synthesize: bool = flag(False, "build controllers, and record their sizes")
    expected: Sequence[Path] = flag((), "a table of known verdicts; repeatable", "TSV")
    scheduler: str | None = flag(None, "run on this Dask scheduler", "ADDRESS")
    repeat: int = flag(1, "runs of each solver on each game; the median counts (1)", "N", type=int)
    clock: str = flag(
        "wall", "the time in totals and plots; solver leaves out start-up (wall)", "|".join(CLOCKS)
    )
    plot_format: str | Sequence[str] = flag(
        (), "write the plots so too, besides as SVG; repeatable", "pdf|png"
    )
    progress: bool = False
    observer: Observer | None = None
