"""What each command is asked for. The command line and the library build the same request."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, TypeAlias

from cosynth.aiger.formats.source import Given, Path
from cosynth.compose.algorithms import AlgorithmChoice
from cosynth.engines.registry import EngineChoice
from cosynth.model.configuration import ALGORITHMS, Configuration
from cosynth.model.flags import check_positive, flag
from cosynth.model.reading import Reading
from cosynth.model.result import Observer, SubGame

Assignment: TypeAlias = str | Mapping[int, EngineChoice] | Callable[[SubGame], EngineChoice | None]


def _as_in_solve(name: str) -> Any:
    (model,) = (option for option in fields(Configuration) if option.name == name)
    return field(default=model.default, metadata=model.metadata)


def _names(text: str) -> list[str]:
    return text.split(",")


def job_count(jobs: int | None) -> int:
    check_positive("--jobs", jobs)
    if jobs is None and hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return jobs or os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Limited:
    timeout: float | None = flag(None, "wall time", "SECONDS", type=float)
    memory_limit: float | None = flag(None, "resident memory", "MB", type=float)

    def __post_init__(self) -> None:
        check_positive("--timeout", self.timeout)
        check_positive("--memory-limit", self.memory_limit)


@dataclass(frozen=True, kw_only=True)
class SearchRequest(Configuration, Limited, Reading):
    """What every function that solves a game takes."""

    jobs: int | None = flag(None, "cores to use (default: all)", "N", "-j", type=int)


@dataclass(frozen=True, kw_only=True)
class SolveRequest(SearchRequest):
    assign: Assignment | None = flag(None, "an engine for chosen sub-games", "0=sat,2-5=bdd")
    output: Path | None = flag(None, "the specification with the controller", "FILE", "-o")
    controller: Path | None = flag(None, "the controller alone (.aag .aig .v .sv)", "FILE")
    module: str = flag("controller", "the name of the Verilog controller", "NAME")
    clock: str | None = flag(None, "the name of its clock", "NAME")
    closed_loop: Path | None = flag(None, "Verilog that wires the design to its controller", "FILE")
    certificate: Path | None = flag(None, "the proof of either verdict (.aag .aig)", "FILE")
    optimize: int = flag(
        1, "shrink the controller for up to 0, 15 (default) or 120 s", "0|1|2", type=int
    )
    verify: bool = flag(False, "check the answer before reporting it")
    synthesize: bool = False
    explain: bool = False

    @property
    def wants_controller(self) -> bool:
        return self.synthesize or self.output is not None or self.controller is not None

    @property
    def certifies(self) -> bool:
        return self.verify or self.certificate is not None


@dataclass(frozen=True, kw_only=True)
class ExplainRequest(SearchRequest):
    vcd: Path | None = flag(None, "the play, for a waveform viewer", "FILE")


@dataclass(frozen=True, kw_only=True)
class DecomposeRequest(Reading):
    decomposition: str = _as_in_solve("decomposition")
    simplify: bool = _as_in_solve("simplify")
    write: Path | None = flag(None, "write each sub-game as AIGER", "DIR")
    dot: Path | None = flag(None, "write a graph of what they share", "FILE")


@dataclass(frozen=True)
class VerifyRequest(Limited, Reading):
    solution: Given | None = None
    _: KW_ONLY
    controller: Given | None = flag(None, "a controller alone, in AIGER, matched by name", "FILE")
    certificate: Given | None = flag(None, "a winning region or a counterstrategy", "FILE")
    jobs: int | None = flag(None, "cores to use (default: all)", "N", "-j", type=int)


@dataclass(frozen=True, kw_only=True)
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
    decomposition: str = _as_in_solve("decomposition")
    qbf_solver: str = _as_in_solve("qbf_solver")
    bdd_library: str | Sequence[str] = flag(
        (), "run bdd on each of these", "cudd,oxidd", action="extend", type=_names
    )
    timeout: float | None = flag(60, "wall time of each run (60)", "SECONDS", type=float)
    jobs: int | None = flag(None, "runs at a time (default: the cores)", "N", "-j", type=int)


@dataclass(frozen=True)
class BenchRequest(Limited):
    paths: Path | Sequence[Path]
    _: KW_ONLY
    configs: Mapping[str, str] | None = None
    peers: Mapping[str, str] | None = None
    timeout: float = flag(10, "wall time of each run (10)", "SECONDS", type=float)
    out: Path = flag("bench-results", "for results and the report (bench-results)", "DIR")
    jobs: int = flag(1, "local runs at a time (1)", "N", "-j", type=int)
    synthesize: bool = flag(False, "build controllers, and record their sizes")
    expected: Sequence[Path] = flag((), "a table of known verdicts; repeatable", "TSV")
    scheduler: str | None = flag(None, "run on this Dask scheduler", "ADDRESS")
    progress: bool = False
    observer: Observer | None = None


@dataclass(frozen=True)
class Printing:
    """How the command prints. The library prints nothing, so these are no keywords."""

    verbose: bool = flag(False, "say what happens", "", "-v")
    quiet: bool = flag(False, "no warnings, no progress", "", "-q")


@dataclass(frozen=True)
class Json:
    json: bool = flag(False, "print JSON")


@dataclass(frozen=True)
class Protocol(Json):
    syntcomp: bool = flag(False, "speak the competition's protocol")
    realizability: bool = flag(False, "with --syntcomp, print the verdict alone")
