"""OxiDD, with two things that it lacks: `support` and sifting.

Its threads do not survive a fork, so a manager is made in the worker that uses it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from oxidd.bcdd import BCDDFunction
from oxidd.util import BooleanOperator

from cosynth.aiger.logic.managers import bdd_manager, capacity
from cosynth.engines.bdd.libraries import sifting
from cosynth.engines.bdd.libraries.manager import Bdd, Block, Manager, Var
from cosynth.engines.interface import OverBudget

_NODES = 2**27  # address space only: a page is taken when it is first used
_SHARE = 0.6  # of a limited address space; the rest is for sifting, and for the proof
_SMALL_SHARE = 0.02  # the same for a small manager, of which there may be hundreds
_BYTES_PER_NODE = 28  # resident, with its place in the unique table
_GARBAGE = 8_000_000  # nodes; a collection empties the cache, so it waits for this many
_CACHE = 2**21  # entries; a larger one was measured to gain nothing
_SMALL_CACHE = 2**12  # entries; clearing the large one would outlast a small game
_FEW_VARIABLES = 40  # with fewer, a game is over before the large cache has paid
_CHEAP = 10_000  # nodes; up to here, sifting is done whenever a result has grown
_SIFT_COST = 8  # sifting a BDD costs about as much as building this many of its size, twice over
# The share of the nodes that a sifting left, and the work, in results of that size, until the next.
_WAITS = (0.9, 12 * _SIFT_COST), (0.7, 5 * _SIFT_COST), (0.3, _SIFT_COST)
_TRUSTED_WAIT = 8 * _SIFT_COST  # the same before the first sifting of an order that is trusted
_WALKED = 500  # nodes; past this, a file gives the support faster than a walk in Python
_MAX_CUBES = 500  # kept for quantification; each holds nodes that cannot be collected
_SIFT_GROWTH = 3  # times a result's size after sifting, at which the next is due
_SIFT_BACKOFF = 1.2  # the least factor by which that threshold rises, so that sifting grows rare


class Oxidd(Manager):
    sifts_all = False

    def __init__(self, blocks: Sequence[Block], small: bool) -> None:
        super().__init__(blocks)
        self._names = [v for block in blocks for v in block]
        self._numbers = {v: number for number, v in enumerate(self._names)}
        cache = _SMALL_CACHE if small or len(self._names) < _FEW_VARIABLES else _CACHE
        share = _SMALL_SHARE if small else _SHARE
        self._most = capacity(_NODES, share)
        self._bdd = bdd = bdd_manager(_NODES, cache, share)
        bdd.add_vars(len(self._names))
        self.true, self.false = bdd.true(), bdd.false()
        self.variables = {v: bdd.var(number) for v, number in self._numbers.items()}
        self._cubes: dict[frozenset[Var], Bdd] = {}
        self._substitution: tuple[Mapping[Var, Bdd], Any] | None = None
        self._collect_at = self._garbage = min(_GARBAGE, self._most // 2)
        self._work, self._wait, self._cheap = 0, 0, _CHEAP
        self._measured: tuple[Bdd, int] = self.true, 1
        self._cap: int | None = None

    def top(self, a: Bdd) -> Var:
        number: int = a.node_var()
        return self._names[number]

    def branches(self, a: Bdd) -> tuple[Bdd, Bdd]:
        high, low = a.cofactors()
        return low, high

    def level(self, a: Bdd) -> int:
        level: int | None = a.node_level()
        return len(self._names) if level is None else level

    def size(self, a: Bdd) -> int:
        # A result is measured at its checkpoint, and then it or its negation again.
        if self._measured[0] not in (a, ~a):
            self._measured = a, a.node_count()
        return self._measured[1]

    def support(self, a: Bdd) -> set[Var]:
        if a.node_count() > _WALKED:
            with sifting.exported([a]) as file:
                return {self._names[number] for number in file.support_vars}
        seen, layer = {self.true, self.false}, {a}
        numbers: set[int] = set()
        while layer := layer - seen:
            seen |= layer
            numbers.update(node.node_var() for node in layer)
            layer = {child for node in layer for child in node.cofactors()}
        return {self._names[number] for number in numbers}

    def ite(self, test: Bdd, then: Bdd, otherwise: Bdd) -> Bdd:
        return test.ite(then, otherwise)

    def exists(self, variables: Collection[Var], a: Bdd) -> Bdd:
        return self._tidied(a.exists(self._cube(variables)))

    def and_exists(self, a: Bdd, b: Bdd, variables: Collection[Var]) -> Bdd:
        return self._tidied(a.apply_exists(BooleanOperator.AND, b, self._cube(variables)))

    def disjoint(self, a: Bdd, b: Bdd) -> bool:
        return bool(self._tidied(a & b) == self.false)

    def compose(self, a: Bdd, functions: Mapping[Var, Bdd]) -> Bdd:
        # Results are cached under the substitution's identity, so the last one is kept.
        if self._substitution is None or self._substitution[0] != functions:
            pairs = ((self._numbers[v], f) for v, f in functions.items())
            self._substitution = dict(functions), BCDDFunction.make_substitution(pairs)
        return self._tidied(a.substitute(self._substitution[1]))

    def fix(self, a: Bdd, values: Mapping[Var, bool]) -> Bdd:
        return self.and_exists(a, self.cube(values), values)

    def cap_memory(self, extra: int | None) -> None:
        self._cap = extra and self._bdd.num_inner_nodes() + extra // _BYTES_PER_NODE

    def reorder(self, blocks: Sequence[Block]) -> None:
        self._set_order([self._numbers[v] for block in blocks for v in block])

    def sift(self, roots: Iterable[Bdd]) -> None:
        blocks = [tuple(self._numbers[v] for v in block) for block in self.order()]
        self._set_order(sifting.better_order(blocks, [*roots, *self._sample()]))

    def _set_order(self, numbers: list[int]) -> None:
        self._cubes, self._substitution, self._measured = {}, None, (self.true, 1)
        self._bdd.gc()
        self._bdd.set_var_order(numbers)

    def trust_order(self) -> None:
        super().trust_order()
        self._cheap, self._wait = 0, _TRUSTED_WAIT
        # Only a long fixpoint comes with an order, and there fewer collections repay their memory.
        self._collect_at = self._garbage = min(2 * _GARBAGE, self._most // 2)

    def checkpoint(self, result: Bdd, others: Iterable[Bdd] = ()) -> Bdd:
        """Sifting a large BDD waits until the work since the last time has cost as much, and
        longer if that gained little."""
        self._tidied(result)
        if self._sift_at is None:
            return result
        size = self.size(result)
        self._work += size
        if size <= self._sift_at or not self._is_due(size):
            return result
        roots = [result, *others]
        if size < self._cheap or self._is_due(max(root.node_count() for root in roots)):
            self.counts["siftings"] += 1
            self.sift(roots)
            after = self.size(result)
            self._wait = next((wait for left, wait in _WAITS if after > left * size), 0)
            self._sift_at, self._work = max(_SIFT_GROWTH * after, _SIFT_BACKOFF * self._sift_at), 0
        return result

    def _is_due(self, size: int) -> bool:
        return size < self._cheap or self._work > self._wait * size

    def _cube(self, variables: Collection[Var]) -> Bdd:
        key = frozenset(variables)
        if key not in self._cubes:
            if len(self._cubes) > _MAX_CUBES:
                self._cubes.clear()
            self._cubes[key] = self.cube(dict.fromkeys(key, True))
        return self._cubes[key]

    def _tidied(self, result: Bdd) -> Bdd:
        """OxiDD collects garbage only when its table is nearly full, and ours is vast."""
        nodes = self._bdd.approx_num_inner_nodes()
        if self._cap is not None and self._bdd.num_inner_nodes() > self._cap:
            raise OverBudget
        if nodes > self._collect_at:
            self._bdd.gc()
            live = self._bdd.num_inner_nodes()
            self._collect_at = min(2 * live + self._garbage, (live + self._most) // 2)
        return result
