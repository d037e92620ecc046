"""Decide a game with goals by one method, in the calling process."""

from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.simplify import Reduced
from cosynth.engines.liveness.fixpoint import Fixpoint
from cosynth.engines.liveness.proof import LiveProof
from cosynth.liveness.methods import Method, filled
from cosynth.liveness.reductions import lifted, prepared
from cosynth.requests.configuration import Configuration


class Decision(NamedTuple):
    won: bool
    proof: LiveProof | None  # about the game as it was given, if one was asked for
    method: str
    bound: int | None


def decide(
    game: Game | Reduced,
    configuration: Configuration | None = None,
    *,
    prove_win: bool = False,
    prove_loss: bool = False,
) -> Decision:
    """`game` may come with the reduction of `--moore`, and with no other."""
    configuration = filled(configuration or Configuration())
    reduced, restart = prepared(game, configuration.simplify)
    found = Method(reduced.game, restart, configuration, prove_win, prove_loss).run()
    proof = lifted(reduced, found.proof()) if (prove_win if found.won else prove_loss) else None
    return Decision(found.won, proof, configuration.liveness, found.bound)


def known_sets(game: Reduced, configuration: Configuration) -> tuple[bool, bool, tuple[Lit, Lit]]:
    """The verdict, whether the sets are complements, and the states known to win and to lose."""
    reduced, restart = prepared(game, configuration.simplify)
    found = Method(reduced.game, restart, filled(configuration)).run()
    exact = found.won and found.bound is None and not configuration.simplify
    return found.won, exact, reduced.lift_sets(*found.sets())


def winning_region(game: Game, configuration: Configuration | None = None) -> Lit:
    """All the states that win, whether or not they can be reached."""
    configuration = replace(filled(configuration or Configuration()), simplify=False)
    fixpoint = Fixpoint(Method(game, FALSE, configuration).arena(), whole=True)
    fixpoint.solve()
    return fixpoint.arena.to_aig(fixpoint.region)
