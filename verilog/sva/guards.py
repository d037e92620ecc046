"""The conditions on the transitions of one assertion's automata, and the limit on its work."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, is_negated, neg, var

if TYPE_CHECKING:
    from cosynth.aiger.logic.sat import Sat

T = TypeVar("T")

# Operations on guards and terms, for one assertion: two or three seconds of work.
MAX_WORK = 500_000
# The operations that one SAT query counts for, by the time that it takes.
QUERY_WORK = 50


class Unsupported(Exception):
    """The property gets no monitor, for the reason given."""


class Guards:
    """A graph of its own, in which each condition of the design is a variable.

    So a query never looks into the design, however hard its logic is.
    """

    def __init__(self) -> None:
        self.aig = Aig()
        self.conditions: dict[Lit, Lit] = {}  # our variable, by the design's positive literal
        self._satisfiable = {FALSE: False, TRUE: True}
        self._work = 0

    def spend(self, work: int = 1) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise Unsupported("the property's monitor is too large to build")

    def condition(self, lit: Lit) -> Lit:
        """The guard for a literal of the design."""
        if lit <= TRUE:
            return lit
        if var(lit) not in self.conditions:
            self.conditions[var(lit)] = self.aig.variable()
        return self.conditions[var(lit)] ^ is_negated(lit)

    @cached_property
    def _sat(self) -> "Sat":
        from cosynth.aiger.logic.sat import Sat

        return Sat(self.aig)

    def both(self, a: Lit, b: Lit) -> Lit:
        """The conjunction, which is FALSE if it cannot hold."""
        guard = self.aig.and_(a, b)
        if not self.aig.is_gate(guard):
            return guard
        if guard not in self._satisfiable:
            self._work += QUERY_WORK
            self._satisfiable[guard] = bool(self._sat.solve([guard]))
        return guard if self._satisfiable[guard] else FALSE

    def cases(self, targets: Mapping[T, Lit]) -> list[tuple[Lit, list[T]]]:
        """Disjoint guards that cover everything, each with the targets whose guards hold in it."""
        by_guard: dict[Lit, list[T]] = {}
        for target, guard in targets.items():
            by_guard.setdefault(guard, []).append(target)
        found: list[tuple[Lit, list[T]]] = [(TRUE, [])]
        for guard, more in by_guard.items():
            self.spend(len(found))
            found = [
                (case, taken + added)
                for known, taken in found
                for side, added in ((neg(guard), []), (guard, more))
                if (case := self.both(known, side))
            ]
        return found

    def maximal(self, items: Iterable[int], below: Callable[[int, int], bool]) -> frozenset[int]:
        """The items that are below no other."""
        kept: list[int] = []
        for item in sorted(items):
            self.spend(len(kept))
            if not any(below(item, other) for other in kept):
                kept = [*(other for other in kept if not below(other, item)), item]
        return frozenset(kept)
