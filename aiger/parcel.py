"""Literals in a form that can travel between processes that share a game's variables."""

from collections.abc import Sequence
from dataclasses import dataclass

from cosynth.aiger.formats.circuit import combinational
from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.proof import Loss, Proof, Step, Win


class Parcel:
    def __init__(self, aig: Aig, lits: Sequence[Lit]) -> None:
        self._variables = aig.support(lits)
        self._circuit = combinational(aig, self._variables, lits)

    def open(self, aig: Aig) -> list[Lit]:
        return self._circuit.evaluate(aig, self._variables)


@dataclass(frozen=True)
class ProofParcel:
    won: bool
    inputs: list[list[Lit]]  # for each set, the inputs whose functions follow it
    parcel: Parcel

    @staticmethod
    def of(aig: Aig, proof: Proof) -> "ProofParcel":
        rows = [Step(proof.region, proof.strategy)] if isinstance(proof, Win) else proof.steps
        lits = [lit for states, move in rows for lit in (states, *move.values())]
        return ProofParcel(isinstance(proof, Win), [list(r.move) for r in rows], Parcel(aig, lits))

    def open(self, aig: Aig) -> Proof:
        lits = iter(self.parcel.open(aig))
        rows = [Step(next(lits), {v: next(lits) for v in inputs}) for inputs in self.inputs]
        return Win(*rows[0]) if self.won else Loss(rows)
