"""The library's main entry point."""

import math
import time
from collections.abc import Sequence
from dataclasses import fields, replace

from cosynth import files
from cosynth.aiger.errors import InputError
from cosynth.aiger.source import Path, label
from cosynth.limits import Limits
from cosynth.options import Assignment, Configuration, as_list, check_choice, job_count
from cosynth.pipeline import Final, Pipeline
from cosynth.result import Event, Observer, Result, SubGame, Verdict


def solve(
    spec: Path,
    *,
    engine: str = Configuration.engine,
    algorithm: str = Configuration.algorithm,
    assign: Assignment | None = None,
    aggregate_engine: str | None = None,
    decomposition: str = Configuration.decomposition,
    simplify: bool = True,
    controllable: str | Sequence[str] = (),
    output: Path | None = None,
    controller: Path | None = None,
    certificate: Path | None = None,
    synthesize: bool = False,
    optimize: int = 1,
    verify: bool = False,
    explain: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    memory_limit: float | None = None,
    seed: int | None = None,
    alpha: float = Configuration.alpha,
    beta: float = Configuration.beta,
    gamma: float = Configuration.gamma,
    hybrid_budget: float = Configuration.hybrid_budget,
    sat_search: str = Configuration.sat_search,
    sat_solver: str = Configuration.sat_solver,
    bdd_order: str = Configuration.bdd_order,
    bdd_sifting: str = Configuration.bdd_sifting,
    qbf_solver: str = Configuration.qbf_solver,
    observer: Observer | None = None,
) -> Result:
    """Decide the safety game in the AIGER file `spec`, and write the files asked for.

    The keywords are the flags of `cosynth solve`. Beyond those, `assign` may be a mapping or a
    function from sub-game to engine, `synthesize` returns the solution and its region as text,
    `explain` returns a play of a lost game, and `observer` hears of the run as it goes.

    Raises `InputError` for a bad file or option, and `InternalError` if solving fails.
    """
    arguments, start = locals(), time.monotonic()
    configuration = Configuration(**{f.name: arguments[f.name] for f in fields(Configuration)})
    configuration.check()
    check_choice("--optimize level", optimize, (0, 1, 2))
    limits = Limits(timeout, memory_limit)
    files.check_targets([p for p in (output, controller, certificate) if p is not None], [spec])
    for path in (output, certificate):
        if path is not None and files.suffix(path) == ".v":
            raise InputError(f"{label(path)}: only --controller can be written as Verilog")
    pipeline = Pipeline(
        spec,
        as_list(controllable),
        configuration,
        assign,
        output,
        controller,
        certificate,
        synthesize,
        verify,
        explain,
        optimize,
        job_count(jobs),
        start + (timeout or math.inf),
        memory_limit is not None,
    )
    listener = _Listener(Result(Verdict.UNKNOWN, engine, algorithm), observer)
    reason = limits.run(pipeline.run, listener.hear)
    if listener.final:
        result = listener.final.result
        files.write(listener.final.files)
    else:
        result = replace(listener.result, subgames=tuple(listener.subgames))
        owed = pipeline.certifies or (
            pipeline.wants_controller and result.verdict is Verdict.REALIZABLE
        )
        if owed or result.verdict is Verdict.UNKNOWN:
            result = Result(Verdict.UNKNOWN, engine, algorithm, 0, result.subgames, reason=reason)
    seconds = round(time.monotonic() - start, 4)
    return replace(result, seconds=seconds, warnings=tuple(listener.warnings))


class _Listener:
    """Keeps what the pipeline has said so far, in case a limit cuts it short."""

    def __init__(self, result: Result, observer: Observer | None) -> None:
        self.result, self._observer = result, observer
        self.subgames: list[SubGame] = []
        self.warnings: list[str] = []
        self.final: Final | None = None

    def hear(self, message: Event | SubGame | Result | Final) -> None:
        if isinstance(message, Final):
            self.final = message
        elif isinstance(message, Result):
            self.result, self.subgames = message, list(message.subgames)
        elif isinstance(message, SubGame):
            if self.result.verdict is Verdict.UNKNOWN:
                self.subgames[message.index] = message
        else:
            if message.kind == "warning":
                self.warnings.append(message.text)
            if self._observer:
                self._observer(message)
