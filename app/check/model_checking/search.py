"""Model checking: cheap searches for a failure first, and then for a proof.

A trace is replayed, and an invariant is checked as a region is. Only k-induction is trusted.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from cosynth.aiger.logic.aig import Lit
from cosynth.check.certificates.hints import Hints
from cosynth.check.certificates.induction import check_invariant
from cosynth.check.certificates.routes import why_unfinished
from cosynth.check.model_checking import ic3, k_induction
from cosynth.check.model_checking.bounded import shallow_failure
from cosynth.check.model_checking.correspondence import equal_latches
from cosynth.check.model_checking.merging import Merged
from cosynth.check.model_checking.simulation import Simulation, simulate
from cosynth.check.model_checking.traces import Trace, replay
from cosynth.check.system import Refuted, System
from cosynth.processes.scheduler import Scheduler, Task
from cosynth.processes.workers import Send

_BEFORE_ABC = 300_000  # propagations of our own IC3: about the time that ABC takes to start


def look_for_failure(system: System) -> Simulation:
    """Raise `Refuted` if simulation or a shallow bounded search finds a trace."""
    system = system.closed()
    seen = simulate(system)
    if trace := seen.trace or shallow_failure(system):
        replay(system, trace)
    return seen


def model_check(
    system: System, region: Lit | None = None, hints: Hints | None = None, jobs: int = 1
) -> None:
    """Return if the error never rises. A `region` is tried first, as a guess at the invariant."""
    seen, loop = look_for_failure(system), system.closed()
    roots = [loop.error, loop.assumed, *([] if region is None else [region])]
    equal = equal_latches(loop, loop.influence(roots), seen)
    if region is not None and _proves(system, equal, region, hints, jobs):
        return
    merged = Merged(loop, equal)

    def by_ic3(search: Callable[[System], Lit | Trace | None]) -> bool:
        found = search(merged.system)
        if isinstance(found, Trace):
            replay(loop, merged.trace(found))
            return False
        return found is not None and _proves(loop, equal, merged.invariant(found))

    def by_bdds() -> bool:
        from cosynth.check.model_checking.reachability import reachable

        found, order = reachable(system, equal)
        if isinstance(found, Trace):
            replay(loop, found)
            return False
        guide = Hints.of_order(system.aig, order, list(system.strategy))
        return found is not None and _proves(system, equal, found, guide)

    def by_sat() -> bool:
        from cosynth.check.model_checking import abc

        return k_induction.proves(loop, equal) or by_ic3(abc.guess) or by_ic3(ic3.search)

    if not by_ic3(partial(ic3.search, work=_BEFORE_ABC)):
        race([by_sat, by_bdds], jobs)


def _proves(
    system: System,
    equal: Mapping[Lit, Lit],
    invariant: Lit,
    hints: Hints | None = None,
    jobs: int = 1,
) -> bool:
    with suppress(Refuted):
        check_invariant(system, equal, invariant, hints, jobs)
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
    with Scheduler(tasks, jobs) as scheduler:
        for _, message in scheduler.messages():
            if message is True:
                return
            if isinstance(message, tuple):
                raise Refuted(*message)
    raise why_unfinished(tasks)
