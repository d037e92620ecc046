"""Search among the controller's moves in one state: all at once if they are few, else by SAT."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.aiger.logic.sat import Sat

Move: TypeAlias = dict[Lit, int]
Judge: TypeAlias = Callable[[Mapping[Lit, int], int], int]  # the allowed lanes of a valuation

FEW = 10  # controls


class ByTable:
    """Lane k of a word stands for the move that flips the controls in k's binary digits."""

    def __init__(self, controls: Sequence[Lit], judge: Judge) -> None:
        self._controls, self._judge = controls, judge
        lanes = range(2 ** len(controls))
        self._ones = 2 ** len(lanes) - 1
        self._flips = [sum(1 << k for k in lanes if k >> i & 1) for i in range(len(controls))]
        self._rings = [
            sum(1 << k for k in lanes if k.bit_count() == n) for n in range(len(controls) + 1)
        ]

    def near(self, given: Mapping[Lit, int], move: Move) -> Iterator[Move]:
        """The allowed moves, those nearest to `move` first."""
        words = {lit: bit * self._ones for lit, bit in {**given, **move}.items()}
        for control, flips in zip(self._controls, self._flips, strict=True):
            words[control] ^= flips
        allowed = self._judge(words, self._ones)
        for ring in self._rings:
            lanes = allowed & ring
            while lanes:
                lane = (lanes & -lanes).bit_length() - 1
                yield {c: move[c] ^ lane >> i & 1 for i, c in enumerate(self._controls)}
                lanes &= lanes - 1


class BySat:
    def __init__(self, aig: Aig, controls: Sequence[Lit], allowed: Callable[[], Lit]) -> None:
        self._aig, self._controls, self._allowed = aig, controls, allowed
        self._wishes = {control: aig.variable() for control in controls}
        self._flips = [aig.xor(control, wish) for control, wish in self._wishes.items()]
        self._counts = [[TRUE] * (len(controls) + 1)]  # [n][i]: n or more of the first i flip

    @cached_property
    def _sat(self) -> Sat:
        sat = Sat(self._aig)
        sat.add([self._allowed()])
        return sat

    def near(self, given: Mapping[Lit, int], move: Move) -> Iterator[Move]:
        sat, active = self._sat, TRUE
        fixed = [lit ^ bit ^ 1 for lit, bit in given.items()]
        fixed += (wish ^ move[control] ^ 1 for control, wish in self._wishes.items())
        try:
            for distance in range(len(self._controls) + 1):
                while sat.solve([self._at_least(distance + 1) ^ 1, active], fixed):
                    found = sat.values(self._controls)
                    yield {lit & ~1: ~lit & 1 for lit in found}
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
