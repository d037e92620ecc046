"""Find the environment's assumptions inside the error."""

from dataclasses import replace

from cosynth.aiger.aig import Lit, assignment
from cosynth.aiger.game import Game


def split_assumption(game: Game) -> tuple[list[Lit], Game]:
    """Conjuncts that the environment must keep true, and the game under them.

    They are recognised by a latch that remembers their failure and switches the error off.
    That latch's literal comes first.
    """
    aig = game.aig
    terms = [set(aig.conjuncts(term)) for term in aig.disjuncts(game.error)]
    needed = set.intersection(*terms) if terms else set()
    for flag in sorted(lit for lit in needed if lit & ~1 in game.next):
        stays = aig.conjuncts(game.next[flag & ~1] ^ (flag & 1))
        if flag in stays:
            ours = set(game.controllable)
            others = sorted(needed.intersection(stays) - {flag})
            kept = [flag, *(lit for lit in others if ours.isdisjoint(aig.support([lit])))]
            error, *functions = aig.substitute(game.roots, assignment(kept))
            return kept, replace(
                game, error=error, next=dict(zip(game.next, functions, strict=True))
            )
    return [], game
