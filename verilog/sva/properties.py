"""Properties in negation normal form, as the states of an alternating automaton.

A term is a number, as for sequences. Every term but FAILED and PASSED is still open: it would
hold if all conditions held from now on, and fail if none did.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

from cosynth.aiger.logic.aig import TRUE, Lit, neg
from cosynth.verilog.sva.context import Truth
from cosynth.verilog.sva.sequences import EMPTY, Sequences, Term
from cosynth.verilog.sva.variables import Mask, Values, Variables

FAILED: Term = 0
PASSED: Term = 1
# Terms of which one must hold. The empty clause is a failure.
Clause: TypeAlias = frozenset[Term]
# What a step leaves to do: each clause must hold from the next step on, if its guard holds now.
Obligations: TypeAlias = dict[Clause, Lit]
FAILURE: Clause = frozenset()


@dataclass(frozen=True, slots=True)
class Suffix:
    """`then` holds from the end of every match of the sequence, or else from the end of some.

    If `strong`, the sequence may not stay undecided for ever.
    """

    every: bool
    sequence: Term
    then: Term
    strong: bool


@dataclass(frozen=True, slots=True)
class Junction:
    every: bool
    left: Term
    right: Term


@dataclass(frozen=True, slots=True)
class Until:
    left: Term
    right: Term
    strong: bool


@dataclass(frozen=True, slots=True)
class Abort:
    guard: Lit
    accept: bool
    body: Term


@dataclass(frozen=True, slots=True)
class Valued:
    """A term with the values of the local variables that it reads. It is part of no other."""

    values: Values
    body: Term


Node: TypeAlias = Suffix | Junction | Until | Abort | Valued | None


class Properties:
    def __init__(self, sequences: Sequences) -> None:
        self.sequences, self.guards = sequences, sequences.guards
        self.nodes: list[Node] = [None, None]
        self._terms: dict[Node, Term] = {}
        self._steps: dict[tuple[Term, Values], Obligations] = {
            (FAILED, ()): {FAILURE: TRUE},
            (PASSED, ()): {},
        }
        self._read: list[Mask] = []

    def _term(self, node: Node) -> Term:
        self.guards.spend()
        term = self._terms.setdefault(node, len(self.nodes))
        if term == len(self.nodes):
            self.nodes.append(node)
        return term

    # Building

    def suffix(self, every: bool, sequence: Term, then: Term, strong: bool) -> Term:
        vacuous = PASSED if every else FAILED
        if sequence <= EMPTY or then == vacuous:
            return vacuous
        if sequence == self.sequences.any_step and then > PASSED:
            return then
        strong = strong and self.sequences.unbounded[sequence]
        return self._term(Suffix(every, sequence, then, strong))

    def junction(self, every: bool, a: Term, b: Term) -> Term:
        neutral, decisive = (PASSED, FAILED) if every else (FAILED, PASSED)
        if decisive in (a, b):
            return decisive
        if neutral in (a, b) or a == b:
            return b if a == neutral else a
        return self._term(Junction(every, a, b))

    def until(self, left: Term, right: Term, strong: bool) -> Term:
        if left == PASSED and not strong:
            return PASSED
        if left == FAILED or right == PASSED or (right == FAILED and strong):
            return right
        return self._term(Until(left, right, strong))

    def abort(self, guard: Lit, accept: bool, body: Term) -> Term:
        if isinstance(node := self.nodes[body], Junction):
            left, right = (self.abort(guard, accept, part) for part in (node.left, node.right))
            return self.junction(node.every, left, right)
        if isinstance(node, Valued):
            return self._valued(node.values, self.abort(guard, accept, node.body))
        return body if body <= PASSED else self._term(Abort(guard, accept, body))

    def _valued(self, values: Values, body: Term) -> Term:
        return self._term(Valued(values, body)) if values else body

    # Stepping

    def step(self, term: Term, values: Values = ()) -> Obligations:
        key = term, self._needed(term, values)
        if key not in self._steps:
            self._steps[key] = self._step(*key)
        return self._steps[key]

    def _step(self, term: Term, values: Values) -> Obligations:
        node = self.nodes[term]
        assert node is not None
        match node:
            case Valued(own, body):
                return self.step(body, own)
            case Junction(every, a, b):
                return self.join(every, [self.step(a, values), self.step(b, values)])
            case Until(left, right, _):
                waiting = self.join(True, [self.step(left, values), self._next(term, values)])
                return self.join(False, [self.step(right, values), waiting])
            case Abort(guard, accept, body):
                wrapped = {
                    frozenset(self.abort(guard, accept, part) for part in clause): when
                    for clause, when in self.step(body, values).items()
                }
                return self._if(neg(guard), wrapped, accept)
            case Suffix(every, sequence, then, strong):
                branches = []
                for (rest, after), guard in self.sequences.derivatives(sequence, values).items():
                    parts = [self._next(self.suffix(every, rest, then, strong), after)]
                    if self.sequences.nullable[rest]:
                        parts.append(self.step(then, after))
                    branches.append(self._if(guard, self.join(every, parts), every))
                return self.join(every, branches)

    def _next(self, term: Term, values: Values) -> Obligations:
        if isinstance(node := self.nodes[term], Junction):
            return self.join(node.every, [self._next(x, values) for x in (node.left, node.right)])
        if term <= PASSED:
            return self.step(term)
        return {frozenset([self._valued(self._needed(term, values), term)]): TRUE}

    def _if(self, guard: Lit, then: Obligations, otherwise: bool) -> Obligations:
        pairs = [(clause, self.guards.both(guard, when)) for clause, when in then.items()]
        return self._collect(pairs if otherwise else [*pairs, (FAILURE, neg(guard))])

    def join(self, every: bool, parts: list[Obligations]) -> Obligations:
        """What is left if every one of the parts must be met, or else some."""
        if len(parts) == 1:
            return parts[0]
        if every:
            return self._collect(pair for part in parts for pair in part.items())
        return reduce(self._either, parts) if parts else self.step(FAILED)

    def _either(self, a: Obligations, b: Obligations) -> Obligations:
        self.guards.spend(len(a) * len(b))
        return self._collect(
            (self.guards.maximal(x | y, self.implies) if x and y else x | y, guard)
            for x, g in a.items()
            for y, h in b.items()
            if (guard := self.guards.both(g, h))
        )

    def _collect(self, pairs: Iterable[tuple[Clause, Lit]]) -> Obligations:
        found: Obligations = {}
        for clause, guard in pairs:
            if guard:
                found[clause] = self.guards.aig.or_(found.get(clause, 0), guard)
        self.guards.spend(len(found))
        return found

    # Local variables

    def _needed(self, term: Term, values: Values) -> Values:
        """The values that a term may still read."""
        read = self._read
        while values and len(read) <= term:  # the parts of a term come before it
            match self.nodes[len(read)]:
                case Suffix(_, sequence, then, _):
                    flow = self.sequences.flow(sequence)
                    read.append(flow.reads | read[then] & ~flow.writes)
                case Junction(_, left, right) | Until(left, right, _):
                    read.append(read[left] | read[right])
                case Abort(_, _, body):
                    read.append(read[body])
                case _:
                    read.append(0)
        return tuple(pair for pair in values if read[term] >> pair[0] & 1)

    def carried(
        self, obligations: Obligations, variables: Variables, guard: Callable[[Truth], Lit]
    ) -> Obligations:
        """The obligations with their local variables as the next step reads them."""

        def cases(clause: Clause, when: Lit) -> Iterator[tuple[Clause, Lit]]:
            valued = {t: node for t in clause if isinstance(node := self.nodes[t], Valued)}
            kept = [node.values for term, node in valued.items() if self._waits(term)]
            for fixed, case in variables.cases(kept, when, self.guards, guard):
                terms = set(clause.difference(valued))
                for node in valued.values():
                    values = tuple((k, tuple(fixed.get(b, b) for b in w)) for k, w in node.values)
                    terms.add(self._valued(variables.later(values), node.body))
                yield frozenset(terms), case

        if not variables.numbers:
            return obligations
        return self._collect(pair for item in obligations.items() for pair in cases(*item))

    def _waits(self, term: Term) -> bool:
        """Whether an attempt may come back to this term."""
        node = self._inside_aborts(term)
        return not isinstance(node, Suffix) or self.sequences.flow(node.sequence).waits

    # Comparing

    def implies(self, a: Term, b: Term) -> bool:
        """Whether the form of the terms shows that `a` fails no later than `b`."""
        x, y = self.nodes[a], self.nodes[b]
        if isinstance(x, Valued) and isinstance(y, Valued):
            return x.values == y.values and self.implies(x.body, y.body)
        if isinstance(x, Abort) and isinstance(y, Abort):
            return (x.guard, x.accept) == (y.guard, y.accept) and self.implies(x.body, y.body)
        if not (isinstance(x, Suffix) and isinstance(y, Suffix)):
            return a == b
        if (x.every, x.then, x.strong) != (y.every, y.then, y.strong):
            return False
        narrow, wide = (y, x) if x.every else (x, y)
        # With nothing to follow a match, only the first one counts.
        return self.sequences.within(narrow.sequence, wide.sequence, prefix=x.then <= PASSED)

    def is_strong(self, term: Term) -> bool:
        """Whether it is a failure to stay in this term for ever."""
        node = self._inside_aborts(term)
        return isinstance(node, Suffix | Until) and node.strong

    def can_wait(self, term: Term) -> bool:
        """Whether the term may hold by staying undecided for ever."""
        node = self._inside_aborts(term)
        bounded = isinstance(node, Suffix) and not self.sequences.unbounded[node.sequence]
        return not bounded and not self.is_strong(term)

    def _inside_aborts(self, term: Term) -> Node:
        while isinstance(node := self.nodes[term], Abort | Valued):
            term = node.body
        return node
