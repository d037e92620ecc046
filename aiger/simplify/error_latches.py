"""Look through latches that only delay or remember the error."""

from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, assignment
from cosynth.aiger.simplify.reduction import Reduction


def anticipate_error(game: Game) -> Reduction | None:
    """Raise the error one step before a term over latches alone would, if that saves latches.

    A state in such a term is lost at once, so the winning region stays exactly the same.
    """
    aig = game.aig
    terms = aig.disjuncts(game.error)
    initially = aig.substitute(terms, game.reset)
    delayed = [
        term
        for term, value in zip(terms, initially, strict=True)
        if value == FALSE and all(lit & ~1 in game.next for lit in aig.conjuncts(term))
    ]
    if not delayed:
        return None
    barred = aig.disj(delayed)
    early = replace(game, error=aig.disj(terms + aig.substitute(delayed, game.next)), guarantees=())
    early = early.substitute(assignment(term ^ 1 for term in delayed))
    if len(early.next) >= len(game.cut(game.error).next):
        return None
    return Reduction(early, barred=barred)
