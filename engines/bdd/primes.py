"""Variables for the next state. A latch that stores an input needs none: the input serves."""

from collections.abc import Sequence

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.engines.bdd.library import Manager


def primed(latch: Lit) -> str:
    return f"{latch}'"


def input_copies(game: Game) -> dict[Lit, Lit]:
    """For each input that some latch stores, one such latch."""
    inputs = {*game.uncontrollable, *game.controllable}
    return {f & ~1: latch for latch, f in game.next.items() if f & ~1 in inputs}


def declare_with_primes(bdd: Manager, game: Game, order: Sequence[Lit]) -> None:
    """Declare each latch beside the input it stores, or else its primed twin, and tie the two."""
    copies = input_copies(game)
    pairs = {
        v: (str(latch), str(source)) for source, latch in copies.items() for v in (source, latch)
    }
    blocks = dict.fromkeys(
        pairs.get(v) or ((str(v), primed(v)) if v in game.next else (str(v),)) for v in order
    )
    bdd.declare(*(name for block in blocks for name in block))
    bdd.group({block[0]: 2 for block in blocks if len(block) == 2})
