"""Static variable orders, read off the circuit's structure."""

import random

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.structure import monitors
from cosynth.engines.bdd.ordering.affinity import affinity_order


def initial_order(game: Game, kind: str, seed: int | None) -> list[Lit]:
    """All variables of `game`, top first. A seed other than 0 shuffles the error's parts."""
    terms = game.aig.disjuncts(game.error)
    if seed:
        terms = [part for term in terms for part in game.aig.conjuncts(term)]
        random.Random(seed).shuffle(terms)
    order = affinity_order(game) if kind == "affinity" else []
    order += game.cone(terms)
    return list(dict.fromkeys([*order, *game.uncontrollable, *game.controllable, *game.next]))


def monitors_first(game: Game, order: list[Lit]) -> list[Lit]:
    """`order` under the monitors that the error reads.

    Successive rounds of the fixpoint differ for only a few values of such a counter. With it on
    top, the rest of each step is found in CUDD's cache. Sifting, which counts nodes, misses that.
    """
    assumption, game = game.under_assumptions
    top = monitors(assumption, game).intersection(game.aig.support([game.error]))
    return list(dict.fromkeys([*sorted(top, reverse=True), *order]))
