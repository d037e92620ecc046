"""Make a controller smaller within a time budget.

Several sources propose controllers, and then the best is shrunk gate by gate. Each proposal is
polished by an AIG optimiser and checked against its winning region in the worker that made it, so
whatever arrives is correct.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Win
from cosynth.aiger.serialised import SerialisedProof
from cosynth.aiger.specification import Specification
from cosynth.check.circuits import check
from cosynth.compose.dispatch import solve_subgame
from cosynth.deliver import artifacts, certificates
from cosynth.deliver.logic_optimisation import optimise_logic
from cosynth.deliver.resubstitution import Resubstitution
from cosynth.engines import Arena, Settings, registry
from cosynth.processes.scheduler import Scheduler, Task
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.solving.problem import Problem

_BUDGETS = {1: 20.0, 2: 120.0}  # seconds, by level, as --optimize promises
_TRIAL = 0.15  # of the budget, for a game that nothing has solved whole: BDDs may never finish it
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
_SEEDS = 4  # searches side by side, given the cores
_PATIENCE = 250  # gates tried with no gain, before a search gives up
_LEAST_SWEEP = 40  # gates that a sweep counts as, so that a tiny controller gets few sweeps

Source: TypeAlias = Callable[[Send], Iterable[Win]]


class _Proposal(NamedTuple):
    gates: int
    win: SerialisedProof  # with the memory's next values among the functions, to keep its latches
    memory: Sequence[Lit]


class _SolvedWhole:
    """The message of a source that has solved the game again."""


class _Search:
    """The best controller so far, and the time that is left to beat it."""

    def __init__(
        self, spec: Specification, win: Win, seconds: float, trial: float | None, jobs: int
    ) -> None:
        self.spec, self.win, self.gates = spec, win, _gates(spec, win)
        self._start, self._seconds, self._trial = time.monotonic(), seconds, trial
        self._jobs = jobs

    def deadline(self, share: float = 1) -> float:
        return self._start + share * min(self._seconds, self._trial or self._seconds)

    @property
    def shrinkable(self) -> bool:
        game = self.spec.game
        if game.goals or len(game.aig.gates([self.win.region])) > _MAX_REGION:
            return False
        memory = len(game.aig.gates(self.win.memory.values()))
        return self.gates - memory <= _MAX_SHRUNK

    def run(self, sources: Mapping[Source, float], share: float) -> None:
        """`share` is the part of the time to use, if the best controller can be shrunk after."""
        spec, rank = self.spec, 0
        enough = len(spec.game.controllable) + len(spec.circuit.gates) // _NEGLIGIBLE
        usable = share if self.shrinkable else 1
        if self.gates <= enough or time.monotonic() >= self.deadline(usable):
            return
        tasks = [Task(partial(_propose, spec, s, self.gates), w) for s, w in sources.items()]
        with Scheduler(tasks, self._jobs) as scheduler:
            for task, message in scheduler.messages():
                place = tasks.index(task)
                if isinstance(message, _SolvedWhole):
                    self._trial = None
                elif isinstance(message, _Proposal) and (message.gates, place) < (self.gates, rank):
                    self._accept(message)
                    rank, usable = place, share if self.shrinkable else 1
                # With one job, timing must not pick the answer.
                settled = self.gates <= enough and self._jobs > 1
                if settled or time.monotonic() >= self.deadline(usable):
                    break

    def _accept(self, proposal: _Proposal) -> None:
        win = proposal.win.open(self.spec.game.aig)
        assert isinstance(win, Win)
        strategy = dict(win.strategy)
        memory = {latch: strategy.pop(latch) for latch in proposal.memory}
        self.win = replace(
            self.win, region=win.region, strategy=strategy, hints=win.hints, memory=memory
        )
        self.gates = proposal.gates


def optimize(
    problem: Problem,
    configuration: Configuration,
    win: Win,
    level: int,
    seconds: float,
    jobs: int,
    solved_whole: bool = True,
) -> Win:
    """Unless `win` came from solving the whole game, that gets a short trial only."""
    spec, budget = problem.spec, _BUDGETS[level]
    trial = None if solved_whole else _TRIAL * budget
    search = _Search(spec, win, min(budget, seconds), trial, jobs)
    if spec.game.goals and level == 1 and search.gates > _MAX_WITH_GOALS:
        return win
    search.run(_sources(problem, configuration, win), _SEARCHING)
    if search.shrinkable:
        stop = search.deadline() - _CHECKING * (search.deadline() - time.monotonic())
        seeds = range(min(jobs, _SEEDS))
        search.run({partial(_shrunk, spec, search.win, seed, stop): 1 for seed in seeds}, 1)
    return search.win


def _sources(problem: Problem, configuration: Configuration, win: Win) -> dict[Source, float]:
    """Each with its share of the time."""
    spec, game = problem.spec, problem.reduced.game
    sources: dict[Source, float] = {lambda _: [win]: 1}
    if not game.controllable or spec.game.goals:  # another safe strategy need not reach the goals
        return sources
    if not spec.unseen and len(game.aig.gates([win.region])) < _MAX_LEARNT:
        sources[partial(_learnt, spec, configuration, win)] = 1
    # These shrink the region to what is reachable, which `--no-simplify` promises not to do.
    if configuration.simplify and configuration.engine in ("auto", "hybrid", "bdd"):
        library = configuration.bdd_library
        for order, chosen in (("affinity", library.replace("auto", "oxidd")), ("depth", library)):
            settings = Settings(
                configuration.seed, bdd_order=order, bdd_sifting="always", bdd_library=chosen
            )
            sources[partial(_from_bdds, problem, settings)] = _BDD_WEIGHT
    return sources


def _gates(spec: Specification, win: Win) -> int:
    return len(artifacts.solution(*spec.with_strategy(win)).gates) - len(spec.circuit.gates)


def _learnt(spec: Specification, configuration: Configuration, win: Win, _: Send) -> Iterator[Win]:
    """Learn the functions again by SAT, inside the region that is already known."""
    game = spec.with_memory(win.memory).game
    engine = registry.load("sat")(game, Settings(sat_solver=configuration.sat_solver))
    for learnt in engine.alternatives(Arena(game.error), win.region):
        yield replace(learnt, memory=win.memory)


def _from_bdds(problem: Problem, settings: Settings, send: Send) -> Iterator[Win]:
    game = problem.reduced.game
    engine = registry.load("bdd")(game, settings)
    solved = solve_subgame(engine, game, None)
    send(_SolvedWhole())
    for win in solved.alternatives():
        lifted = problem.reduced.lift(win)
        assert isinstance(lifted, Win)
        yield lifted


def _shrunk(spec: Specification, win: Win, seed: int, stop: float, _: Send) -> Iterator[Win]:
    game = spec.with_memory(win.memory).game
    region = game.aig.and_(win.region, (spec.excused or FALSE) ^ 1)
    functions = artifacts.closed_functions(spec, win)
    search = Resubstitution(game, region, functions, seed, set(spec.unseen))
    least, waited, sideways = search.size, 0, False
    while waited < _PATIENCE and all(time.monotonic() < stop for _ in search.sweep(sideways)):
        waited = 0 if search.size < least else waited + max(least, _LEAST_SWEEP)
        least, sideways = search.size, True
    yield replace(win, strategy=dict(zip(game.controllable, search.functions, strict=True)))


def _propose(spec: Specification, source: Source, to_beat: int, send: Send) -> None:
    smallest_raw = to_beat
    for raw in source(send):
        size = _gates(spec, raw)
        smallest_raw = min(smallest_raw, size)
        if size > min(_HOPELESS * smallest_raw, _MAX_POLISHED):
            continue
        win = _polished(spec, raw)
        size = _gates(spec, win)
        if size < to_beat and (_same(spec, raw, win) if spec.game.goals else holds(spec, win)):
            to_beat = size
            flat = replace(win, strategy={**win.strategy, **win.memory}, memory={})
            send(_Proposal(size, SerialisedProof.of(spec.game.aig, flat), list(win.memory)))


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
