"""Literals in a form that can travel between processes that share a game's variables."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cosynth.aiger.formats.circuit import Signals
from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.proof import Hint, Loss, Proof, Step, Win


class SerialisedCircuit:
    def __init__(self, aig: Aig, lits: Sequence[Lit]) -> None:
        nodes = aig.cone(lits)
        self._lits = list(lits)
        self._rows = [array("q", nodes)]
        self._rows += (array("q", map(side.__getitem__, nodes)) for side in (aig.left, aig.right))

    def open(self, aig: Aig, renamed: Mapping[Lit, Lit] = {}) -> list[Lit]:
        """`renamed` stands in for the variables that the sender alone has."""
        new, and_ = {0: FALSE}, aig.and_
        for node, a, b in zip(*self._rows, strict=True):
            new[node] = (
                and_(new[a >> 1] ^ (a & 1), new[b >> 1] ^ (b & 1))
                if a
                else renamed.get(2 * node, 2 * node)
            )
        return Signals(new).all(self._lits)


@dataclass(frozen=True)
class SerialisedProof:
    won: bool
    inputs: list[list[Lit]]  # for each set, the inputs whose functions follow it
    hints: Sequence[Hint]  # their relations come after the sets and functions
    memory: Sequence[Lit]  # and their next values after those
    circuit: SerialisedCircuit

    @staticmethod
    def of(aig: Aig, proof: Proof) -> "SerialisedProof":
        rows = [Step(proof.region, proof.strategy)] if isinstance(proof, Win) else proof.steps
        lits = [lit for states, move in rows for lit in (states, *move.values())]
        lits += (lit for hint in proof.hints for lit in hint.relation)
        memory = proof.memory if isinstance(proof, Win) else {}
        lits += memory.values()
        inputs = [list(row.move) for row in rows]
        return SerialisedProof(
            isinstance(proof, Win), inputs, proof.hints, list(memory), SerialisedCircuit(aig, lits)
        )

    def open(self, aig: Aig) -> Proof:
        own = {latch: aig.variable() for latch in self.memory}
        lits = iter(self.circuit.open(aig, own))
        rows = [Step(next(lits), {v: next(lits) for v in inputs}) for inputs in self.inputs]
        hints = [
            Hint([own.get(v, v) for v in order], [next(lits) for _ in relation], controls)
            for order, relation, controls in self.hints
        ]
        memory = dict(zip(own.values(), lits, strict=True))
        return Win(*rows[0], hints, memory) if self.won else Loss(rows, hints)
