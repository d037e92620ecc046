"""`solve_game`: the one way in. Configurations race, and the first complete answer wins."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Proof, Win, join
from cosynth.aiger.serialised import SerialisedCircuit, SerialisedProof
from cosynth.compose.decomposition import Decomposition, independent_groups
from cosynth.compose.dispatch import CEGIS, CLASSIC, Dispatcher, Wanted
from cosynth.compose.log import Activity, Kind, Log, Report
from cosynth.compose.methods import method
from cosynth.compose.solved import Answer, Solved
from cosynth.engines import OverBudget
from cosynth.errors import Undecided
from cosynth.processes.scheduler import Task, Tick, race
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.results.result import Event, Result, Verdict
from cosynth.results.statistics import (
    SIMPLIFIER,
    Entered,
    Happened,
    Marks,
    Phase,
    Process,
    Record,
    Turn,
)
from cosynth.solving.portfolio import Entry, portfolio
from cosynth.solving.problem import Problem

_EASY_GATES = 200  # gates; a larger game is rarely settled within that effort
_EASY_EFFORT = 0.02  # seconds: less than it costs to fork workers and load CUDD
# Seconds for a worker that only owes its proof. Extraction can stall on a bad variable order, so
# after that the others get their turns again.
_GRACE, _GRACE_WITH_GOALS = 10, 60
_FOR_FORMULAS = 1 / 3  # of the time left, at most, that a win waits for short formulas
_AFTER_PROGRESS = 1  # seconds in which a worker goes first after it has proved more guarantees


class Budget(NamedTuple):
    jobs: int = 1
    megabytes: float | None = None
    deadline: float = math.inf
    # Solve in the calling process, with the portfolio's first choice and no deadline. The answer
    # then keeps its engines. They may hold BDDs, so the caller must be a worker.
    here: bool = False


class Decision(NamedTuple):
    answer: Answer  # about the game as it was given; it has what was wanted, and may lack the rest
    result: Result
    configuration: Configuration  # the one that answered

    @property
    def won(self) -> bool:
        return self.answer.won


class SubGameSets(NamedTuple):
    """The message for `Wanted.subgames`."""

    subgame: int
    won: bool
    exact: bool
    sets: SerialisedCircuit  # winning and losing


def solve_game(
    problem: Problem,
    configuration: Configuration,
    wanted: Wanted,
    budget: Budget,
    send: Send = lambda _: None,
) -> Decision:
    """Decide `problem` as the user's `configuration` says, with each `auto` filled in several ways.

    `send` gets events, statistics, and a `Result` if the verdict comes before its evidence.
    Raises `TimeoutError` at the deadline, and a worker's error if none answers.
    """
    game = problem.reduced.game
    # Goals and Moore controllers have a way back only for regions that one step keeps.
    deep = wanted.deep and not game.goals and not problem.spec.roles.moore
    contest = _Contest(problem, wanted := wanted._replace(deep=deep or not wanted.win), send)
    _check_programs(problem, configuration)
    easy = not game.goals and len(game.aig.gates(game.roots)) <= _EASY_GATES
    if easy and configuration.is_automatic and not problem.demands.patience:
        with suppress(OverBudget):
            small = replace(configuration, engine="sat", algorithm=CLASSIC)
            return contest.here(Entry(small), _EASY_EFFORT)
    entries = portfolio(problem, configuration, budget.jobs, budget.megabytes, wanted)
    return contest.here(entries[0], None) if budget.here else contest.race(entries, budget)


def _check_programs(problem: Problem, given: Configuration) -> None:
    """Refuse now an engine whose program is missing, which no worker may ever come to use."""
    pinned = problem.pinned(given.completed()).values()
    if "qbf" in {given.engine, given.aggregate_engine, *(name for own in pinned for name in own)}:
        from cosynth.engines.qbf.qdimacs import find_command

        find_command(given.qbf_solver)


class _Decided(NamedTuple):
    """The verdict on one process's share of the game."""

    won: bool
    bound: int | None


class _Evidence(NamedTuple):
    won: bool
    exact: bool
    proof: SerialisedProof | None
    sets: SerialisedCircuit | None
    warnings: Sequence[str]


