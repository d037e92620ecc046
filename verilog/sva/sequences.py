"""Sequences as regular expressions, with Antimirov's partial derivatives as their automaton.

A term is a number, and equal terms share one.
Every term but EMPTY and NOTHING has a match of at least one step if all conditions hold from now
on, even `0`. That is when IEEE 1800 (annex F) says that an attempt has not failed yet.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import permutations
from operator import and_, or_
from typing import Literal, NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.verilog.sva.guards import Guards, Unsupported
from cosynth.verilog.sva.variables import Mask, Values

Term: TypeAlias = int
NOTHING: Term = 0  # has no match
EMPTY: Term = 1  # matches in no steps
# What is left of a sequence, and the values that its local variables have by then.
Rest: TypeAlias = tuple[Term, Values]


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


class Sequences:
    def __init__(self, guards: Guards) -> None:
        self.guards = guards
        self.nodes: list[Node] = [None, None]
        self.nullable = [False, True]  # whether the term matches in no steps
        self.unbounded = [False, False]  # whether it may stay undecided for ever
        self._terms: dict[Node, Term] = {}
        self._flows: list[Flow] = []
        self.any_step = self._term(Step(TRUE), False, False)
        self._derivatives: dict[Rest, dict[Rest, Lit]] = {}
        self._unguarded: dict[Term, Term] = {NOTHING: NOTHING, EMPTY: EMPTY}
        self._same_length: dict[tuple[Term, Term], bool] = {}

    # Building

    def _term(self, node: Node, nullable: bool, unbounded: bool) -> Term:
        self.guards.spend()
        term = self._terms.setdefault(node, len(self.nodes))
        if term == len(self.nodes):
            self.nodes.append(node)
            self.nullable.append(nullable)
            self.unbounded.append(unbounded)
        return term

    def step(self, guard: Lit) -> Term:
        return self._term(Step(guard), False, False)

    def action(self, action: Action) -> Term:
        return self._term(action, False, False)

    def wait(self, low: int, high: int | None) -> Term:
        return self.repeat(self.any_step, low, high)

    def concat(self, *parts: Term) -> Term:
        """`##1` between the parts, nested to the right."""
        if NOTHING in parts:
            return NOTHING
        tail = parts[-1]
        for part in parts[-2::-1]:
            heads = []
            while isinstance(node := self.nodes[part], Pair) and node.operator == "concat":
                heads.append(node.left)
                part = node.right
            for head in (part, *reversed(heads)):
                if head == EMPTY or tail == EMPTY:
                    tail = tail if head == EMPTY else head
                else:
                    tail = self._pair(Pair("concat", head, tail))
        return tail

    def fuse(self, a: Term, b: Term) -> Term:
        """`a ##0 b`"""
        if min(a, b) <= EMPTY:
            return NOTHING
        return self._term(Pair("fuse", a, b), False, self.unbounded[a] or self.unbounded[b])

    def both(self, a: Term, b: Term) -> Term:
        """`a and b`"""
        if min(a, b) <= EMPTY:
            return NOTHING if NOTHING in (a, b) else max(a, b)
        return self._pair(Pair("and", a, b))

    def _pair(self, node: Pair) -> Term:
        a, b = node.left, node.right
        nullable = self.nullable[a] and self.nullable[b]
        return self._term(node, nullable, self.unbounded[a] or self.unbounded[b])

    def intersect(self, a: Term, b: Term) -> Term:
        nullable = self.nullable[a] and self.nullable[b]
        if not self._can_end_together(self._unguard(a), self._unguard(b)):
            return EMPTY if nullable else NOTHING
        unbounded = self.unbounded[a] and self.unbounded[b]
        return self._term(Pair("intersect", a, b), nullable, unbounded)

    def _join(self, operator: str, a: Term, b: Term) -> Term:
        joins = {"fuse": self.fuse, "and": self.both, "intersect": self.intersect}
        return self.concat(a, b) if operator == "concat" else joins[operator](a, b)

    def first(self, body: Term, earlier: Term) -> Term:
        """`first_match(body)`. `earlier` is `body` with undefined conditions read the other way."""
        if body <= EMPTY or self.nullable[earlier]:
            return EMPTY if self.nullable[body] else NOTHING
        return self._term(Pair("first", body, earlier), self.nullable[body], self.unbounded[body])

    def union(self, terms: Iterable[Term]) -> Term:
        members = frozenset(terms) - {NOTHING}
        if len(members) <= 1:
            return next(iter(members), NOTHING)
        nullable = any(self.nullable[member] for member in members)
        return self._term(Union(members), nullable, any(self.unbounded[m] for m in members))

    def repeat(self, body: Term, low: int, high: int | None) -> Term:
        if high == 0 or body <= EMPTY:
            return EMPTY if low == 0 else body
        if low == high == 1:
            return body
        low = 0 if self.nullable[body] else low
        return self._term(Repeat(body, low, high), low == 0, high is None or self.unbounded[body])

    # Stepping

    def derivatives(self, term: Term, values: Values = ()) -> dict[Rest, Lit]:
        """What may be left to match after one step, each with its guard."""
        if (term, values) not in self._derivatives:
            found: dict[Rest, Lit] = {}
            for rest, after, guard in self._derive(self.nodes[term], values):
                self.guards.spend()
                if guard and rest != NOTHING:
                    found[rest, after] = self.guards.aig.or_(found.get((rest, after), 0), guard)
            self._derivatives[term, values] = found
        return self._derivatives[term, values]

    def _after(self, term: Term, values: Values) -> Iterator[tuple[Term, Values, Lit]]:
        return ((*rest, guard) for rest, guard in self.derivatives(term, values).items())

    def _derive(self, node: Node, values: Values) -> Iterator[tuple[Term, Values, Lit]]:
        both, after = self.guards.both, self._after
        match node:
            case Step(guard):
                yield EMPTY, values, guard
            case Action(_, _, outcome):
                yield EMPTY, *outcome(values)
            case Union(members):
                for member in sorted(members):
                    yield from after(member, values)
            case Repeat(body, low, high):
                again = self.repeat(body, max(low - 1, 0), high and high - 1)
                for x, v, g in after(body, values):
                    # While `b[->n]` waits it stays the same term, and so the same state.
                    same = x == body and not self.nullable[body]
                    yield self.repeat(body, low or 1, high) if same else self.concat(x, again), v, g
            case Pair("concat", a, b):
                yield from ((self.concat(x, b), v, g) for x, v, g in after(a, values))
                if self.nullable[a]:
                    yield from after(b, values)
            case Pair("fuse", a, b):
                for x, v, g in after(a, values):
                    yield self.fuse(x, b), v, g
                    if self.nullable[x]:
                        yield from ((y, w, both(g, h)) for y, w, h in after(b, v))
            case Pair("first", a, b):
                for g, xs in self.guards.cases(self.derivatives(a, values)):
                    for h, ys in self.guards.cases(self.derivatives(b, values)):
                        if guard := both(g, h):
                            yield from ((*rest, guard) for rest in self._first_of(xs, ys))
            case Pair(operator, a, b):
                self._check_apart(a, b)
                for x, v, g in after(a, values):
                    for y, w, h in after(b, v):
                        yield self._join(operator, x, y), w, both(g, h)
                for ended, other in ((a, b), (b, a)):
                    if operator == "and" and self.nullable[ended]:
                        yield from after(other, values)

    def _first_of(self, rests: list[Rest], earlier: list[Rest]) -> Iterator[Rest]:
        """What is left of a `first_match`, whose threads go on as one."""
        before = self._widest([term for term, _ in earlier])
        if not self.nullable[before] and len({values for _, values in rests + earlier}) > 1:
            raise Unsupported("the threads of a first_match give a local variable different values")
        for values in dict.fromkeys(values for _, values in rests):
            yield self.first(self._widest([x for x, v in rests if v == values]), before), values

    def _check_apart(self, a: Term, b: Term) -> None:
        """Operands that run side by side share one copy of the local variables."""
        for one, other in permutations((self.flow(a), self.flow(b))):
            if one.may_write & (other.reads | other.may_write):
                raise Unsupported(
                    "one operand of `and` or `intersect` assigns a variable that the other uses"
                )

    def _widest(self, terms: list[Term]) -> Term:
        return self.union(self.guards.maximal(terms, self.within))

    # Lengths

    def _unguard(self, term: Term) -> Term:
        """A term whose matches have the lengths that this one's could have."""
        if term not in self._unguarded:
            match self.nodes[term]:
                case Union(members):
                    plain = self.union(map(self._unguard, sorted(members)))
                case Repeat(body, low, high):
                    plain = self.repeat(self._unguard(body), low, high)
                case Pair("first", a, _):
                    plain = self._unguard(a)
                case Pair(operator, a, b):
                    plain = self._join(operator, self._unguard(a), self._unguard(b))
                case _:
                    plain = self.any_step
            self._unguarded[term] = plain
        return self._unguarded[term]

    def _can_end_together(self, a: Term, b: Term) -> bool:
        """Whether two terms without guards have matches of the same length, other than zero."""
        known, parents, stack = self._same_length, {(a, b): (a, b)}, [(a, b)]
        while stack and (a, b) not in known:
            pair = stack.pop()
            for x, _ in self.derivatives(pair[0]):
                for y, _ in self.derivatives(pair[1]):
                    self.guards.spend()
                    if (self.nullable[x] and self.nullable[y]) or known.get((x, y)):
                        while not known.get(pair):
                            known[pair], pair = True, parents[pair]
                        return known.setdefault((a, b), True)
                    if (x, y) not in parents and (x, y) not in known:
                        parents[x, y] = pair
                        stack.append((x, y))
        if (a, b) not in known:
            known.update(dict.fromkeys(parents, False))
        return known[a, b]

    # What the form of a term shows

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
