"""The request of `bench`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY

from cosynth.aiger.formats.source import Path
from cosynth.requests.common import Limited
from cosynth.requests.flags import Group, flag, request
from cosynth.results.result import Observer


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
    progress: bool = False
    observer: Observer | None = None