@dataclass(eq=False)
class _Entrant:
    """A configuration in the race. Its independent sub-games may run in several processes."""

    entry: Entry
    entered: Entered
    decomposition: Decomposition
    shares: int = 1
    verdicts: list[_Decided] = field(default_factory=list)
    evidence: list[_Evidence] = field(default_factory=list)
    shown: dict[str, int] = field(default_factory=dict)
    solved: int = 0  # sub-games

    def is_complete(self, reports: Sequence[_Decided] | Sequence[_Evidence]) -> bool:
        return len(reports) == self.shares or not all(report.won for report in reports)

    def answer(self) -> Answer:
        """The shares' evidence in one: a loss of any, or the wins of all."""
        aig = self.decomposition.reduced.game.aig
        found = [lost for lost in self.evidence if not lost.won][:1] or self.evidence

        def proof() -> Proof:
            proofs = [share.proof.open(aig) for share in found if share.proof]
            wins = sorted(
                (p for p in proofs if isinstance(p, Win)), key=lambda p: sorted(p.strategy)
            )
            return join(aig, wins) if wins else proofs[0]

        def sets() -> tuple[Lit, Lit]:
            winning, losing = zip(*(s.sets.open(aig) for s in found if s.sets), strict=True)
            return aig.conj(winning), aig.disj(losing)

        exact = all(share.exact for share in found)
        return Answer(found[0].won, proof, sets, exact, warnings=found[0].warnings)

    @property
    def searches(self) -> bool:
        return self.entry.configuration.algorithm == CEGIS

    def status(self) -> str:
        result, configuration = self.entered.result, self.entry.configuration
        what = f"{self.solved}/{len(result.subgames)} sub-games"
        what = result.method or (what if configuration.splits else "the whole game")
        counters = "".join(f", {name} {value:,}" for name, value in self.shown.items())
        return f"{result.engine}/{result.algorithm}: {what}{counters}"


