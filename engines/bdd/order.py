"""Static variable orders, read off the circuit's structure."""

import random
from collections import deque

from cosynth.aiger.aig import Lit
from cosynth.aiger.game import Game


def initial_order(game: Game, kind: str, seed: int) -> list[Lit]:
    """All variables of `game`, top first. A seed other than 0 shuffles the error's terms."""
    variables = sorted((*game.uncontrollable, *game.controllable, *game.next))
    terms = game.aig.disjuncts(game.error)
    if seed:
        random.Random(seed).shuffle(terms)
    if kind == "file":
        order = variables
    elif kind == "shallow":
        order = _shallow(game, terms)
    else:
        order = game.cone(terms)
    if kind == "mirror":
        order.reverse()
    return list(dict.fromkeys(order + variables))


def _shallow(game: Game, terms: list[Lit]) -> list[Lit]:
    """Depth first within each function, with the latches' functions in a queue."""
    aig = game.aig
    copies: dict[Lit, list[Lit]] = {}
    for latch, function in game.next.items():
        if function > 1 and not aig.is_gate(function):
            copies.setdefault(function & ~1, []).append(latch)
            copies.setdefault(latch, []).append(function & ~1)
    seen, order, queue = {0}, [], deque(terms)
    while queue:
        stack = [queue.popleft() & ~1]
        while stack:
            lit = stack.pop()
            if lit in seen:
                continue
            seen.add(lit)
            if aig.is_gate(lit):
                stack += aig.left[lit >> 1] & ~1, aig.right[lit >> 1] & ~1
            else:
                order.append(lit)
                stack += copies.get(lit, ())
                queue.append(game.next.get(lit, 0))
    return order
