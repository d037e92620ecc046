"""Literals in a form that can travel between processes that share a game's variables."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

from cosynth.aiger.formats.circuit import Signals
from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.proof import Hint, Loss, Proof, Step, Win


class Parcel:
    def __init__(self, aig: Aig, lits: Sequence[Lit]) -> None:
        nodes = aig.cone(lits)
        self._lits = list(lits)
        self._rows = [array("q", nodes)]
        self._rows += (array("q", map(side.__getitem__, nodes)) for side in (aig.left, aig.right))

    def open(self, aig: Aig) -> list[Lit]:
        new, and_ = {0: FALSE}, aig.and_
        for node, a, b in zip(*self._rows, strict=True):
            new[node] = and_(new[a >> 1] ^ (a & 1), new[b >> 1] ^ (b & 1)) if a else 2 * node
        return Signals(new).all(self._lits)


@dataclass(frozen=True)
class ProofParcel:
    won: bool
    inputs: list[list[Lit]]  # for each set, the inputs whose functions follow it
    hints: Sequence[Hint]  # their relations come last in the parcel
    parcel: Parcel

    @staticmethod
    def of(aig: Aig, proof: Proof) -> "ProofParcel":
        rows = [Step(proof.region, proof.strategy)] if isinstance(proof, Win) else proof.steps
        lits = [lit for states, move in rows for lit in (states, *move.values())]
        lits += (lit for hint in proof.hints for lit in hint.relation)
        inputs = [list(row.move) for row in rows]
        return ProofParcel(isinstance(proof, Win), inputs, proof.hints, Parcel(aig, lits))

    def open(self, aig: Aig) -> Proof:
        lits = iter(self.parcel.open(aig))
        rows = [Step(next(lits), {v: next(lits) for v in inputs}) for inputs in self.inputs]
        hints = [h._replace(relation=[next(lits) for _ in h.relation]) for h in self.hints]
        return Win(*rows[0], hints) if self.won else Loss(rows, hints)
