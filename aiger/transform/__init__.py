"""Other rules of play, as reductions to the one game that every engine solves."""

from functools import partial

from cosynth.aiger.game import Game
from cosynth.aiger.roles import hidden_names, listed
from cosynth.aiger.simplify import Reduced
from cosynth.aiger.specification import Specification
from cosynth.aiger.transform.moore import controller_first
from cosynth.errors import InputError


def transformed(spec: Specification, game: Game) -> Reduced:
    """`game` under the rules that `spec` asks for. Each reduction brings its own way back."""
    if spec.partially_observed:  # that takes a game over other latches: see `knowledge.py`
        hidden = listed(hidden_names(spec.circuit, spec.roles))
        raise InputError(f"this command cannot take hidden inputs, such as {hidden}; solve can")
    reduced = Reduced(game)
    if spec.roles.moore:
        reduced = reduced.then(partial(controller_first, spec))
    return reduced
