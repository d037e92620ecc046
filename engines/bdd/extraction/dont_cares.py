"""Small controllers: what a function does in a state that is never reached does not matter."""

import random
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.proof import Hint, Win
from cosynth.engines import tuned
from cosynth.engines.bdd.extraction.functions import branches
from cosynth.engines.bdd.extraction.separators import Separator
from cosynth.engines.bdd.libraries.manager import Bdd, Manager, Var
from cosynth.engines.bdd.ordering.next_state import input_copies
from cosynth.engines.bdd.transition.relation import Relation


class _Way(NamedTuple):
    states: Bdd
    order: list[Lit]
    drop_first: bool


def controllers_with_dont_cares(relation: Relation, winning: Bdd) -> Iterator[Win]:
    """The size swings by a factor of two with the order of the controls, so that is searched."""
    bdd, game = relation.bdd, relation.engine.game
    allowed, stored = relation.allowed(winning), input_copies(game)
    by_level = sorted(
        game.controllable, key=lambda c: (c not in stored, bdd.level(bdd.variables[c]))
    )
    orders = [(by_level[::-1], False), ([*game.controllable], False), (by_level, True)]
    sizes: list[tuple[int, _Way]] = []

    @cache
    def within(states: Bdd, drop_first: bool) -> _Functions:
        return _Functions(bdd, game.aig, allowed, states & relation.assumption, drop_first)

    def attempt(way: _Way) -> Win:
        functions = within(way.states, way.drop_first)(way.order)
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
    while waited < min(tuned.ORDER_PATIENCE, len(by_level) ** 2 - 1):
        least, best = min(sizes, key=lambda entry: entry[0])
        order = list(best.order)
        order.insert(rng.randrange(len(order)), order.pop(rng.randrange(len(order))))
        yield attempt(_Way(best.states, order, best.drop_first ^ (rng.random() < 0.25)))
        waited = 0 if sizes[-1][0] < least else waited + 1


class _Functions:
    """Functions that satisfy `allowed` wherever it can be within `care`, for any order.

    Each may read the variables that are fixed after it. That keeps it local, and the circuit many
    times smaller than if it had to foresee them.
    """

    def __init__(self, bdd: Manager, aig: Aig, allowed: Bdd, care: Bdd, drop_first: bool) -> None:
        self._bdd, self._aig, self._allowed, self._care = bdd, aig, allowed, care
        self._separator = Separator(bdd, aig, drop_first)
        self._known: dict[tuple[Var, frozenset[Var]], Lit] = {}  # by control, and those it may read

    def __call__(self, order: Sequence[Lit]) -> dict[Lit, Lit]:
        allowed, waiting, open_ended = self._allowed, list(order), {}
        while waiting:
            name, rest = _eliminate(self._bdd, allowed, waiting)
            if (place := (name, frozenset(waiting))) not in self._known:
                low, high = branches(self._bdd, allowed, name)
                on, off = high & ~low & self._care, low & ~high & self._care
                self._known[place] = self._separator(on, off)
            open_ended[name], allowed = self._known[place], rest
        closed: dict[Lit, Lit] = {}
        for variable, function in reversed(open_ended.items()):
            closed[variable] = self._aig.compose(function, closed)
        return closed


def _eliminate(bdd: Manager, allowed: Bdd, waiting: list[Var]) -> tuple[Var, Bdd]:
    """Take out the first name that can be quantified without growth, or else with the least."""
    best: tuple[Var, Bdd] | None = None
    for name in waiting:
        rest = bdd.exists([name], allowed)
        if best is None or bdd.size(rest) < bdd.size(best[1]):
            best = name, rest
        if bdd.size(rest) <= bdd.size(allowed):
            break
    assert best is not None
    waiting.remove(best[0])
    return best
