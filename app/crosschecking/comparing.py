"""Run several configurations on one game, and find where their verdicts or their sets differ."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import TRUE, Lit, assignment, neg
from cosynth.aiger.serialised import SerialisedCircuit
from cosynth.aiger.specification import Specification
from cosynth.check.queries import satisfy
from cosynth.compose.dispatch import Wanted
from cosynth.errors import InputError
from cosynth.processes.limits import Limits
from cosynth.processes.scheduler import Task, race
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.results.result import Verdict
from cosynth.results.statistics import engines_among
from cosynth.solving.deciding import Budget, SubGameSets, solve_game
from cosynth.solving.pinning import NoSuchSubGame
from cosynth.solving.problem import Problem

_MIN_PATIENCE = 10.0  # seconds; a short limit for each run must not cut off the comparison
_FEW_LATCHES = 12  # sets over so few are compared sooner than a worker starts


@dataclass(frozen=True)
class Run:
    engine: str
    algorithm: str
    simplify: bool
    verdict: Verdict = Verdict.UNKNOWN
    seconds: float = 0.0
    # For UNKNOWN: "timeout", "memory", "exhausted" (cegis), "refused: ..." or "crash: ..."
    reason: str | None = None
    method: str | None = None  # with goals: "fixpoint" or "bounded"
    worked: tuple[str, ...] = ()  # the engines that did any of its work, if it finished

    @staticmethod
    def of(configuration: Configuration, goals: bool) -> "Run":
        (engine, algorithm), library = configuration.names, configuration.bdd_library
        engine += f":{library}" * (library != "auto" and engine == "bdd")
        method = configuration.liveness if goals else None
        return Run(engine, algorithm, configuration.simplify, method=method)

    @property
    def crashed(self) -> bool:
        return (self.reason or "").startswith("crash")

    def __str__(self) -> str:
        words = self.engine, self.algorithm, self.method, None if self.simplify else "no-simplify"
        return "/".join(filter(None, words))


class Subject(NamedTuple):
    """The whole game, or one sub-game."""

    subgame: int | None = None
    simplified: bool = True  # the game that was split

    def __str__(self) -> str:
        name = "the game" if self.subgame is None else f"sub-game {self.subgame}"
        return name + " (unsimplified)" * (not self.simplified)


class Difference(NamedTuple):
    subject: Subject
    state: Sequence[Lit] | None  # a literal for each latch; None if the verdicts differ
    winners: Sequence[int]  # the runs, by index, that say it is won
    losers: Sequence[int]


class _Claim(NamedTuple):
    subject: Subject
    won: bool
    exact: bool
    sets: SerialisedCircuit  # winning and losing


class Comparison:
    """Each configuration's run on `spec`, under `limits` of its own, and their differences."""

    def __init__(
        self, spec: Specification, configurations: Sequence[Configuration], limits: Limits
    ) -> None:
        self.spec, self.configurations, self.limits = spec, configurations, limits
        self.runs = [Run.of(c, bool(spec.game.goals)) for c in configurations]
        self.differences: list[Difference] = []  # at most one about each subject
        self.complete = False  # the sets were compared within the limits
        self.problems = {s: Problem(spec, s) for s in {c.simplify for c in configurations}}
        self._claims: dict[Subject, dict[int, _Claim]] = defaultdict(dict)
        for configuration in configurations:
            # Split before forking, so that a sub-game is the same one in every run.
            self.problems[configuration.simplify].decomposition(configuration)
            with suppress(NoSuchSubGame):  # that run alone is refused
                self.problems[configuration.simplify].pinned(configuration)

    @property
    def patience(self) -> Limits:
        """The limits for work on the runs' answers."""
        seconds = self.limits.seconds
        return replace(self.limits, seconds=seconds and max(seconds, _MIN_PATIENCE))

    def game(self, subject: Subject) -> Game:
        if subject.subgame is None:
            return self.spec.game
        kind = self.configurations[0].decomposition
        return self.problems[subject.simplified].split(kind).subgames[subject.subgame]

    def run(self, jobs: int) -> "Comparison":
        limit = self.limits.seconds or math.inf
        # With an endless head start a run is never paused, so its clock is true.
        tasks = {
            Task(partial(self._limited, k), head_start=math.inf, limit=limit): k
            for k in range(len(self.runs))
        }

        def hear(task: Task, message: object) -> None:
            if isinstance(message, _Claim):
                self._claims[message.subject][tasks[task]] = message
            elif isinstance(message, Run):
                self.runs[tasks[task]] = message

        race(list(tasks), jobs, hear, may_fail=True)
        for task, k in tasks.items():
            if self.runs[k].verdict is Verdict.UNKNOWN:
                reason = self.runs[k].reason or _reason(task.error)
                self.runs[k] = replace(self.runs[k], reason=reason, seconds=task.used)
        self.differences = list(self._different_verdicts())
        limits = self.patience if len(self.spec.latches) > _FEW_LATCHES else Limits()
        self.complete = limits.run(self._compare_sets, self.differences.append) is None
        self.differences.sort(key=lambda d: (d.subject.subgame is not None, d.subject))
        return self

    def _limited(self, index: int, send: Send) -> None:
        if reason := replace(self.limits, seconds=None).run(partial(self._solve, index), send):
            send(replace(self.runs[index], reason=reason))

    def _solve(self, index: int, send: Send) -> None:
        start, spec, configuration = time.monotonic(), self.spec, self.configurations[index]

        def hear(message: object) -> None:
            if isinstance(message, SubGameSets):
                send(_Claim(Subject(message.subgame, configuration.simplify), *message[1:]))

        problem = self.problems[configuration.simplify]
        wanted = Wanted(sets=True, subgames=configuration.splits)
        answer, result, _ = solve_game(problem, configuration, wanted, Budget(here=True), hear)
        run = replace(self.runs[index], verdict=result.verdict, seconds=time.monotonic() - start)
        sets = SerialisedCircuit(spec.game.aig, spec.unexcused(answer.sets()))
        send(_Claim(Subject(), answer.won, answer.exact, sets))
        send(replace(run, worked=engines_among(result.author)))

    def _different_verdicts(self) -> Iterator[Difference]:
        for subject, claims in self._claims.items():
            winners = sorted(k for k, claim in claims.items() if claim.won)
            if 0 < len(winners) < len(claims):
                yield Difference(subject, None, winners, sorted(claims.keys() - winners))

    def _compare_sets(self, send: Send) -> None:
        """Where the verdicts agree, look for a state that one run wins and one loses."""
        aig = self.spec.game.aig
        for subject in self._claims.keys() - {d.subject for d in self.differences}:
            winning, losing = {}, {}
            for k, (_, won, exact, sets) in sorted(self._claims[subject].items()):
                winning[k], losing[k] = sets.open(aig)
                if won and exact:
                    losing[k] = aig.or_(losing[k], neg(winning[k]))
            for pair in product(*(dict.fromkeys(side.values()) for side in (winning, losing))):
                if sat := satisfy(aig, aig.conj(pair)):
                    state = sat.values(self.game(subject).next)
                    # A faulty engine's set may read more than the latches.
                    values = assignment(
                        sat.values(aig.support([*winning.values(), *losing.values()]))
                    )
                    winners, losers = (
                        [k for k, states in side.items() if aig.compose(states, values) == TRUE]
                        for side in (winning, losing)
                    )
                    send(Difference(subject, state, winners, losers))
                    break


def _reason(error: Exception | None) -> str:
    if isinstance(error, InputError):
        return f"refused: {error}"
    if isinstance(error, MemoryError):
        return "memory"
    return f"crash: {error}" if error else "timeout"
