"""Other rules of play, as reductions to the one game that every engine solves."""

from functools import partial

from cosynth.aiger.game import Game
from cosynth.aiger.simplify import Reduced
from cosynth.aiger.specification import Specification
from cosynth.aiger.transform.moore import controller_first


def transformed(spec: Specification, game: Game) -> Reduced:
    """`game` under the rules that `spec` asks for. Each reduction brings its own way back."""
    reduced = Reduced(game)
    if spec.roles.moore:
        reduced = reduced.then(partial(controller_first, spec))
    return reduced
