"""A system with its equal latches merged, and the way back for invariants and traces."""

from collections.abc import Mapping

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.check.model_checking.traces import Trace
from cosynth.check.system import System


class Merged:
    """`system` has only the latches that matter, and all start at 0, as ABC needs."""

    def __init__(self, original: System, equal: Mapping[Lit, Lit]) -> None:
        aig, reset = original.aig, assignment(original.initial)
        self._aig, started = aig, aig.variable()
        # The first value of an uninitialised latch becomes an input.
        self._first = {x: aig.variable() for x in original.latches if x not in reset}
        stored = {x: x ^ reset.get(x, FALSE) for x in original.latches}
        self._back = stored | {started: TRUE}
        images, start = {}, reset | self._first
        for x in original.latches:
            twin = equal.get(x, x)
            later = stored.get(twin & ~1, FALSE) ^ twin & 1
            agrees = reset.get(x) == later & 1
            images[x] = later if agrees else aig.ite(started, later, start[x])
        self.system = system = original.rewritten(images)
        system.next = {x: f ^ stored[x] & 1 for x, f in system.next.items()} | {started: TRUE}
        system.latches = list(system.next)
        system.latches = system.influence([system.error, system.assumed])
        system.error, *updates = system.swept(
            [system.error, *map(system.next.__getitem__, system.latches)]
        )
        system.next = dict(zip(system.latches, updates, strict=True))
        system.initial = [x ^ 1 for x in system.latches]
        system.inputs = [*original.inputs, *self._first.values()]

    def invariant(self, lit: Lit) -> Lit:
        """What an invariant of `system` says of the original, from the second step on."""
        return self._aig.compose(lit, self._back)

    def trace(self, trace: Trace) -> Trace:
        high = set(trace.inputs[0]) if trace.inputs else set()
        return Trace([x for x, first in self._first.items() if first in high], trace.inputs)
