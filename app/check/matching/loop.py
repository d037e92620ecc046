"""Wire a stand-alone controller to its specification, by the names of their signals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit, CycleError, Latch, Signals
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.reset import reset_input
from cosynth.aiger.roles import PREFIX, Roles
from cosynth.check.matching.names import Namesakes, names, pair, respelled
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
    theirs = environment(spec, roles)
    outputs = roles.sensed if roles.hides else range(len(spec.outputs))
    latches = [latch.lit for latch in spec.latches]
    sources = [
        (Namesakes(spec, "i", theirs), spec.inputs),
        (Namesakes(spec, "o", roles.sensed), spec.outputs),
        (Namesakes(spec, "l", range(len(latches))), latches),
        (Namesakes(spec, "o", outputs), spec.outputs),
    ]
    controls = _controls(spec, roles, controller)
    read = cone(controller, controls)
    unseen = {spec.inputs[index] for index in roles.hidden}
    # After the ports of a Verilog controller come its undefined values, which are left free.
    ports = sum(net.width for net in controller.design.inputs) if controller.design else None
    wires, forbidden = {}, None
    for lit, name in zip(controller.inputs[:ports], _ports(spec, controller, "i"), strict=False):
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
    originals = pair(
        spec, "l", range(len(latches)), names(controller, "l", len(controller.latches))
    )
    twins = [(own, len(latches) + copy) for copy, own in enumerate(originals) if own is not None]
    return loop._replace(twins=twins, forbidden=forbidden, resets=_resets(spec, controller))


def _resets(spec: Circuit, controller: Circuit) -> list[Lit]:
    if not (spec.design and controller.design):
        return []
    both = set(spec.design.asynchronous).intersection(controller.design.asynchronous)
    return [spec.inputs[k] for name in both if (k := reset_input(spec, name)) is not None]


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
        try:
            circuit.sorted_gates()
        except CycleError:
            raise Unmatched("it reads an output that depends on its own, in a loop") from None
    return Loop(circuit, [*spec.inputs, *free], len(spec.latches)), new


def environment(spec: Circuit, roles: Roles) -> list[int]:
    """The indices of the uncontrollable inputs."""
    ours = set(roles.controllable)
    return [index for index in range(len(spec.inputs)) if index not in ours]


def cone(circuit: Circuit, roots: Sequence[Lit], through_latches: bool = True) -> set[Lit]:
    """The signals that `roots` read, as positive literals."""
    operands: dict[Lit, Sequence[Lit]] = {lit: (a, b) for lit, a, b in circuit.gates}
    if through_latches:
        operands |= {latch.lit: (latch.next,) for latch in circuit.latches}
    seen, stack = set(), list(roots)
    while stack:
        if (lit := stack.pop() & ~1) not in seen:
            seen.add(lit)
            stack += operands.get(lit, ())
    return seen


def _ports(spec: Circuit, controller: Circuit, kind: str) -> list[str]:
    labels = names(controller, kind, len(controller.inputs if kind == "i" else controller.outputs))
    return labels if controller.design else respelled(spec, labels)


def _controls(spec: Circuit, roles: Roles, controller: Circuit) -> list[Lit]:
    symbols = {("o", k): name for k, name in enumerate(_ports(spec, controller, "o"))}
    outputs, found = Namesakes(Circuit(symbols=symbols), "o", range(len(symbols))), []
    for index in roles.controllable:
        name = spec.name("i", index)
        k = outputs.take(f"{name} {name.replace(PREFIX, '')}")
        if k is None:
            raise Unmatched(f"it has no output {name!r}; a controller's ports are matched by name")
        found.append(controller.outputs[k])
    return found
