"""Build a circuit's signals as BDDs, straight on OxiDD, with no code of the solver."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from operator import and_
from typing import TypeAlias

from oxidd.bcdd import BCDDFunction
from oxidd.util import BooleanOperator

from cosynth.aiger.logic.aig import FALSE, Aig, Lit, neg, var
from cosynth.aiger.logic.managers import bdd_manager
from cosynth.check.system import System

_PART = 20_000  # nodes; a larger part makes each product slower than one more part does


Bdd: TypeAlias = BCDDFunction
_NODES = 2**25  # about 1 GB; past this many nodes, the route gives up
_CACHE = 2**20  # entries; a larger cache was measured to gain nothing
_TINY_CACHE = 2**10  # entries; clearing the large one would take longer than a tiny proof
_TINY = 20  # variables; with no more than these, a proof takes milliseconds


class Diagrams:
    def __init__(self, system: System, order: Sequence[Lit]) -> None:
        self._aig = system.aig
        hinted = set(order)
        order = [*(v for v in (*system.latches, *system.inputs) if v not in hinted), *order]
        self.manager = bdd_manager(_NODES, _CACHE if len(order) > _TINY else _TINY_CACHE)
        self.number = dict(zip(order, self.manager.add_vars(len(order)), strict=True))
        self.true, self.false = self.manager.true(), self.manager.false()
        self._leaves = {FALSE: self.false} | {
            v: self.manager.var(n) for v, n in self.number.items()
        }
        self._plain = self.view({})

    def __getitem__(self, lit: Lit) -> Bdd:
        return self._plain(lit)

    def view(self, values: Mapping[Lit, Bdd]) -> Callable[[Lit], Bdd]:
        """The signals as they are when some variables, or gates, have these `values`."""
        return partial(self._build, done={**self._leaves, **values})

    def cube(self, variables: Iterable[Lit]) -> Bdd:
        ordered = sorted(variables, key=self.number.__getitem__, reverse=True)
        return self.conj(self._leaves[v] for v in ordered)

    def conj(self, parts: Iterable[Bdd]) -> Bdd:
        return reduce(and_, parts, self.true)

    def _build(self, root: Lit, done: dict[Lit, Bdd]) -> Bdd:
        def value(lit: Lit) -> Bdd:
            return ~done[neg(lit)] if lit & 1 else done[lit]

        stack = [var(root)]
        while stack:
            gate = stack[-1]
            if gate in done:
                stack.pop()
                continue
            test, then, otherwise = self._as_choice(gate, done)
            if var(test) not in done:
                stack.append(var(test))
                continue
            if (condition := value(test)) == self.true:
                otherwise = then
            elif condition == self.false:
                then = otherwise
            if var(then) in done and var(otherwise) in done:
                done[gate] = condition.ite(value(then), value(otherwise))
            else:
                stack += var(then), var(otherwise)
        return value(root)

    def _as_choice(self, gate: Lit, done: Mapping[Lit, Bdd]) -> tuple[Lit, Lit, Lit]:
        """A gate as if-then-else, so that a multiplexer's two halves are never built."""
        left, right = self._aig.left, self._aig.right
        a, b = left[gate >> 1], right[gate >> 1]
        if a & b & 1 and left[a >> 1] and left[b >> 1]:
            one, two = (left[a >> 1], right[a >> 1]), (left[b >> 1], right[b >> 1])
            for test, then in (one, one[::-1]):
                if neg(test) in two:
                    return test, neg(then), neg(two[two[0] == neg(test)])
        return (
            (b, a, FALSE) if var(b) in done and done[var(b)].node_var() is None else (a, b, FALSE)
        )


def and_exists(a: Bdd, b: Bdd, cube: Bdd) -> Bdd:
    return a.apply_exists(BooleanOperator.AND, b, cube)


class Premises:
    def __init__(self, aig: Aig, bdd: Diagrams, inputs: Sequence[Lit], lits: Iterable[Lit]) -> None:
        parts, last = [bdd.true], dict.fromkeys(inputs, 0)
        for lit in _factors(aig, lits):
            if (joined := parts[-1] & bdd[lit]).node_count() <= _PART:
                parts[-1] = joined
            else:
                parts.append(bdd[lit])
            last |= {v: len(parts) - 1 for v in aig.support([lit]) if v in last}
        self._parts = parts
        self._done = [bdd.cube(v for v in inputs if last[v] == k) for k in range(len(parts))]

    def states(self, a: Bdd, b: Bdd | None = None) -> Bdd:
        """The states in which some input satisfies `a`, `b` and all the premises."""
        parts = self._parts
        if b is not None:  # with one part, the product of all three is never built
            a, parts = a & parts[0], [b, *parts[1:]]
        for part, done in zip(parts, self._done, strict=True):
            a = and_exists(a, part, done)
        return a


def _factors(aig: Aig, lits: Iterable[Lit]) -> Iterator[Lit]:
    """The same conjunction, with `v or (a and b)` as `v or a` and `v or b`."""
    for lit in lits:
        terms = aig.disjuncts(lit)
        inner = [term for term in terms if aig.is_gate(term)]
        if len(inner) == 1:
            escape = aig.disj(term for term in terms if term not in inner)
            yield from (aig.or_(escape, factor) for factor in aig.conjuncts(inner[0]))
        else:
            yield lit
