"""The steps that a certificate allows, written once for SAT and for BDDs.

A play inside the region is always in some rank. For a win, each ranking descends until its goal
holds, unless a fairness literal stays low for ever. For a loss, traps are left only for earlier
ones, so the play ends in one, where a goal stays low and each fairness literal holds in turn.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol, Self, TypeVar

from cosynth.aiger.logic.aig import Lit
from cosynth.check.liveness.claims import Claim, Ranking


class Set(Protocol):
    def __and__(self, other: Self, /) -> Self: ...
    def __or__(self, other: Self, /) -> Self: ...
    def __invert__(self) -> Self: ...


S = TypeVar("S", bound=Set, covariant=True)


class Sets(Protocol[S]):
    def now(self, lits: Sequence[Lit]) -> S:
        """The steps in which one of `lits` holds."""

    def after(self, lits: Sequence[Lit]) -> S:
        """The steps that lead into one of these sets of states."""


def kept(claim: Claim, sets: Sets[S]) -> S:
    """The steps that may be taken from the region."""
    system, stays = claim.system, sets.after([claim.region])
    assumed, error = sets.now([system.assumed]), sets.now([system.error])
    return ~assumed | (~error & stays) if claim.won else assumed & (error | stays)


def ranked(claim: Claim, ranking: Ranking, sets: Sets[S]) -> Iterator[tuple[S, S]]:
    """For each rank: the states in it and in no lower one, and the steps that they may take."""
    system = claim.system
    earlier = [states for other in claim.rankings[: ranking.earlier] for states in other.sets]
    seen, lower = sets.now(earlier), sets.now([])
    if claim.won:
        free = sets.now([claim.all_met])
    else:
        free = sets.now([system.error]) | sets.after(earlier)
    onward = sets.after(claim.rankings[ranking.successor].sets)
    for states, index in zip(ranking.sets, ranking.fairness, strict=True):
        here, level = sets.now([states]), lower | sets.after([states])
        if ranking.goal is None:
            allowed = free
        else:
            goal = sets.now([claim.goals[ranking.goal].holds])
            fair = sets.now([claim.fairness[index].holds])
            if claim.won:
                allowed = free | (goal & onward) | lower | (~fair & level)
            else:
                allowed = free | (~goal & (lower | (fair & onward)))
        yield here & ~seen, allowed
        seen, lower = seen | here, level
