"""Cones of influence as bit sets, cheap enough to ask for a thousand sub-games."""

from collections.abc import Iterable, Iterator, Sequence

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit


class Cones:
    def __init__(self, game: Game) -> None:
        self._game = game
        self._variables = [*game.next, *game.controllable, *game.uncontrollable]
        self._index = {variable: index for index, variable in enumerate(self._variables)}
        self.latches = 2 ** len(game.next) - 1
        self.controllable = self.mask(game.controllable)
        self._reads = self._supports(list(game.next.values()))
        self._closed: dict[int, int] = {}

    def mask(self, variables: Iterable[Lit]) -> int:
        return sum(1 << self._index[variable] for variable in set(variables))

    def variables(self, mask: int) -> list[Lit]:
        return [self._variables[index] for index in _bits(mask)]

    def of(self, roots: Sequence[Lit]) -> list[int]:
        return [self.close(support) for support in self._supports(roots)]

    def close(self, mask: int) -> int:
        """`mask` and all that its latches depend on."""
        start = mask & self.latches
        if start not in self._closed:
            cone = fresh = start
            while fresh:
                read = 0
                for index in _bits(fresh):
                    read |= self._reads[index]
                fresh = read & self.latches & ~cone
                cone |= read
            self._closed[start] = cone
        return mask | self._closed[start]

    def _supports(self, roots: Sequence[Lit]) -> list[int]:
        aig, masks = self._game.aig, {0: 0}
        for node in aig.cone(roots):
            if aig.left[node]:
                a, b = masks[aig.left[node] >> 1], masks[aig.right[node] >> 1]
                both = a | b
                masks[node] = a if both == a else b if both == b else both  # share the memory
            else:
                masks[node] = 1 << self._index[2 * node]
        return [masks[root >> 1] for root in roots]


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
