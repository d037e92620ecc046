"""The obligations of `by_sat.py`, proved with BDDs in a certificate's order.

Every step is exact whatever the hints say. Bad ones make it slow, or leave an obligation unproved.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import or_

from cosynth.aiger.logic.aig import Lit, assignment
from cosynth.check.certificates.diagrams import Bdd, Diagrams, and_exists
from cosynth.check.liveness import rules
from cosynth.check.liveness.claims import Claim, Ranking


class _Steps:
    """Sets of steps from the states of one ranking, in which some latches have a known value."""

    def __init__(self, claim: Claim, bdd: Diagrams, view: Callable[[Lit], Bdd]) -> None:
        self._bdd, self._view = bdd, view
        self._next = Bdd.make_substitution((bdd.number[x], view(f)) for x, f in claim.next.items())

    def now(self, lits: Sequence[Lit]) -> Bdd:
        return reduce(or_, map(self._view, lits), self._bdd.false)

    def after(self, lits: Sequence[Lit]) -> Bdd:
        states = reduce(or_, (self._bdd[lit] for lit in lits), self._bdd.false)
        return states.substitute(self._next)


def prove(claim: Claim, share: range) -> Iterator[int]:
    system = claim.system
    bdd = Diagrams(system, [*(x for x in claim.memory if x not in claim.order), *claim.order])
    for number in share:
        if number:
            holds = _keeps_its_rules(claim, claim.rankings[number - 1], bdd)
        else:
            ranked = reduce(or_, (bdd[lit] for lit in claim.sets), bdd.false)
            holds = not (bdd[claim.region] & ~ranked).satisfiable()
        if holds:
            yield number


def _keeps_its_rules(claim: Claim, ranking: Ranking, bdd: Diagrams) -> bool:
    aig = claim.system.aig
    # The memory usually says which ranking is in force, and selects a strategy for it.
    facts = [{x for x in aig.conjuncts(states) if x & ~1 in claim.next} for states in ranking.sets]
    known = assignment(sorted(set.intersection(*facts)) if facts else ())
    view = bdd.view({latch: bdd[value] for latch, value in known.items()})
    sets, care, allowed = _Steps(claim, bdd, view), bdd.false, bdd.false
    for states, steps in rules.ranked(claim, ranking, sets):
        care, allowed = care | states, allowed | (states & steps)
    care &= view(claim.region)
    if claim.won:
        for part in aig.conjuncts(claim.system.assumed):
            if claim.moves.keys().isdisjoint(aig.support([part])):
                care &= view(part)
    allowed &= care & rules.kept(claim, sets)
    # A move may read the ones after it. If the hint has them in the wrong order, go round again.
    moves = list(dict.fromkeys([*(c for c in claim.controls if c in claim.moves), *claim.moves]))
    before = None
    while allowed not in (care, before):
        before = allowed
        for variable in moves:
            v = bdd[variable]
            high, low = (and_exists(allowed, value, v) for value in (v, ~v))
            allowed = view(claim.moves[variable]).ite(high, low)
    return allowed == care
