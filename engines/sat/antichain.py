"""Single states, indexed so that one that covers another is found in a few word operations.

A state *covers* those that differ from it only by monotone latches that are low.
"""

from collections.abc import Iterator
from functools import reduce
from operator import and_

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Cube, Lit
from cosynth.aiger.structure import monotone_latches
from cosynth.engines.sat.successors import State


class Antichain:
    def __init__(self, game: Game) -> None:
        self._game = game
        self.exact = game.next.keys() - monotone_latches(game)
        self.states: list[State] = []
        self.work = 0
        # Each word has a bit for each state.
        self._high = dict.fromkeys(game.next, 0)
        self._kept = 0

    def __contains__(self, index: int) -> bool:
        return bool(self._kept >> index & 1)

    def add(self, state: State) -> int:
        index = len(self.states)
        self.states.append(state)
        for latch in state:
            self._high[latch] |= 1 << index
        self._kept |= 1 << index
        return index

    def drop(self, cube: Cube) -> Iterator[int]:
        lost = reduce(and_, (self._high[lit & ~1] ^ -(lit & 1) for lit in cube), self._kept)
        self._kept ^= lost
        while lost:
            yield (index := lost.bit_length() - 1)
            lost ^= 1 << index

    def covering(self, state: State, but: int | None = None) -> int | None:
        self.work += 20 + (len(state) + len(self.exact)) * (2 + len(self.states) // 2000)
        found = self._kept if but is None else self._kept & ~(1 << but)
        found = reduce(and_, map(self._high.__getitem__, state), found)
        for latch in self.exact.difference(state):
            found &= ~self._high[latch]
        return found.bit_length() - 1 if found else None

    def maximal(self) -> list[int]:
        return [k for k, s in enumerate(self.states) if k in self and self.covering(s, k) is None]

    def below(self, index: int) -> Lit:
        """The states that this one covers."""
        high = set(self.states[index])
        fixed = (x for x in self._game.next if x not in high or x in self.exact)
        return self._game.aig.conj(x ^ (x not in high) for x in fixed)
