"""A certificate's obligations, decided by SAT.

Number 0 is that the ranks cover the region. Number k is that ranking k - 1 keeps its rules.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cosynth.aiger.logic.aig import Aig, Lit, neg
from cosynth.check.liveness import claims
from cosynth.check.liveness.claims import Claim, Ranks
from cosynth.check.queries import Prover
from cosynth.check.system import Refuted


@dataclass(frozen=True)
class _Signal:
    aig: Aig
    lit: Lit

    def __and__(self, other: "_Signal") -> "_Signal":
        return _Signal(self.aig, self.aig.and_(self.lit, other.lit))

    def __or__(self, other: "_Signal") -> "_Signal":
        return _Signal(self.aig, self.aig.or_(self.lit, other.lit))

    def __invert__(self) -> "_Signal":
        return _Signal(self.aig, neg(self.lit))


class _Signals:
    def __init__(self, claim: Claim) -> None:
        self._aig, sets = claim.system.aig, [claim.region, *claim.sets]
        self._after = dict(zip(sets, self._aig.substitute(sets, claim.next), strict=True))

    def now(self, lits: Sequence[Lit]) -> _Signal:
        return _Signal(self._aig, self._aig.disj(lits))

    def after(self, lits: Sequence[Lit]) -> _Signal:
        return self.now([self._after[lit] for lit in lits])


def prove(claim: Claim, share: range) -> Iterator[int]:
    system, aig, sets = claim.system, claim.system.aig, _Signals(claim)
    prover = Prover(aig)
    prover.add([prover.implying(claim.region)])

    def require_none(lits: list[Lit], complaint: str) -> None:
        if prover.solve([prover.implying(lit) for lit in lits]):
            raise Refuted(f"{complaint}, in state {system.state(prover)}")

    if 0 in share:
        require_none([neg(aig.disj(claim.sets))], "a state of the region has no rank")
        yield 0
    prover.encode(list(claim.moves.values()))
    for variable, move in claim.moves.items():
        prover.add([neg(aig.xor(variable, move))])
    if claim.won:
        require_none([system.assumed, system.error], "the error can rise")
    else:
        require_none([neg(system.assumed)], "the environment can break a constraint")
    require_none([neg(claims.kept(claim, sets).lit)], "the play can leave the region")
    prover.add([system.assumed])
    for number in filter(None, share):
        ranking = claim.rankings[number - 1]
        for rank, (states, allowed) in enumerate(claims.ranked(claim, ranking, sets)):
            require_none([states.lit, neg(allowed.lit)], _complaint(claim, ranking, rank))
        yield number


def _complaint(claim: Claim, ranking: Ranks, rank: int) -> str:
    if claim.won and ranking.goal is not None:
        return f"rank {rank} makes no progress to the goal {claim.goals[ranking.goal].name!r}"
    return f"the controller can escape from rank {rank} of a trap"
