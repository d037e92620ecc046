"""Static variable orders, read off the circuit's structure."""

import random

from cosynth.aiger.components import components
from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.structure import monitors
from cosynth.engines.bdd.ordering.affinity import affinity_order
from cosynth.engines.bdd.ordering.next_state import input_copies


def initial_order(game: Game, kind: str, seed: int | None) -> list[Lit]:
    """All variables of `game`, top first. A seed other than 0 shuffles the error's parts."""
    terms = game.aig.disjuncts(game.error)
    if seed:
        terms = [part for term in terms for part in game.aig.conjuncts(term)]
        random.Random(seed).shuffle(terms)
    order = affinity_order(game) if kind == "affinity" else []
    order += game.cone(terms)
    order = list(dict.fromkeys([*order, *game.uncontrollable, *game.controllable, *game.next]))
    return _shared_first(game, order) if kind == "components" else order


def _shared_first(game: Game, order: list[Lit]) -> list[Lit]:
    """`order`, with the repeated components taken out and put below the rest, one after another.

    Once the shared variables are known, each component adds the same few nodes.
    """
    stored = input_copies(game)
    parts, selectors = components(game)
    below = [*(v for v in order if v in selectors), *(v for part in parts for v in part)]
    lower = dict.fromkeys(x for v in below for x in (stored.get(v, v), v))
    return [*(v for v in order if v not in lower), *lower]


def monitors_first(game: Game, order: list[Lit]) -> list[Lit]:
    """`order` under the monitors that the error reads.

    Successive rounds of the fixpoint differ for only a few values of such a counter. With it on
    top, the rest of each step is found in CUDD's cache. Sifting, which counts nodes, misses that.
    """
    assumption, game = game.under_assumptions
    top = monitors(assumption, game).intersection(game.aig.support([game.error]))
    return list(dict.fromkeys([*sorted(top, reverse=True), *order]))
