"""What a controller can know of the latches, given `--hidden` and `--sense`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from cosynth.aiger.logic.aig import TRUE, Aig, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.specification import Specification

_CONFLICTS = 1000  # to show that an assumption forces an input; a reset takes none


class Observation:
    """A variable stands for each sensed output. A latch is known if the controller can keep a copy
    of it, which it can if its next value reads only what is seen or known."""

    def __init__(self, spec: Specification) -> None:
        self.spec, self.game, self.aig = spec, spec.game, spec.game.aig
        self.hidden = {spec.inputs[index] for index in spec.roles.hidden}
        self.visible = [u for u in self.game.uncontrollable if u not in self.hidden]
        self.uninitialised = {x for x in spec.latches if x not in self.game.reset}
        self.ports = {spec.variable(f"$sensed.{index}"): index for index in spec.roles.sensed}
        outputs = spec.signals([spec.circuit.outputs[index] for index in self.ports.values()])
        self.sensors = dict(zip(self.ports, outputs, strict=True))

    def cut(self, lits: Iterable[Lit], sensors: Iterable[Lit] | None = None) -> list[Lit]:
        """`lits`, reading each of `sensors` in place of the signal that it shows."""
        shown = {self.sensors[s]: s for s in (self.sensors if sensors is None else sensors)}
        images = {f & ~1: s ^ (f & 1) for f, s in shown.items() if f > TRUE}
        return self.aig.substitute(list(lits), images)

    @cached_property
    def updates(self) -> dict[Lit, Lit]:
        """The next value of each latch, as the controller would compute it."""
        latches = self.spec.latches
        return dict(zip(latches, self.cut(self.game.next[x] for x in latches), strict=True))

    @cached_property
    def forced(self) -> list[Lit]:
        """The values that the assumptions give to inputs in the first step, as to a reset."""
        game, sat = self.game, Sat(self.aig)
        sat.add([self.aig.conj(self.spec.assumptions)])
        if not sat.attempt(_CONFLICTS, [], game.initial):
            return []
        values = sat.values(u for u in game.uncontrollable if sat.knows(u))
        return [x for x in values if sat.attempt(_CONFLICTS, [x ^ 1], game.initial) is False]

    def at_first(self, lits: Iterable[Lit]) -> list[Lit]:
        """`lits` in a first step that keeps the assumptions."""
        return self.aig.substitute(list(lits), assignment([*self.game.initial, *self.forced]))

    def reached(self, sources: Iterable[Lit]) -> set[Lit]:
        """`sources`, and the latches that they influence other than through a sensor."""
        return _influenced(self.aig, self.updates, sources)

    @cached_property
    def unknown(self) -> set[Lit]:
        """The hidden inputs, and the latches that are not known from the second step on."""
        first = self.at_first(self.updates.values())
        # Negative keys keep this to one step: nothing reads them.
        keyed = {-latch: f for latch, f in zip(self.updates, first, strict=True)}
        unsettled = (-x for x in _influenced(self.aig, keyed, self.uninitialised) if x < 0)
        return self.reached([*self.hidden, *unsettled])

    def reads(self, lits: Sequence[Lit], variables: set[Lit]) -> list[Lit]:
        return [v for v in self.aig.support(lits) if v in variables]


def _influenced(aig: Aig, functions: Mapping[Lit, Lit], sources: Iterable[Lit]) -> set[Lit]:
    """`sources`, and the keys of the functions that they reach through gates and other keys."""
    readers = defaultdict(list)
    gates = aig.gates(functions.values())
    for node in gates:
        readers[aig.left[node] & ~1].append(2 * node)
        readers[aig.right[node] & ~1].append(2 * node)
    for key, function in functions.items():
        readers[function & ~1].append(key)
    found = set(sources)
    stack = list(found)
    while stack:
        new = [reader for reader in readers[stack.pop()] if reader not in found]
        found.update(new)
        stack += new
    return found.difference(2 * node for node in gates)
