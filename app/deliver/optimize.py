"""Make a controller smaller within a time budget.

Several sources propose controllers, and then the best is shrunk gate by gate. Each proposal is
polished by an AIG optimiser and checked against its winning region in the worker that made it, so
whatever arrives is correct.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Win
from cosynth.aiger.serialised import SerialisedProof
from cosynth.aiger.specification import Specification
from cosynth.check.circuits import check
from cosynth.compose.dispatch import CLASSIC, Wanted
from cosynth.deliver import artifacts, certificates
from cosynth.deliver.logic_optimisation import optimise_logic
from cosynth.deliver.resubstitution import Resubstitution
from cosynth.engines import Arena
from cosynth.processes.scheduler import Task, paused, race
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.solving.deciding import Budget, solve_game
from cosynth.solving.problem import Problem

_BUDGETS = {1: 20.0, 2: 120.0}  # seconds, by level, as --optimize promises
# A search has stalled after so many seconds with no gain, and so many more for each gate that it
# could save. An AIGER file is judged by its gates, and a design is waited for by its author.
_STALL, _STALL_PER_GATE = 2.0, 0.006
_HASTY_STALL, _HASTY_STALL_PER_GATE, _HASTY_LONGEST = 0.6, 0.001, 2.0
_UNSECURED = 0.1  # of a long time limit, for which the search may run before any answer is out
_GAIN = 0.98  # of the best size, or less; a smaller gain buys no more time
_SHARE = 0.8  # of the time left; the last step may overrun
_NEGLIGIBLE = 200  # a controller this many times smaller than its specification is left alone
_HOPELESS = 1.6  # polishing does not make up for a proposal this many times the best
_MAX_LEARNT = 5000  # gates in a region; SAT learns nothing inside a larger one in time
_BDD_WEIGHT = 6  # shares of the time, as BDDs solve the game again before they propose
_MAX_POLISHED = 20_000  # gates; the AIG optimiser does not finish more within the budget
_MAX_WITH_GOALS = 3000  # gates, at level 1; proving more equivalent takes the whole budget
_SEARCHING = 0.7  # of the time, if the rest can go to shrinking
_CHECKING = 0.2  # of the time for shrinking, kept back to check its result
_MAX_SHRUNK = 150  # gates in a controller; past this, SAT proves too few changes in time
_MAX_REGION = 30_000  # gates in its region, for the same reason
_REPORTED = 0.95  # of the size last proposed; so much smaller is worth a check
_SEEDS = 4  # searches side by side, given the cores
_PATIENCE = 250  # gates tried with no gain, before a search gives up
_LEAST_SWEEP = 40  # gates that a sweep counts as, so that a tiny controller gets few sweeps

Source: TypeAlias = Callable[[], Iterable[Win]]


class _Proposal(NamedTuple):
    gates: int
    win: SerialisedProof


class _Search:
    """The best controller so far, and the time that is left to beat it."""

    def __init__(
        self,
        spec: Specification,
        win: Win,
        level: int,
        hasty: bool,
        budget: Budget,
        secure: Callable[[], float],
    ) -> None:
        self.spec, self.win, self.gates = spec, win, _gates(spec, win)
        self._level, self._hasty, self._jobs = level, hasty, budget.jobs
        self._start = time.monotonic()
        left = budget.deadline - self._start
        self.deadline = self._start + min(_BUDGETS[level], _SHARE * left)
        self._secure = secure
        self._secure_at = self._start + (_UNSECURED * left if left > _BUDGETS[1] else 0)

    @property
    def _patience(self) -> float:
        seconds = _STALL + _STALL_PER_GATE * self.gates
        if self._hasty:
            seconds = min(_HASTY_STALL + _HASTY_STALL_PER_GATE * self.gates, _HASTY_LONGEST)
        return seconds * _BUDGETS[self._level] / _BUDGETS[1]

    def _secure_if_due(self, tasks: Sequence[Task] = ()) -> float:
        """Let the plain answer go out, once. Returns how long that took."""
        if (start := time.monotonic()) < self._secure_at:
            return 0
        self._secure_at = math.inf
        with paused(tasks):
            limit = self._secure()
        now = time.monotonic()
        self._start += now - start
        self.deadline = min(self.deadline + now - start, now + _SHARE * (limit - now))
        return now - start

    @property
    def shrinkable(self) -> bool:
        game = self.spec.game
        if game.goals or self.win.depth > 1 or len(game.aig.gates([self.win.region])) > _MAX_REGION:
            return False
        memory = len(game.aig.gates(self.win.memory.values()))
        return self.gates - memory <= _MAX_SHRUNK

    def run(self, sources: Mapping[Source, float], share: float) -> None:
        """Race `sources` until they stall. They get only a `share` of the time if the best
        controller can be shrunk afterwards."""
        spec, jobs = self.spec, self._jobs
        enough = len(spec.game.controllable) + len(spec.circuit.gates) // _NEGLIGIBLE
        if self.gates <= enough:
            return
        self._secure_if_due()
        tasks = [Task(partial(_propose, spec, s, self.gates), w) for s, w in sources.items()]
        rank, gained, usable = 0, time.monotonic(), share if self.shrinkable else 1

        def is_late() -> bool:
            return time.monotonic() >= self._start + usable * (self.deadline - self._start)

        def accept(task: Task, message: object) -> bool | None:
            nonlocal rank, gained, usable
            gained += self._secure_if_due(tasks)
            place, now = tasks.index(task), time.monotonic()
            if isinstance(message, _Proposal) and (message.gates, place) < (self.gates, rank):
                gained = now if message.gates <= _GAIN * self.gates else gained
                self._accept(message)
                rank, usable = place, share if self.shrinkable else 1
            settled = self.gates <= enough and jobs > 1  # with one job, timing must not pick
            return settled or now - gained > self._patience or is_late() or None

        if not is_late():
            race(tasks, jobs, accept, may_fail=True)  # the controller that we have will do

    def _accept(self, proposal: _Proposal) -> None:
        win = proposal.win.open(self.spec.game.aig, self.win.memory)
        assert isinstance(win, Win)
        self.win, self.gates = win, proposal.gates


def optimize(
    problem: Problem,
    configuration: Configuration,
    win: Win,
    level: int,
    budget: Budget,
    secure: Callable[[], float],
    solved_whole: bool = True,
) -> Win | None:
    """A controller smaller than that of `win`, if one is found.

    Before the search can endanger the deadline it calls `secure`, which must deliver `win`, and
    return the time by which a smaller controller is still of use.
    """
    spec = problem.spec
    hasty = bool(spec.circuit.design) or not solved_whole
    search = _Search(spec, win, level, hasty, budget, secure)
    if spec.game.goals and level == 1 and search.gates > _MAX_WITH_GOALS:
        return None
    search.run(_sources(problem, configuration, win), _SEARCHING)
    if search.shrinkable:
        stop = search.deadline - _CHECKING * (search.deadline - time.monotonic())
        seeds = range(min(budget.jobs, _SEEDS))
        search.run({partial(_shrunk, spec, search.win, seed, stop): 1 for seed in seeds}, 1)
    return None if search.win is win else search.win


def _sources(problem: Problem, given: Configuration, win: Win) -> dict[Source, float]:
    """Each with its share of the time."""
    spec, game = problem.spec, problem.reduced.game
    sources: dict[Source, float] = {lambda: [win]: 1}
    if not game.controllable or spec.game.goals:  # another safe strategy need not reach the goals
        return sources
    is_small = win.depth == 1 and len(game.aig.gates([win.region])) < _MAX_LEARNT
    if is_small and not spec.unseen and given.engine != "bdd":
        sources[partial(_inside_region, problem, given, win)] = 1
    # These shrink the region to what is reachable, which `--no-simplify` promises not to do.
    if given.simplify and given.allows("bdd"):
        whole = replace(given, engine="bdd", algorithm=CLASSIC, assign=None, aggregate_engine=None)
        whole = replace(whole, silence=False, bdd_sifting=_or(given.bdd_sifting, "always"))
        for order, library in (("affinity", "oxidd"), ("depth", "auto")):
            order, library = _or(given.bdd_order, order), _or(given.bdd_library, library)
            again = replace(whole, bdd_order=order, bdd_library=library)
            sources[partial(_solved_again, problem, again)] = _BDD_WEIGHT
    return sources


def _or(flag: str, default: str) -> str:
    return default if flag == "auto" else flag


def _gates(spec: Specification, win: Win) -> int:
    return len(artifacts.solution(*spec.with_strategy(win)).gates) - len(spec.circuit.gates)


def _inside_region(problem: Problem, given: Configuration, win: Win) -> Iterator[Win]:
    """An engine's other strategies inside the region that is already known."""
    game = problem.spec.with_memory(win.memory).game
    engine = problem.engine(given, game, "sat")
    error, region = engine.from_aigs([game.error, win.region])
    for learnt in engine.alternatives(Arena(error), region):
        yield replace(learnt, memory=win.memory)


