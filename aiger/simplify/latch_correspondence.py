"""Merge latches that are constant, equal or opposite in every reachable state."""

from cosynth.aiger.game import Game
from cosynth.aiger.invariants import Houdini
from cosynth.aiger.logic.aig import neg
from cosynth.aiger.simplify.reduction import Reduction

_MAX_WORK = 2_000_000  # gates simulated in all: under a second
_CONFLICTS = 200  # for one pair; a harder one stays apart


def merge_latches(game: Game) -> Reduction | None:
    """The first guess is that every latch stays as it starts."""
    aig = game.aig
    equal = Houdini(aig, game.next, (), _CONFLICTS).equal_latches(dict(game.reset), work=_MAX_WORK)
    if not equal:
        return None
    invariant = aig.conj(neg(aig.xor(latch, twin)) for latch, twin in equal.items())
    return Reduction(game.substitute(equal), invariant)
