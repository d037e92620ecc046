"""All successors of a state from one simulation, which has a bit for each move and reply."""

from collections.abc import Sequence
from functools import reduce
from itertools import compress
from operator import and_
from typing import TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Cube, Lit

State: TypeAlias = tuple[Lit, ...]  # the latches that are high
_BITS = bytes.maketrans(b"01", b"\0\1")


class Successors:
    """Moves and replies are numbers, with the first input as the lowest bit."""

    def __init__(self, game: Game) -> None:
        self._game, self._gates = game, game.aig.gates(game.roots)
        inputs = (*game.controllable, *game.uncontrollable)
        self._lanes, self._width = 2 ** len(inputs), 2 ** len(game.controllable)
        self._inputs = {v: _column(k, len(inputs)) for k, v in enumerate(inputs)}
        self.work = 0

    def of(self, state: State, avoid: Sequence[Cube]) -> list[list[tuple[State, int]]]:
        """For each move, the safe successors outside `avoid` with a reply, fewest ones first."""
        game, lanes, everything = self._game, self._lanes, 2**self._lanes - 1
        values = self._inputs | dict.fromkeys(state, -1)
        error, *words = game.aig.simulate(game.roots, values, self._gates)
        self.work += (5 * len(self._gates) + 10 * len(avoid)) * (1 + lanes // 4000)
        after = {x: word & everything for x, word in zip(game.next, words, strict=True)}
        safe = ~error & everything
        never = {x for x, word in after.items() if not word}
        for cube in filter(never.isdisjoint, avoid):
            safe &= ~reduce(and_, (after[lit & ~1] ^ -(lit & 1) for lit in cube), safe)
        live = [x for x in game.next if after[x] & safe]
        # As text, the words can be read by columns.
        allowed = self._row(safe)
        table = b"".join(self._row(after[x]) for x in live)
        self.work += len(table) // 20 + safe.bit_count() * (20 + len(live))
        options = []
        for first in range(0, lanes, self._width):
            safe_lanes = compress(range(first, lanes), allowed[first : first + self._width])
            replies = {table[lane::lanes]: lane - first for lane in safe_lanes}
            found = [(tuple(compress(live, column)), reply) for column, reply in replies.items()]
            options.append(sorted(found, key=lambda option: (len(option[0]), option)))
        return options

    def _row(self, word: int) -> bytes:
        return format(word, f"0{self._lanes}b").encode().translate(_BITS)[::-1]


def _column(k: int, inputs: int) -> int:
    """The word whose bit n is bit `k` of n."""
    word: int = (2 ** (2**k) - 1) << 2**k
    for level in range(k + 1, inputs):
        word |= word << 2**level
    return word
