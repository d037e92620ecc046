"""Counterexamples. Whoever finds one, it counts only once it has been replayed here."""

from collections.abc import Sequence
from typing import NamedTuple

from cosynth.aiger.logic.aig import Lit
from cosynth.check.system import Refuted, System


class Trace(NamedTuple):
    """Each cube gives values to variables. Those left out are 0, or at their initial value."""

    start: Sequence[Lit]
    inputs: Sequence[Sequence[Lit]]  # by step


def replay(system: System, trace: Trace) -> None:
    """Raise `Refuted`, with a witness in AIGER's format, if the play raises the error."""
    given = _values([*trace.start, *system.initial])
    state = {latch: given.get(latch, 0) for latch in system.latches}
    roots = [system.assumed, system.error, *system.errors.values(), *system.next.values()]
    gates = system.aig.gates(roots)
    lines = ["".join(map(str, state.values()))[: len(system.circuit.latches)]]
    for step, cube in enumerate(trace.inputs):
        given = _values(cube)
        inputs = {v: given.get(v, 0) for v in system.inputs}
        lines.append("".join(map(str, inputs.values())))
        words = system.aig.simulate(roots, state | inputs, gates)
        assumed, error, *bits = (word & 1 for word in words)
        if not assumed:
            return
        if error:
            raised = next((k for (_, k), bit in zip(system.errors, bits, strict=False) if bit), 0)
            witness = "\n".join(["1", f"b{raised}", *lines, "."])
            raise Refuted(f"the error rises in step {step}", witness)
        state = dict(zip(system.next, bits[len(system.errors) :], strict=True))


def _values(cube: Sequence[Lit]) -> dict[Lit, int]:
    return {lit & ~1: ~lit & 1 for lit in cube}
