"""The requests of every command but `solve`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, field, fields
from typing import Any

from cosynth.aiger.formats.source import Given, Path
from cosynth.compose.algorithms import AlgorithmChoice
from cosynth.engines.registry import EngineChoice
from cosynth.requests.common import Limited, as_in_solve
from cosynth.requests.configuration import ALGORITHMS, Configuration
from cosynth.requests.flags import Group, flag, request
from cosynth.requests.reading import Reading
from cosynth.requests.solve import SearchRequest
from cosynth.results.result import Observer

_SUGGEST = 20.0  # seconds: about as long as a user waits for advice
CLOCKS = ("wall", "solver")
PLOT_FORMATS = ("svg", "pdf", "png")
# The options that say nothing of a random game.
READING = [
    option.name
    for option in fields(Reading)
    if option.metadata and option.name not in ("moore", "justice")
]


@request(kw_only=True)
class ExplainRequest(SearchRequest):
    vcd: Path | None = flag(None, "the play, for a waveform viewer", "FILE")
    suggest: float = flag(
        _SUGGEST,
        f"time to search for assumptions that win a lost game ({_SUGGEST:g}); 0 for no search",
        "SECONDS",
        type=float,
        group=Group.LIMITS,
    )


@request(kw_only=True)
class ShieldRequest(SearchRequest):
    allow_losing_starts: bool = False  # shield the winning states, though an initial one is not


@request()
class VerifyRequest(Limited, Reading):
    solution: Given | None = None
    _: KW_ONLY
    controller: Given | None = flag(
        None, "a controller alone, in AIGER or Verilog, matched by name", "FILE"
    )
    clock: str | None = flag(None, "its clock port, if not named as the design's", "NAME")
    certificate: Given | None = flag(None, "a winning region or a counterstrategy", "FILE")
    jobs: int | None = flag(
        None, "cores to use (default: all)", "N", "-j", type=int, group=Group.LIMITS
    )
    obligations: Path | None = flag(
        None, "write the claim there as DIMACS files, for any SAT solver", "DIR"
    )


@request(kw_only=True)
class DecomposeRequest(Reading):
    decomposition: str = as_in_solve("decomposition")
    simplify: bool = as_in_solve("simplify")
    write: Path | None = flag(None, "write each sub-game as AIGER", "DIR")
    dot: Path | None = flag(None, "write a graph of what they share", "FILE")


@request()
class ConvertRequest(Reading):
    output: Path | None = flag(None, "the file (.aag .aig; default: standard output)", "FILE", "-o")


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


@request(kw_only=True)
class RepairRequest(SearchRequest):
    signal: str | Sequence[str] = flag(
        (), "edit only the drivers of these signals; repeatable", "GLOB"
    )
    patch: Path | None = flag(None, "the diff (default: standard output)", "FILE")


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
