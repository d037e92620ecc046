"""Undo the two ways in which generators encode initial values with a start-up latch."""

from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.aiger.simplify.reduction import Reduction


def skip_reset_step(game: Game) -> Reduction | None:
    """Start one step later if the first step is safe and ignores the inputs."""
    error, *values = game.aig.substitute(game.roots, game.reset)
    if error != FALSE or any(value > TRUE for value in values):
        return None
    reset = dict(zip(game.next, values, strict=True))
    if reset == game.reset:
        return None
    return Reduction(replace(game, reset=reset), prelude=game.aig.conj(game.initial))


def drop_start_flags(game: Game) -> Reduction | None:
    """Remove latches that only mark the first step, if that step does not need them."""
    aig = game.aig
    flags = {latch: f for latch, f in game.next.items() if game.reset.get(latch) == f ^ 1}
    if not flags:
        return None
    if aig.substitute(game.roots, game.reset) != aig.substitute(
        game.roots, {**game.reset, **flags}
    ):
        return None
    started = aig.conj(latch ^ value ^ 1 for latch, value in flags.items())
    return Reduction(game.substitute(flags), invariant=aig.or_(started, aig.conj(game.initial)))
