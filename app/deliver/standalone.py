"""The controller alone, with its own latches and a copy of each of the design's that it needs."""

from collections.abc import Collection, Iterable, Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property

from cosynth.aiger.formats.circuit import Circuit, Signals
from cosynth.aiger.logic.aig import FALSE, Aig, Lit, var
from cosynth.aiger.proof import Win
from cosynth.aiger.roles import PREFIX
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import ascending_buses, bus_of
from cosynth.deliver import artifacts


@dataclass(frozen=True)
class Standalone:
    """A strategy as seen from the controller's ports."""

    spec: Specification  # without the strategy's latches
    win: Win
    sensed: Mapping[Lit, int]  # a variable for each sensed output, with that output's index
    unread: Set[Lit] = frozenset()  # inputs and latches that it has no port for and no copy of

    @staticmethod
    def of(spec: Specification, win: Win, sensed: Mapping[Lit, int]) -> "Standalone":
        """`sensed` need only have the outputs that the strategy reads."""
        read = {index: variable for variable, index in sensed.items()}
        ports = {read.get(k) or spec.game.aig.variable(): k for k in spec.roles.sensed}
        return Standalone(spec, win, ports)

    @property
    def aig(self) -> Aig:
        return self.spec.game.aig

    @cached_property
    def signals(self) -> Signals:
        """The game's literal for each of the specification's."""
        return self.spec.circuit.load(self.aig, [*self.spec.inputs, *self.spec.latches])

    @cached_property
    def shown(self) -> dict[Lit, Lit]:
        """What the design puts on each sensed port."""
        outputs = self.spec.circuit.outputs
        return {port: self.signals[outputs[index]] for port, index in self.sensed.items()}

    @cached_property
    def names(self) -> dict[Lit, str]:
        spec = self.spec
        names = spec.with_memory(dict.fromkeys(self.win.memory, FALSE)).names
        return names | {port: spec.circuit.name("o", k) for port, k in self.sensed.items()}

    @cached_property
    def inputs(self) -> list[Lit]:
        """Inputs that it does not read have ports too, so that its wiring outlives a new run."""
        spec, design = self.spec, self.spec.circuit.design
        absent = {*self.unread, *(spec.inputs[index] for index in spec.roles.hidden)}
        if design and design.undefined:  # these stand for registers, which are tapped only at need
            read = set(replace(spec.game, next=self.updates).cone(self.controls.values()))
            names = set(design.undefined)
            inner = {u: bus_of(spec.names[u]) for u in spec.inputs if spec.names[u] in names}
            tapped = {name for u, name in inner.items() if u in read}
            absent.update(u for u, name in inner.items() if name not in tapped)
        return [*(u for u in spec.game.uncontrollable if u not in absent), *self.sensed]

    @property
    def idle(self) -> set[Lit]:
        """The inputs that the specification does not read."""
        game = self.spec.game
        roots = [*game.roots, *(p.holds for p in game.goals + game.fairness)]
        return set(game.uncontrollable).difference(self.aig.support(roots))

    @cached_property
    def controls(self) -> dict[Lit, Lit]:
        functions = artifacts.closed_functions(self.spec, self.win)
        return dict(zip(self.spec.game.controllable, functions, strict=True))

    @cached_property
    def memory(self) -> dict[Lit, Lit]:
        functions = self.spec.unexcused(list(self.win.memory.values()))
        return dict(zip(self.win.memory, functions, strict=True))

    @cached_property
    def updates(self) -> dict[Lit, Lit]:
        """The next value of each latch that it may keep. These read the controls."""
        spec = self.spec
        copies = {} if spec.partially_observed else {x: spec.game.next[x] for x in spec.latches}
        ports = {lit: port for port, lit in self.shown.items() if lit in copies}
        copies = {x: f for x, f in copies.items() if x not in self.unread}
        copies = {x: f for x, f in copies.items() if x not in ports or x in self._read}
        return substituted(self.aig, copies, ports) | self.memory

    @property
    def initial(self) -> dict[Lit, Lit]:
        return {**self.spec.game.reset, **dict.fromkeys(self.win.memory, FALSE)}

    @cached_property
    def _read(self) -> set[Lit]:
        return set(self.aig.support([*self.controls.values(), *self.memory.values()]))

    def needed(self, updates: Mapping[Lit, Lit]) -> list[Lit]:
        """The latches that the controls read, themselves or through `updates`."""
        read = set(replace(self.spec.game, next=updates).cone(self.controls.values()))
        return [latch for latch in self.updates if latch in read]

    def circuit(
        self, updates: Mapping[Lit, Lit], initial: Mapping[Lit, Lit], also: Collection[Lit] = ()
    ) -> Circuit:
        """A needed latch that is not in `updates` becomes an input. Those in `also` are kept."""
        read, controls = self.needed(updates), self.controls
        kept = substituted(self.aig, {x: updates[x] for x in read if x in updates}, controls)
        kept = kept | {latch: FALSE for latch in also if latch not in kept}
        inputs = [*self.inputs, *(latch for latch in read if latch not in updates)]
        circuit = Circuit.from_aig(self.aig, inputs, list(controls.values()), kept, initial)
        for kind, variables in (("i", inputs), ("l", kept), ("o", controls)):
            for index, variable in enumerate(variables):
                words = sorted(self.names[variable].split(), key=lambda w: not w.startswith(PREFIX))
                circuit.symbols[kind, index] = " ".join(words)
        return circuit


def substituted(
    aig: Aig, functions: Mapping[Lit, Lit], images: Mapping[Lit, Lit]
) -> dict[Lit, Lit]:
    if not images:
        return dict(functions)
    return dict(zip(functions, aig.substitute(list(functions.values()), images), strict=True))


def reading(aig: Aig, functions: Mapping[Lit, Lit], variables: Iterable[Lit]) -> list[Lit]:
    """The keys of those `functions` that read one of `variables`."""
    readers = aig.fanout(variables, functions.values())
    return [key for key, function in functions.items() if var(function) in readers]


def for_stepping(spec: Specification, win: Win, sensed: Mapping[Lit, int] | None = None) -> Circuit:
    """What `runtime/controller.py` reads. It knows every uninitialised latch, to take its value."""
    alone = Standalone.of(spec, win, sensed or {})
    initial, idle = alone.initial, alone.idle
    circuit = alone.circuit(alone.updates, initial, [x for x in alone.updates if x not in initial])
    circuit.comment = " ".join(str(k) for k, u in enumerate(alone.inputs) if u in idle)
    circuit.comment += "\n" + " ".join(ascending_buses(spec.circuit.design))
    return circuit
