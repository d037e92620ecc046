"""Variables for the next state. A latch that stores an input needs none: the input serves."""

from collections.abc import Sequence

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.engines.bdd.libraries.manager import Block, Var


def primed(latch: Lit) -> Var:
    return latch + 1


def input_copies(game: Game) -> dict[Lit, Lit]:
    """For each input that some latch stores, one such latch."""
    inputs = {*game.uncontrollable, *game.controllable}
    return {f & ~1: latch for latch, f in game.next.items() if f & ~1 in inputs}


def with_next_state(game: Game, order: Sequence[Lit]) -> list[Block]:
    """Each latch beside the input it stores, or else its primed twin."""
    pairs = {v: (x, source) for source, x in input_copies(game).items() for v in (source, x)}
    blocks = (pairs.get(v) or ((v, primed(v)) if v in game.next else (v,)) for v in order)
    return list(dict.fromkeys(blocks))
