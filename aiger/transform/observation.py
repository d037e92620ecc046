"""What a controller can know of the latches, given `--hidden` and `--sense`."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from cosynth.aiger.logic.aig import TRUE, Lit, assignment, is_negated, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.specification import Specification

_CONFLICTS = 1000  # to show that an assumption forces an input; a reset takes none


class Observation:
    """Works out which latches the controller knows. A variable stands for each sensed output.

    It knows a latch if it can keep a copy: if the next value reads only what is seen or known.
    """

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
        images = {var(f): s ^ is_negated(f) for f, s in shown.items() if f > TRUE}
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
        return [x for x in values if sat.attempt(_CONFLICTS, [neg(x)], game.initial) is False]

    def at_first(self, lits: Iterable[Lit]) -> list[Lit]:
        """`lits` in a first step that keeps the assumptions."""
        return self.aig.substitute(list(lits), assignment([*self.game.initial, *self.forced]))

    def reached(self, sources: Iterable[Lit]) -> set[Lit]:
        """`sources`, and the latches that they influence other than through a sensor."""
        return {x for x in self.aig.fanout(sources, (), self.updates) if not self.aig.is_gate(x)}

    @cached_property
    def unknown(self) -> set[Lit]:
        """The hidden inputs, and the latches that are not known from the second step on."""
        first = self.at_first(self.updates.values())
        readers = self.aig.fanout(self.uninitialised, first)
        unsettled = (x for x, f in zip(self.updates, first, strict=True) if var(f) in readers)
        return self.reached([*self.hidden, *unsettled])

    def reads(self, lits: Sequence[Lit], variables: set[Lit]) -> list[Lit]:
        return [v for v in self.aig.support(lits) if v in variables]
