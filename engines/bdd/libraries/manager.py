"""What the engine needs of a BDD library. A BDD itself has `&`, `|`, `~`, `equiv` and a hash."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import invert
from typing import Any, TypeAlias, TypeVar

Bdd: TypeAlias = Any
Var: TypeAlias = int
Block: TypeAlias = tuple[Var, ...]  # variables that stay together when the order changes
T = TypeVar("T")

_MAX_PAIRS = 60_000  # of nodes that `between` visits; each costs several calls from Python
_FIRST_SIFT = 500  # nodes in a result; sifting is cheapest, and helps most, while BDDs are small
_TRUSTED_SIFT = 30_000  # nodes in a result; below that an order from elsewhere is good enough
_SIFT_GROWTH = 2  # times a result's size after sifting, at which the next is due, as in CUDD
_SIFT_BACKOFF = 1.3  # the least factor by which that threshold rises, so that sifting grows rare


class Manager(ABC):
    true: Bdd
    false: Bdd
    sifts_all: bool  # whether every BDD that is alive makes sifting slower

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = blocks
        self.variables: dict[Var, Bdd] = {}
        self._sample: Callable[[], Iterable[Bdd]] = tuple
        self.work = 0  # nodes in the results of products
        self.counts: Counter[str] = Counter()  # the engine puts its own here
        self._sift_at: float | None = None

    # Nodes

    @abstractmethod
    def top(self, a: Bdd) -> Var: ...

    @abstractmethod
    def branches(self, a: Bdd) -> tuple[Bdd, Bdd]:
        """The low and high cofactors of `a` at its top variable."""

    @abstractmethod
    def level(self, a: Bdd) -> int:
        """The place of the top variable in the order; constants come last."""

    @abstractmethod
    def size(self, a: Bdd) -> int: ...

    @abstractmethod
    def support(self, a: Bdd) -> set[Var]: ...

    def path(self, a: Bdd, near: Mapping[Var, int] | None = None) -> dict[Var, bool]:
        """A way to true that follows `near`, or else 0, for as long as it can."""
        path = {}
        while a != self.true:
            v, branches = self.top(a), self.branches(a)
            value = bool(near and near.get(v))
            path[v] = value ^ (branches[value] == self.false)
            a = branches[path[v]]
        return path

    def fold(
        self, a: Bdd, done: dict[Bdd, T], node: Callable[[Var, T, T], T], neg: Callable[[T], T]
    ) -> T:
        """`a` rebuilt from the bottom by `node(variable, high, low)`.

        `done` holds the images of the constants, and gathers those of the nodes.
        """
        stack = [a]
        while stack:
            f = stack[-1]
            if f in done:
                stack.pop()
                continue
            low, high = self.branches(f)
            if low in done and high in done:
                image = done[f] = node(self.top(f), done[high], done[low])
                done[~f] = neg(image)
                stack.pop()
            else:
                stack += low, high
        return done[a]

    def copy(self, a: Bdd, source: "Manager") -> Bdd:
        """`a`, from another manager. That is linear only if the two orders agree."""
        done = {source.true: self.true, source.false: self.false}
        with self.paused():
            return source.fold(
                a, done, lambda v, *sides: self.ite(self.variables[v], *sides), invert
            )

    # Operations

    @abstractmethod
    def ite(self, test: Bdd, then: Bdd, otherwise: Bdd) -> Bdd: ...

    @abstractmethod
    def exists(self, variables: Collection[Var], a: Bdd) -> Bdd: ...

    @abstractmethod
    def and_exists(self, a: Bdd, b: Bdd, variables: Collection[Var]) -> Bdd: ...

    @abstractmethod
    def disjoint(self, a: Bdd, b: Bdd) -> bool: ...

    @abstractmethod
    def compose(self, a: Bdd, functions: Mapping[Var, Bdd]) -> Bdd: ...

    @abstractmethod
    def fix(self, a: Bdd, values: Mapping[Var, bool]) -> Bdd: ...

    def restrict(self, a: Bdd, care: Bdd) -> Bdd:
        """Equal to `a` inside `care`, and no larger."""
        care = self.exists(self.variables.keys() - self.support(a), care)
        return (
            a
            if (found := self.between(a & care, ~a & care)) is None
            else min(a, found, key=self.size)
        )

    def between(self, on: Bdd, off: Bdd) -> Bdd | None:
        """A small function that is 1 on `on` and 0 on `off`, or None if that takes too long.

        It skips each variable that it can do without at that point, which `restrict` does not,
        and is often ten times smaller.
        """
        false, level = self.false, self.level
        done: dict[tuple[Bdd, Bdd], Bdd] = {}
        stack: list[tuple[tuple[Bdd, Bdd], Any]] = [((on, off), None)]
        while stack and len(done) < _MAX_PAIRS:
            pair, parts = stack.pop()
            if parts:
                test, high, low = parts
                done[pair] = self.ite(test, done[high], done[low])
            elif pair not in done:
                a, b = pair
                while a != false != b:
                    first = a if level(a) <= level(b) else b
                    a0, a1 = self.branches(a) if first is a else (a, a)
                    b0, b1 = self.branches(b) if level(b) == level(first) else (b, b)
                    if level(a) == level(b) and (a1 & b0 != false or a0 & b1 != false):
                        high, low = (a1, b1), (a0, b0)
                        test = self.variables[self.top(a)]
                        stack += (pair, (test, high, low)), (high, None), (low, None)
                        break
                    a, b = a0 | a1, b0 | b1
                else:
                    done[pair] = false if a == false else self.true
        return done.get((on, off))

    def cube(self, values: Mapping[Var, bool]) -> Bdd:
        result = self.true
        for v in sorted(values, key=lambda v: -self.level(self.variables[v])):
            result &= self.variables[v] if values[v] else ~self.variables[v]
        return result

    @abstractmethod
    def cap_memory(self, extra: int | None) -> None:
        """Raise `OverBudget`, or the library's own error, after growing by `extra` bytes."""

    # The order

    def order(self) -> list[Block]:
        def level(v: Var) -> int:
            return self.level(self.variables[v])

        blocks = (tuple(sorted(block, key=level)) for block in self.blocks)
        return sorted(blocks, key=lambda block: level(block[0]))

    def sequence(self) -> list[Var]:
        """The game's own variables, which are the even ones, top first."""
        return [v for block in self.order() for v in block if not v & 1]

    @abstractmethod
    def reorder(self, blocks: Sequence[Block]) -> None: ...

    def keep_in_mind(self, sample: Callable[[], Iterable[Bdd]]) -> None:
        """Name the lasting BDDs that an order must suit, for a library that cannot list its own."""
        if not self.sifts_all:  # CUDD's nodes must die before it, so it may be in no cycle
            self._sample = sample

    @abstractmethod
    def sift(self, roots: Iterable[Bdd]) -> None:
        """Find an order in which `roots` and the sample are smaller."""

    def start_sifting(self, repeatable: bool) -> None:
        self._sift_at = self._sift_at or _FIRST_SIFT

    def trust_order(self) -> None:
        """The order has been sifted elsewhere: change it only once that is clearly worth it."""
        self._sift_at = self._sift_at and _TRUSTED_SIFT

    def checkpoint(self, result: Bdd, others: Iterable[Bdd] = ()) -> Bdd:
        """Pass on an operation's result, and sift if that has grown."""
        if self._sift_at is not None and self.size(result) > self._sift_at:
            self.counts["siftings"] += 1
            self.sift([result, *others])
            self._sift_at = max(_SIFT_GROWTH * self.size(result), _SIFT_BACKOFF * self._sift_at)
        return result

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Sifting for short-lived BDDs costs much and spoils the order for the lasting ones."""
        sift_at, self._sift_at = self._sift_at, None
        try:
            yield
        finally:
            self._sift_at = sift_at
