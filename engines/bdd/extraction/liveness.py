"""Strategies for several goals in one game, by bucket elimination.

All take the controls in one order, and a function reads only later ones. So a multiplexer can
choose between the strategies without making a circle, and a checker can take the same steps.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import reduce
from operator import and_

from cosynth.aiger.logic.aig import Lit
from cosynth.engines.bdd.extraction.functions import smallest
from cosynth.engines.bdd.libraries.manager import Bdd, Manager

_CANDIDATES = 3  # functions of earlier goals to try; each costs a tenth of finding a new one


class Strategies:
    def __init__(self, bdd: Manager, controls: Collection[Lit], guarantees: Sequence[Bdd]) -> None:
        self._bdd = bdd
        # From the top, where a cofactor is cheap and the buckets were found to stay smallest.
        self.controls = [v for v in bdd.sequence() if v in controls]
        self._place = {control: index for index, control in enumerate(self.controls)}
        self._earlier: dict[Lit, list[Bdd]] = defaultdict(list)
        # The guarantees that meet in a bucket are joined once, for all goals.
        buckets: dict[int, Bdd] = {}
        for part in guarantees:
            if places := self._places(part):
                buckets[min(places)] = buckets.get(min(places), bdd.true) & part
        self._guarantees = [(part, self._places(part)) for part in buckets.values()]

    def satisfying(self, parts: Sequence[Bdd]) -> dict[Lit, Bdd]:
        """Functions that satisfy `parts` and the guarantees, wherever that can be done."""
        bdd, functions = self._bdd, {}
        waiting = [*self._guarantees, *((part, self._places(part)) for part in parts)]
        for place, control in enumerate(self.controls):
            if not (bucket := [entry for entry in waiting if place in entry[1]]):
                continue
            waiting = [entry for entry in waiting if place not in entry[1]]
            *small, large = sorted((part for part, _ in bucket), key=bdd.size)
            rest, v = reduce(and_, small, bdd.true), bdd.variables[control]
            low, high = (bdd.and_exists(large, rest & value, [control]) for value in (~v, v))
            functions[control] = self._choice(control, low, high)
            waiting.append((low | high, set().union(*(places for _, places in bucket))))
        return functions

    def _choice(self, control: Lit, low: Bdd, high: Bdd) -> Bdd:
        """A function that serves another goal is found sooner, and adds no gate."""
        bdd, earlier, either = self._bdd, self._earlier[control], low | high
        for function in earlier[:_CANDIDATES]:
            if bdd.ite(function, high, low) == either:
                earlier.remove(function)
                break
        else:
            function = smallest(bdd, high & ~low, low & ~high)
        earlier.insert(0, function)
        return function

    def _places(self, part: Bdd) -> set[int]:
        return {self._place[v] for v in self._bdd.support(part) if v in self._place}
