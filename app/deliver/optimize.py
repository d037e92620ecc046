"""Make a controller smaller within a time budget.

Several sources propose controllers, and then the best is shrunk gate by gate. Each proposal is
polished by an AIG optimiser and checked against its winning region in the worker that made it, so
whatever arrives is correct.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import FALSE
from cosynth.aiger.proof import Win
from cosynth.aiger.serialised import SerialisedProof
from cosynth.aiger.specification import Specification
from cosynth.check.circuits import check
from cosynth.compose.dispatch import solve_subgame
from cosynth.deliver import artifacts, certificates
from cosynth.deliver.logic_optimisation import optimise_logic
from cosynth.deliver.resubstitution import Resubstitution
from cosynth.engines import Arena, Settings, registry
from cosynth.model.configuration import Configuration
from cosynth.model.problem import Problem
from cosynth.processes.scheduler import Scheduler, Task
from cosynth.processes.workers import Send

_BUDGETS = {1: 20.0, 2: 120.0}  # seconds, by level
_NEGLIGIBLE = 200  # a controller this many times smaller than its specification is left alone
_HOPELESS = 1.6  # polishing does not make up for a proposal this many times the best
_MAX_LEARNT = 5000  # gates in a region; SAT learns nothing inside a larger one in time
_BDD_WEIGHT = 6
_MAX_POLISHED = 20_000
_SEARCHING = 0.7  # of the time, if the rest can go to shrinking
_CHECKING = 0.2  # of the time for shrinking
_MAX_SHRUNK, _MAX_REGION = 150, 30_000  # gates; past these, SAT proves too few changes in time
_SEEDS = 4  # searches side by side, given the cores
_PATIENCE, _LEAST_SWEEP = 250, 40  # gates tried with no gain; a sweep counts as at least so many

Source: TypeAlias = Callable[[], Iterable[Win]]


class _Proposal(NamedTuple):
    gates: int
    win: SerialisedProof


def optimize(
    problem: Problem, configuration: Configuration, win: Win, level: int, seconds: float, jobs: int
) -> Win:
    spec, start, seconds = problem.spec, time.monotonic(), min(_BUDGETS[level], seconds)
    deadline = start + seconds

    def shrinkable(win: Win, gates: int) -> bool:
        small = gates <= _MAX_SHRUNK and len(spec.game.aig.gates([win.region])) <= _MAX_REGION
        return small and not spec.roles.moore

    def search_until(win: Win, gates: int) -> float:
        return start + _SEARCHING * seconds if shrinkable(win, gates) else deadline

    win = _best(spec, win, _sources(problem, configuration, win), jobs, search_until)
    if not shrinkable(win, _gates(spec, win)):
        return win
    stop = deadline - _CHECKING * (deadline - time.monotonic())
    seeds = range(min(jobs, _SEEDS))
    sources: dict[Source, float] = {partial(_shrunk, spec, win, seed, stop): 1 for seed in seeds}
    return _best(spec, win, sources, jobs, lambda *_: deadline)


def _sources(problem: Problem, configuration: Configuration, win: Win) -> dict[Source, float]:
    """Each with its share of the time."""
    game = problem.reduced.game
    sources: dict[Source, float] = {lambda: [win]: 1}
    if not game.controllable:
        return sources
    if not problem.spec.roles.moore and len(game.aig.gates([win.region])) < _MAX_LEARNT:
        sources[partial(_learnt, problem, configuration, win)] = 1
    # These shrink the region to what is reachable, which `--no-simplify` promises not to do.
    if configuration.simplify and configuration.engine in ("auto", "hybrid", "bdd"):
        library = configuration.bdd_library
        for order, chosen in (("affinity", library.replace("auto", "oxidd")), ("depth", library)):
            settings = Settings(
                configuration.seed, bdd_order=order, bdd_sifting="always", bdd_library=chosen
            )
            sources[partial(_from_bdds, problem, settings)] = _BDD_WEIGHT
    return sources


def _best(
    spec: Specification,
    win: Win,
    sources: Mapping[Source, float],
    jobs: int,
    until: Callable[[Win, int], float],
) -> Win:
    """`until` gives the deadline, from the best controller so far and its gates."""
    least = _gates(spec, win), 0
    enough = len(spec.game.controllable) + len(spec.circuit.gates) // _NEGLIGIBLE
    deadline = until(win, least[0])
    if least[0] <= enough or time.monotonic() >= deadline:
        return win
    tasks = [Task(partial(_propose, spec, s, least[0]), weight) for s, weight in sources.items()]
    with Scheduler(tasks, jobs) as scheduler:
        for task, message in scheduler.messages():
            if isinstance(message, _Proposal) and (message.gates, tasks.index(task)) < least:
                proposed = message.win.open(spec.game.aig)
                assert isinstance(proposed, Win)
                least, win = (message.gates, tasks.index(task)), proposed
                deadline = until(win, message.gates)
            # With one job, timing must not pick the answer.
            if time.monotonic() >= deadline or (least[0] <= enough and jobs > 1):
                break
    return win


def _gates(spec: Specification, win: Win) -> int:
    return len(artifacts.solution(spec, win).gates) - len(spec.circuit.gates)


def _learnt(problem: Problem, configuration: Configuration, win: Win) -> Iterator[Win]:
    """Learn the functions again by SAT, inside the region that is already known."""
    game = problem.spec.game
    engine = registry.load("sat")(game, Settings(sat_solver=configuration.sat_solver))
    return engine.alternatives(Arena(game.error), win.region)


def _from_bdds(problem: Problem, settings: Settings) -> Iterator[Win]:
    game = problem.reduced.game
    engine = registry.load("bdd")(game, settings)
    solved = solve_subgame(engine, game, None)
    for win in solved.alternatives():
        lifted = problem.reduced.lift(win)
        assert isinstance(lifted, Win)
        yield lifted


def _shrunk(spec: Specification, win: Win, seed: int, stop: float) -> Iterator[Win]:
    game = spec.game
    region = game.aig.and_(win.region, (spec.excused or FALSE) ^ 1)
    search = Resubstitution(game, region, artifacts.closed_functions(spec, win), seed)
    least, waited, sideways = search.size, 0, False
    while waited < _PATIENCE and all(time.monotonic() < stop for _ in search.sweep(sideways)):
        waited = 0 if search.size < least else waited + max(least, _LEAST_SWEEP)
        least, sideways = search.size, True
    yield replace(win, strategy=dict(zip(game.controllable, search.functions, strict=True)))


def _propose(spec: Specification, source: Source, to_beat: int, send: Send) -> None:
    aig, controls = spec.game.aig, spec.game.controllable
    smallest_raw = to_beat
    for win in source():
        raw = _gates(spec, win)
        smallest_raw = min(smallest_raw, raw)
        if raw > min(_HOPELESS * smallest_raw, _MAX_POLISHED):
            continue
        orders = [hint._replace(relation=()) for hint in win.hints]
        functions = optimise_logic(aig, artifacts.closed_functions(spec, win))
        win = Win(win.region, dict(zip(controls, functions, strict=True)), orders)
        size = _gates(spec, win)
        if size >= to_beat:
            continue
        proof = certificates.certificate(spec, win, alone=False)
        if not check(spec.circuit, spec.roles, artifacts.solution(spec, win), proof):
            continue
        to_beat = size
        send(_Proposal(size, SerialisedProof.of(aig, win)))