def _solved_again(problem: Problem, configuration: Configuration) -> Iterator[Win]:
    (solved,) = solve_game(problem, configuration, Wanted(), Budget(here=True)).answer.parts
    for win in solved.alternatives():
        lifted = problem.reduced.lift(win)
        assert isinstance(lifted, Win)
        yield lifted


def _shrunk(spec: Specification, win: Win, seed: int, stop: float) -> Iterator[Win]:
    game = spec.with_memory(win.memory).game
    region = game.aig.and_(win.region, (spec.excused or FALSE) ^ 1)
    functions = artifacts.closed_functions(spec, win)
    search = Resubstitution(game, region, functions, seed, set(spec.unseen))
    least, waited, sideways, shown = search.size, 0, False, search.size

    def found() -> Win:
        return replace(win, strategy=dict(zip(game.controllable, search.functions, strict=True)))

    while waited < _PATIENCE and time.monotonic() < stop:
        for _ in search.sweep(sideways):
            if time.monotonic() >= stop:
                break
            if search.size <= _REPORTED * shown:
                shown = search.size
                yield found()
        waited = 0 if search.size < least else waited + max(least, _LEAST_SWEEP)
        least, sideways = search.size, True
    yield found()


def _propose(spec: Specification, source: Source, to_beat: int, send: Send) -> None:
    smallest_raw = to_beat
    for raw in source():
        size = _gates(spec, raw)
        smallest_raw = min(smallest_raw, size)
        if size > min(_HOPELESS * smallest_raw, _MAX_POLISHED):
            continue
        win = _polished(spec, raw)
        size = _gates(spec, win)
        if size < to_beat and (_same(spec, raw, win) if spec.game.goals else holds(spec, win)):
            to_beat = size
            send(_Proposal(size, SerialisedProof(spec.game.aig, win)))


