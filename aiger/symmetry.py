"""Parts of a circuit that differ only by a renaming of their variables."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit


class Shape(NamedTuple):
    """Two parts with equal keys are the same once their `variables` are paired in order."""

    key: Hashable
    variables: list[Lit]

    def renaming(self, other: "Shape") -> dict[Lit, Lit]:
        return dict(zip(self.variables, other.variables, strict=True))


def shapes(game: Game, roots: Sequence[Lit], follow_latches: bool = False) -> list[Shape]:
    """Equal keys prove a symmetry. Unequal ones do not rule one out."""
    aig, ours = game.aig, set(game.controllable)
    colour: dict[int, int] = {0: 0}  # a hash of a node's structure, whatever its variables
    roles: dict[Lit, int] = {}
    for node in aig.cone([*roots, *game.next.values(), *game.next] if follow_latches else roots):
        a, b = aig.left[node], aig.right[node]
        if a:
            colour[node] = hash(tuple(sorted((colour[x >> 1], x & 1) for x in (a, b))))
        else:
            v = 2 * node
            # Inputs are 1 and 2. Latches are 3 and 4 by their reset, or 5 with none.
            colour[node] = roles[v] = (
                3 + game.reset.get(v, 2) if v in game.next else 1 + (v in ours)
            )
    functions = game.next if follow_latches else {}
    return [_walk(game, root, colour, roles, functions) for root in roots]


def _walk(
    game: Game,
    root: Lit,
    colour: Mapping[int, int],
    roles: Mapping[Lit, int],
    functions: Mapping[Lit, Lit],
) -> Shape:
    """A depth-first listing, in which a node that was met before goes by its number."""
    aig, numbers, variables = game.aig, {0: 0}, []
    key: list[int] = []
    stack = [root]
    while stack:
        lit = stack.pop()
        node = lit >> 1
        if node in numbers:
            key += -1 - numbers[node], lit & 1
            continue
        numbers[node] = len(numbers)
        key += roles.get(2 * node, 0), lit & 1
        if aig.left[node]:
            operands = aig.left[node], aig.right[node]
            stack += sorted(operands, key=lambda x: (colour[x >> 1], x & 1))
        else:
            variables.append(2 * node)
            if 2 * node in functions:
                stack.append(functions[2 * node])
    return Shape(tuple(key), variables)
