"""The terms of sequences, and what their form shows. A term is a number; equal terms share one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_
from typing import Literal, NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.verilog.sva.guards import Guards
from cosynth.verilog.sva.variables import Mask, Values

Term: TypeAlias = int
NOTHING: Term = 0  # has no match
EMPTY: Term = 1  # matches in no steps


@dataclass(frozen=True, slots=True)
class Step:
    guard: Lit


@dataclass(frozen=True, slots=True)
class Action:
    """A step that reads or assigns local variables. It gives their new values, and its guard."""

    reads: Mask
    writes: Mask
    outcome: Callable[[Values], tuple[Values, Lit]]


@dataclass(frozen=True, slots=True)
class Pair:
    """`first` is a match of `left` that no match of `right` ends before."""

    operator: Literal["concat", "fuse", "and", "intersect", "first"]
    left: Term
    right: Term


@dataclass(frozen=True, slots=True)
class Union:
    members: frozenset[Term]


@dataclass(frozen=True, slots=True)
class Repeat:
    body: Term
    low: int
    high: int | None


Node: TypeAlias = Step | Action | Pair | Union | Repeat | None


class Flow(NamedTuple):
    """What a term does with local variables."""

    reads: Mask = 0  # before it has assigned them
    writes: Mask = 0  # in every match
    may_write: Mask = 0
    waits: bool = False  # whether its next step may be one of a repetition with no bound


class TermTable:
    def __init__(self, guards: Guards) -> None:
        self.guards = guards
        self.nodes: list[Node] = [None, None]
        self.nullable = [False, True]  # whether the term matches in no steps
        self.unbounded = [False, False]  # whether it may stay undecided for ever
        self._terms: dict[Node, Term] = {}
        self._flows: list[Flow] = []
        self.any_step = self._term(Step(TRUE), False, False)

    def _term(self, node: Node, nullable: bool, unbounded: bool) -> Term:
        self.guards.spend()
        term = self._terms.setdefault(node, len(self.nodes))
        if term == len(self.nodes):
            self.nodes.append(node)
            self.nullable.append(nullable)
            self.unbounded.append(unbounded)
        return term

    def flow(self, term: Term) -> Flow:
        while len(self._flows) <= term:  # the parts of a term come before it
            self._flows.append(self._flow(len(self._flows)))
        return self._flows[term]

    def _flow(self, term: Term) -> Flow:
        flows = self._flows
        match self.nodes[term]:
            case Action(reads, writes, _):
                return Flow(reads, writes, writes)
            case Repeat(body, low, high):
                a = flows[body]
                return Flow(a.reads, a.writes if low else 0, a.may_write, a.waits or high is None)
            case Union(members):
                read, written, may, waiting = zip(*(flows[m] for m in members), strict=True)
                return Flow(
                    reduce(or_, read), reduce(and_, written), reduce(or_, may), any(waiting)
                )
            case Pair(operator, left, right):
                a, b = flows[left], flows[right]
                if operator in ("concat", "fuse"):
                    reads = a.reads | b.reads & ~a.writes
                    waits = a.waits or (self.nullable[left] and b.waits)
                else:
                    reads, waits = a.reads | b.reads, self.unbounded[term] and (a.waits or b.waits)
                return Flow(reads, a.writes | b.writes, a.may_write | b.may_write, waits)
        return Flow()

    def within(self, a: Term, b: Term, prefix: bool = False) -> bool:
        """Whether the form of the terms shows that a match of `a` is one of `b`.

        With `prefix`, it is enough that it starts with one.
        """
        if a == b:
            return True
        x, y = self.nodes[a], self.nodes[b]
        if isinstance(x, Repeat) and prefix and x.body == b:
            return x.low > 0
        if isinstance(y, Repeat):
            if not (isinstance(x, Repeat) and x.body == y.body):
                return a == y.body and y.low <= 1
            shorter = y.high is None or (x.high is not None and x.high <= y.high)
            return y.low <= x.low and (shorter or prefix)
        if not isinstance(y, Pair):
            return False
        if isinstance(x, Pair) and x.operator == y.operator:
            if x.operator == "first":
                if y.left != y.right or not self.within(x.left, y.left, prefix):
                    return False
                return prefix or (x.left == x.right and self._same_window(x.left, y.left))
            last = prefix and x.operator in ("concat", "fuse")
            if self.within(x.left, y.left) and self.within(x.right, y.right, last):
                return True
        return y.operator == "concat" and self.nullable[y.left] and self.within(a, y.right, prefix)

    def _same_window(self, a: Term, b: Term) -> bool:
        """Whether both are `##[m:n] c` but for `n`, so that they agree while both are open."""
        shapes = set()
        for node in self.nodes[a], self.nodes[b]:
            if not (isinstance(node, Pair) and node.operator == "concat"):
                return False
            wait = self.nodes[node.left]
            if not (isinstance(wait, Repeat) and wait.body == self.any_step):
                return False
            shapes.add((wait.low, node.right))
        return len(shapes) == 1 and isinstance(self.nodes[shapes.pop()[1]], Step)