class _Contest:
    """One call of `solve_game`: its entrants, and the record of what they do."""

    def __init__(self, problem: Problem, wanted: Wanted, send: Send) -> None:
        self._problem, self._wanted, self._send = problem, wanted, send
        self._start, self._entrants = time.monotonic(), 0
        self._record, self._events = Record(), list[Entered | Turn | Marks]()
        self._owners: dict[Task, tuple[_Entrant, Process]] = {}
        self._held: tuple[_Entrant, float] | None = None  # a win that waits for formulas until then

    def _enter(self, entry: Entry) -> _Entrant:
        problem, configuration = self._problem, entry.configuration
        liveness = "bounded" if configuration.algorithm == CEGIS else configuration.liveness
        result = Result(
            Verdict.UNKNOWN,
            *configuration.names,
            subgames=problem.listed(configuration),
            rerun=configuration.flags(problem.pinned(configuration)),
            method=liveness if problem.reduced.game.goals else None,
        )
        entered = Entered((self._start, self._entrants), result, configuration.algorithm == CLASSIC)
        self._events.append(entered)
        self._entrants += 1
        return _Entrant(entry, entered, problem.decomposition(configuration))

    def _publish(self, *events: Turn | Marks) -> None:
        happened, self._events = Happened([*self._events, *events]), []
        self._record.hear(happened)
        self._send(happened)

    def _solve(
        self, entrant: _Entrant, share: Decomposition, log: Log, effort: float | None, send: Send
    ) -> Answer:
        def report(index: int, solved: Solved[Any]) -> None:
            engine, outcome = solved.engine, solved.outcome
            sets = [engine.to_aig(outcome.winning), engine.to_aig(outcome.losing)]
            circuit = SerialisedCircuit(solved.game.aig, self._problem.spec.unexcused(sets))
            send(SubGameSets(index, outcome.won, outcome.exact, circuit))

        plan = replace(
            self._problem.plan(entrant.entry.configuration, self._wanted, log),
            seeks=entrant.entry.seeks,
            effort=effort,
            report=report if self._wanted.subgames else None,
        )
        game = share.reduced.game
        try:
            return method(plan, game)(share, Dispatcher(game, plan))
        finally:
            log.flush({})

    def here(self, entry: Entry, effort: float | None) -> Decision:
        entrant = self._enter(entry._replace(seeks=None))
        process = entrant.entered.key, 0
        log = Log(lambda report: self._publish(Marks(process, report.marks)))
        self._publish(Turn([process], time.monotonic()))
        try:
            answer = self._solve(entrant, entrant.decomposition, log, effort, self._send)
        finally:
            self._publish(Turn([], time.monotonic()))
        return self._decision(entrant, answer)

    def race(self, entries: Sequence[Entry], budget: Budget) -> Decision:
        for entry in entries:
            entrant = self._enter(entry)
            reduced, subgames = entrant.decomposition.reduced, entrant.decomposition.subgames
            groups = independent_groups(subgames)
            shares = entrant.shares = 1 if reduced.game.goals else min(budget.jobs, len(groups))
            for share in range(shares):
                own = sorted(index for group in groups[share::shares] for index in group)
                job = partial(
                    self._work, entrant, Decomposition(reduced, [subgames[k] for k in own])
                )
                task = Task(
                    job, entry.weight / shares, entry.head_start / shares, delay=entry.delay
                )
                self._owners[task] = entrant, (entrant.entered.key, share)
        try:
            winner = race(list(self._owners), budget.jobs, self._hear, budget.deadline)
        except Exception:
            if not self._held:
                raise
            winner = None
        finally:
            self._publish(Turn([], time.monotonic()))
        winner = winner or (self._held and self._held[0])
        if winner is None:
            raise TimeoutError
        for task, (entrant, _) in self._owners.items():
            if task.error and not isinstance(task.error, Undecided):
                flags, cause = entrant.entered.result.rerun, str(task.error) or "out of memory"
                self._send(Event("warning", f"the worker for {flags} gave no answer: {cause}"))
        bound = winner.verdicts[0].bound
        return self._decision(winner, replace(winner.answer(), bound=bound))

    def _work(self, entrant: _Entrant, share: Decomposition, send: Send) -> None:
        """What one process does."""
        log, wanted, aig = Log(send), self._wanted, share.reduced.game.aig
        answer = self._solve(entrant, share, log, None, send)
        send(_Decided(answer.won, answer.bound))
        proof = sets = None
        if wanted.proof_of(answer.won):
            with log.doing(Activity(Kind.EXTRACTING, entrant.entered.result.engine)):
                proof = SerialisedProof(aig, answer.proof())
        if wanted.sets or wanted.region:
            sets = SerialisedCircuit(aig, answer.sets())
        send(_Evidence(answer.won, answer.exact, proof, sets, answer.warnings))

    def _hear(self, task: Task, message: object) -> _Entrant | None:
        """Returns the winner, once there is one."""
        entrant, process = self._owners[task]
        if isinstance(message, Tick):
            self._publish(Turn([self._owners[t][1] for t in message.running], message.time))
            self._send(Event("progress", entrant.status()))
            if self._held and message.time > self._held[1]:
                return self._held[0]
        elif isinstance(message, Report):
            self._events.append(Marks(process, message.marks))
            if message.shown.get("proved", 0) > entrant.shown.get("proved", 0):
                task.head_start = max(task.head_start, task.used + _AFTER_PROGRESS)
            entrant.shown |= message.shown
            entrant.solved += sum(mark.won is not None for mark in message.marks)
            kinds = {mark.activity.kind for mark in message.marks if mark.activity}
            if entrant.entry.start_for and kinds - {entrant.entry.start_for, Kind.EXTRACTING}:
                task.head_start = 0
        elif isinstance(message, _Decided):
            entrant.verdicts.append(message)
            if not entrant.is_complete(entrant.verdicts):
                return None
            if message.won and self._problem.demands.ruled_out and not entrant.searches:
                self._leave_to_the_search()
            elif self._wanted.proof_of(message.won):
                self._await_proof(task, entrant)
        elif isinstance(message, _Evidence):
            entrant.evidence.append(message)
            if entrant.is_complete(entrant.evidence):
                return self._unless_held(entrant) if message.won else entrant
        else:
            self._send(message)
        return None

    def _unless_held(self, entrant: _Entrant) -> _Entrant | None:
        """A win, unless the search for formulas is to go on for a while."""
        demands, now = self._problem.demands, time.monotonic()
        searching = any(rival.searches and not t.ended for t, (rival, _) in self._owners.items())
        if entrant.searches or not (searching or demands.ruled_out):
            return entrant
        if not demands.ruled_out and not self._held:
            self._held = (
                entrant,
                now + min(demands.patience, _FOR_FORMULAS * (demands.deadline - now)),
            )
            self._leave_to_the_search()
        return None

    def _leave_to_the_search(self) -> None:
        for task, (entrant, _) in self._owners.items():
            if not entrant.searches:
                task.cancel()

    def _await_proof(self, task: Task, entrant: _Entrant) -> None:
        won = all(verdict.won for verdict in entrant.verdicts)
        self._send(self._result(entrant, won, entrant.verdicts[0].bound))
        self._send(Phase.begins("extracting"))
        self._send(Event("progress", "building the proof"))
        goals = self._problem.reduced.game.goals
        task.head_start = task.used + (_GRACE_WITH_GOALS if goals else _GRACE)
        for other, (rival, _) in self._owners.items():
            if rival.entry.seeks == (not won):
                other.cancel()

    def _decision(self, entrant: _Entrant, answer: Answer) -> Decision:
        result = self._result(entrant, answer.won, answer.bound)
        for warning in answer.warnings:
            self._send(Event("warning", warning))
        answer = answer.lifted(entrant.decomposition.reduced)
        # Simplification leaves out unreachable states.
        answer = replace(answer, exact=answer.exact and not self._problem.simplified)
        return Decision(answer, result, entrant.entry.configuration)

    def _result(self, entrant: _Entrant, won: bool, bound: int | None) -> Result:
        self._publish()
        result = replace(self._record.result(entrant.entered.key, won), bound=bound)
        game = self._problem.reduced.game
        if self._problem.simplified and game.error in (FALSE, TRUE) and not game.goals:
            result = replace(result, author=(SIMPLIFIER,))  # the method had nothing left to do
        lost = next((g.index for g in result.subgames if g.verdict is Verdict.UNREALIZABLE), None)
        if lost is None or result.method:
            return result
        part = self._problem.split(entrant.entry.configuration.decomposition).subgames[lost]
        return replace(result, lost_subgame=lost, lost_signals=self._problem.signals(part))
