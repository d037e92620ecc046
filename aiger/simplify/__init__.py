"""Simplifications of a game, each with a way back for controllers and certificates."""

from cosynth.aiger.game import Game
from cosynth.aiger.simplify.flatten import flatten_error
from cosynth.aiger.simplify.forced import substitute_forced_inputs
from cosynth.aiger.simplify.latches import (
    anticipate_error,
    drop_start_flags,
    merge_latches,
    skip_reset_step,
)
from cosynth.aiger.simplify.reduction import Reduced, Reduction
from cosynth.aiger.simplify.reparameterisation import reparameterise_assumption

__all__ = ["Reduced", "Reduction", "anticipate_error", "reparameterise_assumption", "simplify"]


def simplify(game: Game | Reduced) -> Reduced:
    reduced = Reduced(game) if isinstance(game, Game) else game
    reduced = reduced.then(lambda game: Reduction(game.cut(game.error)))
    if reduced.game.goals:  # the others look at the error alone
        return reduced.then(merge_latches)
    for step in (skip_reset_step, drop_start_flags, merge_latches):
        reduced = reduced.then(step)
    reduced = reduced.repeat(anticipate_error).then(flatten_error).repeat(substitute_forced_inputs)
    return reduced.with_parts()
