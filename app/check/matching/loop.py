"""The closed loop of a specification and a controller, and how AIGER's names wire one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit, CycleError, Latch, Signals
from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.roles import PREFIX, Roles
from cosynth.aiger.symbols import SymbolTable
from cosynth.check.system import System, Unmatched


class Loop(NamedTuple):
    circuit: Circuit  # with the controller's latches after the specification's
    # Those of the specification, where the controls are now gates; then any undefined values.
    inputs: list[Lit]
    latches: int  # of the specification
    twins: Sequence[tuple[int, int]] = ()  # latches of the two that have the same name
    forbidden: str | None = None  # a signal that the controller reads, and may not see
    resets: Sequence[Lit] = ()  # inputs that reset both between clock edges

    def system(self, roles: Roles) -> System:
        return System.cut_open(self.circuit, roles.errors, self.inputs)


def close_loop(spec: Circuit, roles: Roles, controller: Circuit) -> Loop:
    """Wire each port of `controller` to its namesake. An input that it never reads needs none."""
    latches = [latch.lit for latch in spec.latches]
    sources = [
        (SymbolTable.of(spec, "i", environment(spec, roles)), spec.inputs),
        (SymbolTable.of(spec, "o", roles.sensed), spec.outputs),
        (SymbolTable.of(spec, "l"), latches),
        (SymbolTable.of(spec, "o", roles.sensed if roles.hides else None), spec.outputs),
    ]
    controls = _controls(spec, roles, controller)
    read = controller.cone(controls)
    unseen = {spec.inputs[index] for index in roles.hidden}
    # After the ports of a Verilog controller come its undefined values, which are left free.
    ports = sum(net.width for net in controller.design.inputs) if controller.design else None
    names = respelled(spec, controller.names("i"))
    wires, forbidden = {}, None
    for lit, name in zip(controller.inputs[:ports], names, strict=False):
        found = ((k, lits) for signals, lits in sources if (k := signals.take(name)) is not None)
        index, lits = next(found, (None, []))
        wires[lit] = FALSE if index is None else lits[index]
        if lit not in read:
            continue
        if index is None:
            raise Unmatched(
                f"its input {name!r} is no uncontrollable input or latch of the specification"
            )
        if roles.hides and (lits is latches or (lits is spec.inputs and wires[lit] in unseen)):
            forbidden = forbidden or name
    loop, _ = wire(spec, roles, controller, wires, controls)
    return loop._replace(twins=twins(loop.circuit, len(latches)), forbidden=forbidden)


def _controls(spec: Circuit, roles: Roles, controller: Circuit) -> list[Lit]:
    """The output for each control: its namesake, or else the one that only lacks the prefix."""
    outputs = SymbolTable(dict(enumerate(respelled(spec, controller.names("o")))))
    names = [spec.name("i", index) for index in roles.controllable]
    found = []
    for name, exact in zip(names, outputs.take_all(names), strict=True):
        index = outputs.take(name.replace(PREFIX, "")) if exact is None else exact
        if index is None:
            raise Unmatched(f"it has no output {name!r}; a controller's ports are matched by name")
        found.append(controller.outputs[index])
    return found


def twins(loop: Circuit, count: int) -> list[tuple[int, int]]:
    """Pair each latch after the first `count` with the one among those that has its name."""
    originals = SymbolTable.of(loop, "l", range(count)).take_all(loop.names("l")[count:])
    return [(own, copy) for copy, own in enumerate(originals, count) if own is not None]


def wire(
    spec: Circuit, roles: Roles, other: Circuit, wires: Mapping[Lit, Lit], controls: Sequence[Lit]
) -> tuple[Loop, Signals]:
    """The specification driven by the signals `controls` of `other`, and where its signals went.

    `wires` give some inputs and latches of `other` as signals of the specification.
    """
    symbols = {key: name for key, name in spec.symbols.items() if key[0] != "i"}
    circuit = replace(spec, symbols=symbols, latches=list(spec.latches))
    gates = other.sorted_gates()
    image = {0: FALSE} | {lit >> 1: signal for lit, signal in wires.items()}
    for lit in (*other.inputs, *(x.lit for x in other.latches), *(gate[0] for gate in gates)):
        if lit not in wires:
            image[lit >> 1] = circuit.add_variable()
    new = Signals(image)
    free = new.all(lit for lit in other.inputs if lit not in wires)
    circuit.inputs = [*(spec.inputs[index] for index in environment(spec, roles)), *free]
    for index, latch in enumerate(other.latches):
        if latch.lit not in wires:
            symbols["l", len(circuit.latches)] = other.name("l", index)
            circuit.latches.append(Latch(*new.all(latch)))
    circuit.gates = [(new[lit], new[a], new[b]) for lit, a, b in gates]
    rows = zip(roles.controllable, controls, strict=True)
    circuit.gates += [(spec.inputs[index], new[lit], TRUE) for index, lit in rows] + spec.gates
    if not set(spec.outputs).isdisjoint(wires.values()):
        require_acyclic(circuit)
    return Loop(circuit, [*spec.inputs, *free], len(spec.latches)), new


def environment(spec: Circuit, roles: Roles) -> list[int]:
    """The indices of the uncontrollable inputs."""
    ours = set(roles.controllable)
    return [index for index in range(len(spec.inputs)) if index not in ours]


def require_acyclic(loop: Circuit) -> None:
    try:
        loop.sorted_gates()
    except CycleError:
        raise Unmatched("it reads a signal that depends on its own outputs, in a loop") from None


def is_stable(name: str) -> bool:
    """Whether every reading of a design gives this name to the same latch."""
    return not is_internal(name) or name == "$started"


def respelled(spec: Circuit, labels: list[str]) -> list[str]:
    """`labels` as today's reader spells them.

    Earlier releases named the bits of `[0:3] x` from `x[0]`, the least one, upwards.
    """
    design, new = spec.design, dict[str, str]()
    for net in (*design.inputs, *design.inner) if design else ():
        if net.ascending or net.offset < 0:
            old = [f"{net.name}[{k}]" for k in range(net.width)]
            if [label for label in labels if label.rpartition("[")[0] == net.name] == old:
                new |= dict(zip(old, net.bits, strict=True))
    return [new.get(label, label) for label in labels]
