"""`crosscheck`: run several configurations on a game, and compare their sets, not only verdicts."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, permutations
from typing import NamedTuple

from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.serialised import SerialisedCircuit
from cosynth.aiger.specification import Specification
from cosynth.check.queries import satisfy
from cosynth.compose.algorithms import AlgorithmChoice
from cosynth.compose.dispatch import Wanted
from cosynth.display import Rows, Shown
from cosynth.engines import registry
from cosynth.engines.qbf.qdimacs import find_command
from cosynth.engines.registry import EngineChoice
from cosynth.errors import CosynthError, InputError
from cosynth.processes.limits import Limits
from cosynth.processes.scheduler import Task, race
from cosynth.processes.workers import Send
from cosynth.requests.common import job_count
from cosynth.requests.configuration import ALGORITHMS, Configuration
from cosynth.requests.crosscheck import CrosscheckRequest
from cosynth.requests.flags import as_list, check_choice, takes
from cosynth.results.result import Event, Verdict
from cosynth.solving.deciding import Budget, SubGameSets, solve_game
from cosynth.solving.problem import Problem

_MIN_COMPARISON = 10.0  # seconds; a short limit for each run must not cut off the comparison
_LIVENESS = ("fixpoint", "bounded")


@dataclass(frozen=True)
class Run:
    engine: str
    algorithm: str
    simplify: bool
    verdict: Verdict = Verdict.UNKNOWN
    seconds: float = 0.0
    reason: str | None = None  # "timeout", "memory" or "crash: ...", for UNKNOWN
    method: str | None = None  # with goals: "fixpoint" or "bounded"

    def __str__(self) -> str:
        words = self.engine, self.algorithm, self.method, None if self.simplify else "no-simplify"
        return "/".join(filter(None, words))


@dataclass(frozen=True)
class Crosscheck(Shown):
    file: str
    runs: tuple[Run, ...]
    disagreements: tuple[str, ...]
    compared: bool  # false if comparing the sets ran out of time

    def _shown(self) -> tuple[str, Rows]:
        word = {True: "all agree", False: "; ".join(self.disagreements), None: "undecided"}
        rows = [(run, run.reason or run.verdict, f"{run.seconds:.2f}") for run in self.runs]
        return f"{self.file}: {word[self.agree]}", [("run", "verdict", "seconds"), *rows]

    def __bool__(self) -> bool:
        return self.agree is True

    @property
    def agree(self) -> bool | None:
        """None if fewer than two runs finished, or their sets could not be compared."""
        if self.disagreements:
            return False
        finished = sum(run.verdict is not Verdict.UNKNOWN for run in self.runs)
        return True if finished >= 2 and self.compared else None


class _Claim(NamedTuple):
    """What a run says about the whole game or one sub-game."""

    subject: str
    won: bool
    exact: bool
    sets: SerialisedCircuit  # winning and losing


class _Disagreement(NamedTuple):
    text: str


class _Ended(NamedTuple):
    verdict: Verdict
    seconds: float
    reason: str | None = None


@takes(CrosscheckRequest)
def crosscheck(request: CrosscheckRequest) -> Crosscheck:
    """Run each engine under each algorithm, and once more unsimplified. Limits are per run."""

    def warn(text: str) -> None:
        request.tell(Event("warning", text))

    names = _engines(as_list(request.engines), request.qbf_solver, warn)
    chosen: list[AlgorithmChoice] = list(dict.fromkeys(as_list(request.algorithms) or ALGORITHMS))
    for algorithm in chosen:
        if not callable(algorithm):
            check_choice("algorithm", algorithm, ALGORITHMS)
    libraries: list[str] = as_list(request.bdd_library)
    configurations = [
        Configuration.of(request, engine=e, algorithm=a, simplify=simplified, bdd_library=library)
        for simplified, algorithms in ((True, chosen), (False, chosen[:1]))
        for e in names
        for library in (libraries if e == "bdd" else []) or ["auto"]
        for a in algorithms
    ]
    timeout, memory_limit = request.timeout, request.memory_limit
    limits = Limits(timeout, memory_limit)
    loaded = request.load(request.tell)
    live = bool(loaded.game.goals)
    if live:
        configurations = [replace(c, liveness=m) for c in configurations for m in _LIVENESS]
    runs = [_run(configuration) for configuration in configurations]
    problems = {choice: Problem(loaded, choice) for choice in (True, False)}

    claims: dict[int, list[_Claim]] = {index: [] for index in range(len(runs))}
    tasks = []
    for run, configuration in zip(runs, configurations, strict=True):
        # Split before forking, so that a sub-game is the same one in every run.
        problems[run.simplify].decomposition(configuration)
        work = partial(_claims, problems[run.simplify], configuration)
        job = partial(_limited, limits, work)
        tasks.append(Task(job, head_start=math.inf))  # never paused, so its clock is true

    def hear(task: Task, message: object) -> None:
        index = tasks.index(task)
        if isinstance(message, _Claim):
            claims[index].append(message)
        elif isinstance(message, _Ended):
            runs[index] = replace(runs[index], **message._asdict())

    with suppress(CosynthError, MemoryError):
        race(tasks, job_count(request.jobs), hear)
    for index, task in enumerate(tasks):
        if task.error:
            runs[index] = replace(
                runs[index], verdict=Verdict.UNKNOWN, reason=f"crash: {task.error}"
            )

    found = [
        f"{a} says {a.verdict}, and {b} says {b.verdict}"
        for a, b in combinations({run.verdict: run for run in runs if not run.reason}.values(), 2)
    ]
    by_run = {str(run): claims[index] for index, run in enumerate(runs)}
    patience = Limits(timeout and max(timeout, _MIN_COMPARISON), memory_limit)
    cut_short = patience.run(
        partial(_compare, loaded, by_run), lambda said: found.append(said.text)
    )
    return Crosscheck(request.name, tuple(runs), tuple(found), cut_short is None)


def _run(configuration: Configuration) -> Run:
    (engine, algorithm), library = configuration.names, configuration.bdd_library
    method = None if configuration.liveness == "auto" else configuration.liveness
    engine += f":{library}" * (library != "auto")
    return Run(engine, algorithm, configuration.simplify, method=method)


def _engines(chosen: list[EngineChoice], qbf_solver: str, warn: Send) -> list[EngineChoice]:
    names = list(dict.fromkeys(chosen or registry.names()))
    for name in names:
        registry.check(name, also=["hybrid"])
    if "qbf" in names:
        try:
            find_command(qbf_solver)
        except InputError as error:
            if chosen:
                raise
            warn(f"leaving out the qbf engine: {error}")
            names.remove("qbf")
    return names


def _limited(limits: Limits, job: "partial[None]", send: Send) -> None:
    start = time.monotonic()
    if reason := limits.run(job, send):
        send(_Ended(Verdict.UNKNOWN, time.monotonic() - start, reason))


def _claims(problem: Problem, configuration: Configuration, send: Send) -> None:
    start, spec = time.monotonic(), problem.spec

    def hear(message: object) -> None:
        if isinstance(message, SubGameSets):
            subject = f"sub-game {message.subgame}" + " (unsimplified)" * (not problem.simplified)
            send(_Claim(subject, message.won, message.exact, message.sets))

    wanted = Wanted(sets=True, subgames=configuration.splits)
    answer = solve_game(problem, configuration, wanted, Budget(here=True), hear).answer
    seconds = time.monotonic() - start
    sets = SerialisedCircuit(spec.game.aig, spec.unexcused(answer.sets()))
    send(_Claim("the game", answer.won, answer.exact, sets))
    send(_Ended(Verdict.of(answer.won), seconds))


def _compare(spec: Specification, claims: dict[str, list[_Claim]], send: Send) -> None:
    """Send the first difference about each subject."""
    aig = spec.game.aig
    subjects: dict[str, dict[tuple[bool, bool, Lit, Lit], str]] = {}
    for run, said in claims.items():
        for subject, won, exact, sets in said:
            winning, losing = sets.open(aig)
            subjects.setdefault(subject, {}).setdefault((won, exact, winning, losing), run)
    for subject, distinct in subjects.items():
        empty = set()
        for states, complaint in _obligations(spec, distinct):
            if states not in empty and (sat := satisfy(aig, states)) is not None:
                values = sat.values(spec.latches)
                state = " ".join(f"{spec.names[lit & ~1]}={~lit & 1}" for lit in values)
                send(_Disagreement(f"{subject}: {complaint} the state {state or '(no latches)'}"))
                break
            empty.add(states)


def _obligations(
    spec: Specification, claims: dict[tuple[bool, bool, Lit, Lit], str]
) -> Iterator[tuple[Lit, str]]:
    """Sets of states that must be empty, each with what a member would show."""
    aig = spec.game.aig
    for ((_, exact, winning, _), a), ((_, also_exact, theirs, losing), b) in permutations(
        claims.items(), 2
    ):
        yield aig.and_(winning, losing), f"{a} wins and {b} loses from"
        if exact and also_exact:
            yield (
                aig.and_(winning, theirs ^ 1),
                f"the exact region of {a} has, and that of {b} lacks,",
            )
    initial = spec.unexcused([aig.conj(spec.game.initial)])[0]
    verdicts = {won: run for (won, *_), run in claims.items()}
    if len(verdicts) == 2:
        yield initial, f"{verdicts[True]} wins and {verdicts[False]} loses from"
