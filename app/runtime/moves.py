"""Search among the controller's moves in one state: all at once if they are few, else by SAT."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cache
from itertools import combinations

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.runtime.signals import pack

FEW = 10  # controls; past this, a table of all moves costs more than a few SAT queries


@cache
def all_moves(controls: int) -> tuple[int, list[int]]:
    """Words with a bit for each move: all ones, and for each control the moves that set it."""
    columns: list[int] = []
    ones = 1
    for place in range(controls):
        half = 2**place
        columns = [*(column << half | column for column in columns), ones << half]
        ones |= ones << half
    return ones, columns


def every_move(controls: int, move: int) -> Iterator[int]:
    """All moves, those nearest to `move` first."""
    for distance in range(controls + 1):
        for places in combinations(range(controls), distance):
            yield move ^ sum(1 << place for place in places)


@cache
def by_weight(controls: int) -> list[int]:
    return sorted(range(2**controls), key=int.bit_count)


class BySat:
    def __init__(self, aig: Aig, controls: Sequence[Lit], allowed: Lit) -> None:
        self._aig = aig = deepcopy(aig)  # it grows, and other threads read the original
        self._controls = controls
        self._wishes = [aig.variable() for _ in controls]
        self._flips = list(map(aig.xor, controls, self._wishes))
        self._counts = [[TRUE] * (len(controls) + 1)]  # [n][i]: n or more of the first i flip
        self._sat = Sat(aig)
        self._sat.add([allowed])

    def near(self, given: Sequence[Lit], move: int) -> Iterator[int]:
        """The allowed moves, those nearest to `move` first."""
        sat, active = self._sat, TRUE
        fixed = [*given, *(wish ^ (~move >> place & 1) for place, wish in enumerate(self._wishes))]
        try:
            for distance in range(len(self._controls) + 1):
                while sat.solve([self._at_least(distance + 1) ^ 1, active], fixed):
                    found = sat.values(self._controls)
                    yield pack(~lit & 1 for lit in found)
                    # Made only now, since `correct` stops here and must leave nothing behind.
                    active = self._aig.variable() if active == TRUE else active
                    sat.add([active ^ 1, *(lit ^ 1 for lit in found)])
        finally:
            if active != TRUE:
                sat.add([active ^ 1])

    def _at_least(self, count: int) -> Lit:
        aig = self._aig
        while len(self._counts) <= count:
            row = [FALSE]
            for fewer, flip in zip(self._counts[-1], self._flips, strict=False):
                row.append(aig.or_(row[-1], aig.and_(fewer, flip)))
            self._counts.append(row)
        return self._counts[count][-1]
