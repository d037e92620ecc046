"""`--reset`: the input that puts a design into a known state, and is active in the first step."""

from copy import deepcopy

from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.logic.aig import TRUE, Lit, neg
from cosynth.aiger.symbols import SymbolTable
from cosynth.errors import InputError

RESET_ASSUMPTION = "reset_in_the_first_cycle"


def reset_input(circuit: Circuit, reset: str) -> int | None:
    """The index of the input that `NAME` or `!NAME` stands for, if there is one."""
    return SymbolTable.of(circuit, "i").find(reset.removeprefix("!"))


def assume_reset(circuit: Circuit, reset: str, name: str) -> Circuit:
    """`circuit`, assuming `reset` in the first step. AIGER with no such input stays as it is."""
    index = reset_input(circuit, reset)
    if index is None:
        if circuit.design:
            raise InputError(f"{name}: --reset: there is no input {reset.removeprefix('!')!r}")
        return circuit
    if circuit.design and circuit.design.clock == reset.removeprefix("!"):
        raise InputError(f"{name}: --reset: {circuit.design.clock!r} is the clock")
    circuit = deepcopy(circuit, {id(circuit.design): circuit.design})  # which never changes
    started, active = _started(circuit), circuit.inputs[index] ^ reset.startswith("!")
    circuit.symbols["c", len(circuit.constraints)] = RESET_ASSUMPTION
    circuit.constraints.append(neg(circuit.add_gate(neg(started), neg(active))))
    return circuit


def _started(circuit: Circuit) -> Lit:
    """The latch that is 0 in the first step alone. A design that uses `$past` has one already."""
    for index, latch in enumerate(circuit.latches):
        if circuit.design and circuit.name("l", index) == "$started":
            return latch.lit
    circuit.symbols["l", len(circuit.latches)] = "$started"
    circuit.latches.append(Latch(circuit.add_variable(), TRUE))
    return circuit.latches[-1].lit
