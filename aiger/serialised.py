"""Literals in a form that can travel between processes that share a game's variables."""

from array import array
from collections.abc import Container, Mapping, Sequence

from cosynth.aiger.formats.circuit import Signals
from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.proof import LiveLoss, Proof, Win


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


class SerialisedProof:
    def __init__(self, aig: Aig, proof: Proof) -> None:
        lits: dict[Lit, Lit] = {}
        self._proof = proof.mapped(lambda lit: lits.setdefault(lit, lit))
        self._lits = list(lits)
        self._circuit = SerialisedCircuit(aig, self._lits)

    @property
    def won(self) -> bool:
        return isinstance(self._proof, Win)

    def open(self, aig: Aig, shared: Container[Lit] = ()) -> Proof:
        """The proof in `aig`. Its own latches get new variables, unless they are `shared`."""
        memory = self._proof.memory if isinstance(self._proof, Win | LiveLoss) else {}
        own = {latch: aig.variable() for latch in memory if latch not in shared}
        images = dict(zip(self._lits, self._circuit.open(aig, own), strict=True))
        return self._proof.mapped(images.__getitem__)
