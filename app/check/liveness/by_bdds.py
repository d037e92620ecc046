"""The obligations of `by_sat.py`, proved with BDDs in a certificate's order.

The rules are kept in parts, and each move's function is put into the few parts that read it.
Every step is exact whatever the hints say. Bad ones make it slow, or leave an obligation unproved.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import Lit, assignment, neg, var
from cosynth.check.certificates.diagrams import Bdd, Diagrams, and_exists
from cosynth.check.liveness import claims
from cosynth.check.liveness.claims import Claim, Ranks

_View: TypeAlias = Callable[[Lit], Bdd]


class _Goal(NamedTuple):
    steps: Bdd
    moves: set[Lit]  # that it may read


class _Steps:
    """Sets of steps from the states of one ranking, in which some latches have a known value."""

    def __init__(self, claim: Claim, bdd: Diagrams, view: _View) -> None:
        self._bdd, self._view = bdd, view
        self._next = Bdd.make_substitution((bdd.number[x], view(f)) for x, f in claim.next.items())

    def now(self, lits: Sequence[Lit]) -> Bdd:
        return reduce(or_, map(self._view, lits), self._bdd.false)

    def after(self, lits: Sequence[Lit]) -> Bdd:
        states = reduce(or_, (self._bdd[lit] for lit in lits), self._bdd.false)
        return states.substitute(self._next)


def prove(claim: Claim, share: range) -> Iterator[int]:
    checker = _Checker(claim)
    for number in share:
        if checker.keeps_its_rules(claim.rankings[number - 1]) if number else checker.covers():
            yield number


class _Checker:
    def __init__(self, claim: Claim) -> None:
        system, aig = claim.system, claim.system.aig
        order = [*(x for x in claim.memory if x not in claim.order), *claim.order]
        self._claim, self._bdd = claim, Diagrams(system, order)
        self._everything = self._bdd.cube(self._bdd.number)
        hinted = (c for c in claim.controls if c in claim.moves)
        self._moves = list(dict.fromkeys([*hinted, *claim.moves]))
        self._reads = {v: claim.moves.keys() & aig.support([f]) for v, f in claim.moves.items()}
        self._assumed, self._excused = self._bdd.true, self._bdd.false
        self._guarantees = self._split_safety() if claim.won else []

    def _split_safety(self) -> list[_Goal]:
        """The constraints, by whether a move bears on them; the guarantees, by the first."""
        claim, bdd, aig = self._claim, self._bdd, self._claim.system.aig
        for lit in aig.conjuncts(claim.system.assumed):
            if claim.moves.keys().isdisjoint(aig.support([lit])):
                self._assumed &= bdd[lit]
            else:
                self._excused |= ~bdd[lit]
        buckets: dict[Lit | None, _Goal] = defaultdict(lambda: _Goal(bdd.true, set()))
        for lit in aig.conjuncts(neg(claim.system.error)):
            read = claim.moves.keys() & aig.support([lit])
            first = min(read, key=self._moves.index, default=None)
            buckets[first] = _Goal(buckets[first].steps & bdd[lit], buckets[first].moves | read)
        return [_Goal(steps | self._excused, read) for steps, read in buckets.values()]

    def covers(self) -> bool:
        ranked = reduce(or_, (self._bdd[lit] for lit in self._claim.sets), self._bdd.false)
        return not (self._bdd[self._claim.region] & ~ranked).satisfiable()

    def keeps_its_rules(self, ranking: Ranks) -> bool:
        claim, bdd, aig = self._claim, self._bdd, self._claim.system.aig
        # The memory usually says which ranking is in force, and selects a strategy for it.
        latches = claim.next.keys()
        facts = [{x for x in aig.conjuncts(states) if var(x) in latches} for states in ranking.sets]
        known = sorted(set.intersection(*facts)) if facts else []
        view = bdd.view({latch: bdd[value] for latch, value in assignment(known).items()})
        sets, care, allowed = _Steps(claim, bdd, view), bdd.false, bdd.false
        for states, steps in claims.ranked(claim, ranking, sets):
            care, allowed = care | states, allowed | (states & steps)
        care = bdd.conj([care, view(claim.region), self._assumed, *(bdd[x] for x in known)])
        if claim.won:
            parts = [self._part(allowed), self._part(sets.after([claim.region])), *self._guarantees]
        else:  # the environment's moves are made for these few states alone
            parts = [self._part(allowed & care & claims.kept(claim, sets))]
        return self._satisfied(parts, view, care)

    def _part(self, steps: Bdd) -> _Goal:
        steps |= self._excused
        return _Goal(steps, {v for v in self._moves if steps.exists(self._bdd[v]) != steps})

    def _satisfied(self, parts: list[_Goal], played: _View, care: Bdd) -> bool:
        """Whether the moves, as `played` gives them, satisfy all `parts` inside `care`."""
        bdd = self._bdd
        # A move may read the ones after it. Under a wrong hint, go round again.
        while any(part.moves for part in parts):
            for move in self._moves:
                if not (bucket := [part for part in parts if move in part.moves]):
                    continue
                parts = [part for part in parts if move not in part.moves]
                *small, large = sorted((part.steps for part in bucket), key=Bdd.node_count)
                rest, v = bdd.conj(small), bdd[move]
                high, low = (and_exists(large, rest & value, v) for value in (v, ~v))
                read = self._reads[move].union(*(part.moves for part in bucket)) - {move}
                parts.append(_Goal(played(self._claim.moves[move]).ite(high, low), read))
        return not any(and_exists(care, ~p.steps, self._everything).satisfiable() for p in parts)