def _polished(spec: Specification, win: Win) -> Win:
    aig = spec.game.aig
    blind = dict.fromkeys(spec.withheld, FALSE)  # a guess, like the rest, until it is checked
    functions = optimise_logic(aig, aig.substitute(artifacts.closed_functions(spec, win), blind))
    updates = optimise_logic(aig, spec.unexcused(list(win.memory.values()))) if win.memory else []
    return replace(
        win,
        strategy=dict(zip(spec.game.controllable, functions, strict=True)),
        hints=[hint._replace(relation=()) for hint in win.hints],
        memory=dict(zip(win.memory, updates, strict=True)),
    )


def holds(spec: Specification, win: Win) -> bool:
    """Whether the checker accepts `win`, and it keeps what is required beyond the circuit."""
    aig = spec.game.aig
    if spec.required != TRUE:
        played = dict(
            zip(spec.game.controllable, artifacts.closed_functions(spec, win), strict=True)
        )
        if Sat(aig).solve(spec.unexcused([win.region, aig.compose(spec.required, played) ^ 1])):
            return False
    proof = certificates.certificate(spec, win, alone=False)
    solution = artifacts.solution(*spec.with_strategy(win))
    return bool(check(spec.circuit, spec.roles, solution, proof))


def _same(spec: Specification, *wins: Win) -> bool:
    """Whether two strategies compute the same, so that the one's progress is the other's."""
    aig = spec.game.aig
    rows = (
        [*artifacts.closed_functions(spec, win), *spec.unexcused(list(win.memory.values()))]
        for win in wins
    )
    sat = Sat(aig)
    return not any(sat.solve([aig.xor(a, b)]) for a, b in zip(*rows, strict=True))
