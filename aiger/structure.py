"""Find the roles inside the error: the environment's assumptions, and latches that only watch."""

from collections.abc import Sequence
from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit, assignment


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


def monitors(assumption: Sequence[Lit], game: Game) -> set[Lit]:
    """Latches that bear on no assumption, and on no error term that reads a control.

    They only watch the play, as the counter of a bounded liveness property does.
    """
    aig = game.aig
    steered = {control >> 1 for control in game.controllable}
    for node in aig.gates([game.error]):
        if aig.left[node] >> 1 in steered or aig.right[node] >> 1 in steered:
            steered.add(node)
    duties = [term for term in aig.disjuncts(game.error) if term >> 1 in steered]
    return game.next.keys() - game.cone([*assumption, *duties]) if duties else set()
