"""Small controllers: what a function does in a state that is never reached does not matter."""

import random
from collections.abc import Iterator
from typing import NamedTuple

from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.proof import Hint, Win
from cosynth.engines.bdd import extraction
from cosynth.engines.bdd.libraries.manager import Bdd
from cosynth.engines.bdd.primes import input_copies
from cosynth.engines.bdd.relation import Relation

_PATIENCE = 10  # changes in a row that gain nothing


class _Way(NamedTuple):
    states: Bdd
    order: list[Lit]
    drop_first: bool


def small_controllers(relation: Relation, winning: Bdd) -> Iterator[Win]:
    """The size swings by a factor of two with the order of the controls, so that is searched."""
    bdd, game = relation.bdd, relation.engine.game
    allowed, stored = relation.allowed(winning), input_copies(game)
    by_level = sorted(
        game.controllable, key=lambda c: (c not in stored, bdd.level(bdd.variables[c]))
    )
    orders = [(by_level[::-1], False), ([*game.controllable], False), (by_level, True)]
    sizes: list[tuple[int, _Way]] = []

    def attempt(way: _Way) -> Win:
        care = way.states & relation.assumption
        functions = extraction.functions(bdd, game.aig, way.order, allowed, care, way.drop_first)
        sizes.append((len(game.aig.gates(functions.values())), way))
        return Win(relation.region(way.states), functions, [Hint(bdd.sequence(), (), way.order)])

    # Two searches run side by side: one from each order, and each with its own first care set.
    if eager := relation.engine.settings.bdd_order == "affinity":
        orders.reverse()
    else:
        yield from (attempt(_Way(winning, *order)) for order in orders)
    reachable = relation.reachable(allowed)
    yield from (attempt(_Way(reachable, *order)) for order in orders)
    rng, waited = random.Random(eager), 0
    while waited < min(_PATIENCE, len(by_level) ** 2 - 1):
        least, best = min(sizes, key=lambda entry: entry[0])
        order = list(best.order)
        order.insert(rng.randrange(len(order)), order.pop(rng.randrange(len(order))))
        yield attempt(_Way(best.states, order, best.drop_first ^ (rng.random() < 0.25)))
        waited = 0 if sizes[-1][0] < least else waited + 1
