"""A conjunction that may be too large for one BDD, kept in parts and quantified early."""

from collections.abc import Iterable, Iterator, Sequence

from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.check.certificates.diagrams import Bdd, Diagrams, and_exists

_PART = 20_000  # nodes; a larger part makes each product slower than one more part does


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
