"""Decide whether the error can rise, when no certificate settles it.

The searches are not trusted: a trace is replayed, and an invariant is checked as a region is.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from cosynth.aiger.logic.aig import TRUE, Lit, assignment
from cosynth.aiger.model_checking import (
    BoundedSearch,
    Invariant,
    Model,
    ModelChecker,
    Trace,
    ic3,
    simulation,
)
from cosynth.check.certificates.hints import Hints
from cosynth.check.certificates.induction import check_invariant
from cosynth.check.system import Refuted, System
from cosynth.errors import InternalError
from cosynth.processes import scheduler
from cosynth.processes.scheduler import Task
from cosynth.processes.workers import Send

_STEPS = 100  # simulated: enough for the deadline counters of usual designs to run out
_WORK = 1_500_000  # gates times steps: about a quarter of a second
_SHALLOW = 12  # steps of the bounded search that comes before any proof
_SHALLOW_SECONDS = 0.5


def look_for_failure(system: System) -> None:
    """Raise `Refuted` if simulation or a shallow bounded search finds a trace."""
    model = _model(loop := system.closed())
    trace = simulation.simulate(model, _steps(model))
    # A shorter trace is easier to read, so the bounded search runs after a random failure too.
    steps = min(_SHALLOW, len(trace.steps) - 1) if trace else _SHALLOW
    if trace := BoundedSearch(model).failure(steps, _SHALLOW_SECONDS) or trace:
        loop.replay(trace.steps)


def model_check(
    system: System, region: Lit | None = None, hints: Hints | None = None, jobs: int = 1
) -> None:
    """Return if the error never rises. A `region` is tried first, as a guess at the invariant."""
    look_for_failure(system)
    aig, loop = system.aig, system.closed()
    model = _model(loop, [] if region is None else [region])
    equal = simulation.equal_latches(model, list(model.next), _steps(model))
    depth = hints.depth() if hints else 1
    if region is not None and _proves(system, equal, region, hints, jobs, depth):
        return
    started = aig.variable()
    merged = _model(loop).merged(equal, started)

    def settles(found: Invariant | Trace | None) -> bool:
        if isinstance(found, Trace):
            loop.replay(found.steps)
        if not isinstance(found, Invariant):
            return False
        invariant = aig.compose(aig.conj(found.lemmas), {started: TRUE})
        return _proves(loop, equal, invariant, depth=found.depth)

    def by_sat() -> bool:
        checker, seconds = ModelChecker(merged), 1
        while (found := checker.check(seconds)) is None:
            seconds *= 2
        return settles(found)

    def by_bdds() -> bool:
        from cosynth.check.reachability import reachable

        found, order = reachable(system, equal)
        if isinstance(found, list):
            loop.replay(found)
            return False
        guide = Hints.of_order(aig, order, list(system.strategy))
        return found is not None and _proves(system, equal, found, guide)

    found = ic3.search(merged, ic3.BEFORE_ABC)
    if not settles(found if found is None or isinstance(found, Trace) else Invariant(found)):
        race([by_sat, by_bdds], jobs)


def _model(loop: System, kept: Sequence[Lit] = ()) -> Model:
    """The part of a closed system that influences the error, the constraints or `kept`."""
    aig, reset = loop.aig, assignment(loop.initial)
    latches = loop.influence([loop.error, loop.assumed, *kept])
    functions = {x: loop.next[x] for x in latches}
    reset = {x: reset[x] for x in latches if x in reset}
    return Model(aig, functions, reset, aig.conjuncts(loop.assumed), aig.disjuncts(loop.error))


def _steps(model: Model) -> int:
    return min(_STEPS, 1 + _WORK // model.size)


def _proves(
    system: System,
    equal: Mapping[Lit, Lit],
    invariant: Lit,
    hints: Hints | None = None,
    jobs: int = 1,
    depth: int = 1,
) -> bool:
    with suppress(Refuted):
        check_invariant(system, equal, invariant, hints, jobs, depth)
        return True
    return False


def race(attempts: Sequence[Callable[[], bool]], jobs: int) -> None:
    """Return once an attempt has proved the claim, or raise its `Refuted`."""

    def run(attempt: Callable[[], bool], send: Send) -> None:
        try:
            send(attempt())
        except Refuted as refuted:
            send((str(refuted), refuted.trace))

    tasks = [Task(partial(run, attempt)) for attempt in attempts]

    def accept(_: Task, message: object) -> bool | None:
        if type(message) is tuple:
            raise Refuted(*message)
        return message is True or None

    if not scheduler.race(tasks, jobs, accept):
        raise InternalError("a check ended early")
