"""Model checking: cheap searches for a failure first, and then for a proof.

None of the searches is trusted. A trace is replayed, and an invariant is checked as a region is.
"""

from collections.abc import Iterator
from contextlib import suppress

from cosynth.aiger.logic.aig import Lit
from cosynth.check.certificates.hints import Hints
from cosynth.check.certificates.induction import check_invariant
from cosynth.check.model_checking import ic3
from cosynth.check.model_checking.bounded import shallow_failure
from cosynth.check.model_checking.correspondence import equal_latches
from cosynth.check.model_checking.merging import Merged
from cosynth.check.model_checking.simulation import Simulation, simulate
from cosynth.check.model_checking.traces import Trace, replay
from cosynth.check.system import Refuted, System
from cosynth.errors import InternalError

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
    if region is not None:
        with suppress(Refuted):
            check_invariant(system, equal, region, hints, jobs)
            return
    merged = Merged(loop, equal)
    for found in _guesses(merged.system):
        if isinstance(found, Trace):
            replay(loop, merged.trace(found))
        elif found is not None:
            with suppress(Refuted):
                check_invariant(loop, equal, merged.invariant(found), None, jobs)
                return
    raise InternalError("model checking gave an answer that failed its own check")


def _guesses(system: System) -> Iterator[Lit | Trace | None]:
    system.error, *functions = system.swept([system.error, *system.next.values()])
    system.next = dict(zip(system.next, functions, strict=True))
    yield ic3.search(system, _BEFORE_ABC)
    from cosynth.check.model_checking import abc

    yield abc.guess(system)
    yield ic3.search(system)
