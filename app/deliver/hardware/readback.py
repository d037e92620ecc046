"""Read a printed controller with the front end, and prove it equal to the one that was checked."""

from collections.abc import Sequence

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Held
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.deliver.standalone import substituted
from cosynth.errors import InputError, InternalError
from cosynth.verilog.identifiers import legal
from cosynth.verilog.writer.controller import Module
from cosynth.verilog.writer.logic import Logic, visible
from cosynth.verilog.writer.words.signals import Kind, Word

_SOLVER_SIZE = 5000  # variables, past which a new solver is cheaper than the old one's baggage


def recheck(module: Module, logic: Logic, falling: bool) -> None:
    from cosynth.verilog.reader.read import read_controller

    try:
        circuit = read_controller(Held(module.text, "controller.v"))
    except InputError as error:
        raise InternalError(f"the Verilog controller cannot be read back: {error}") from None
    if fault := difference(circuit, module, logic, falling):
        raise InternalError(f"the Verilog controller is not what was proved: {fault}")


def difference(circuit: Circuit, module: Module, logic: Logic, falling: bool) -> str | None:
    """Equal initial values, outputs and next values make the two equal in every run."""
    aig, design = logic.aig, circuit.design
    clocked = (legal(module.clock.name), falling)
    if design and circuit.latches and (design.clock, design.falling) != clocked:
        return "its clock differs"
    meant = {
        kind: {n: lit for w in module.words if w.kind is kind for n, lit in _bits(w)}
        for kind in Kind
    }
    inputs = [meant[Kind.INPUT].get(circuit.name("i", k)) for k in range(len(circuit.inputs))]
    latches = [meant[Kind.REGISTER].get(circuit.name("l", k)) for k in range(len(circuit.latches))]
    # A register shows its asynchronous reset at once, whether it is ours or is read at a port.
    shows = visible(aig, logic.overrides)
    inputs = [lit and shows.get(lit, lit) for lit in inputs]
    # What has no counterpart is left free, so it cannot go unnoticed where it matters.
    signals = circuit.load(aig, [lit or aig.variable() for lit in inputs + latches])
    printed = {circuit.name("o", k): signals[lit] for k, lit in enumerate(circuit.outputs)}
    pairs = [(n, printed.get(n), logic.controls[c]) for n, c in meant[Kind.OUTPUT].items()]
    updates = {latch: logic.updates[latch] for latch in latches if latch}
    updates = substituted(aig, updates, logic.controls)
    for k, (latch, read) in enumerate(zip(latches, circuit.latches, strict=True)):
        name = circuit.name("l", k)
        if latch and read.reset != logic.initial.get(latch, read.lit):
            return f"{name} has another initial value"
        pairs += [(name, signals[read.next], updates[latch])] if latch else []
    registers = {legal(word.name) for word in module.words if word.kind is Kind.REGISTER}
    for net, lits in design.signals.items() if design else ():
        for name, lit in zip(net.bits, lits, strict=True):
            if net.name in registers and (latch := meant[Kind.REGISTER].get(name)):
                pairs.append((name, signals[lit], shows.get(latch, latch)))
    sat = Sat(aig)
    for name, found, wanted in pairs:
        if sat.size > _SOLVER_SIZE:
            sat = Sat(aig)
        if found is None or ((xor := aig.xor(found, wanted)) != FALSE and sat.solve([xor])):
            return f"{name} differs"
    return None


def _bits(word: Word) -> Sequence[tuple[str, Lit]]:
    name = legal(word.name)
    names = [f"{name}[{index}]" for index in word.indices] if len(word.lits) > 1 else [name]
    return list(zip(names, word.lits, strict=True))
