"""The universal automaton of a property: each state is a clause, and all that are reached count.

Attempts that reach the same clause have the same future, so they share its state.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product
from typing import TypeAlias

from cosynth.aiger.logic.aig import Lit
from cosynth.verilog.sva.guards import Unsupported
from cosynth.verilog.sva.properties import FAILURE, Obligations, Properties, Valued
from cosynth.verilog.sva.sequences import Term

# States of one automaton. A window has one for each step, until it is made a counter.
MAX_STATES = 10_000

State: TypeAlias = int
Transitions: TypeAlias = dict[State, Lit]
FAIL: State = 0


class Automaton:
    def __init__(
        self, properties: Properties, root: Term, carried: Callable[[Obligations], Obligations]
    ) -> None:
        """`carried` takes the local variables of obligations into the next step."""
        self._properties, self.guards, self._carried = properties, properties.guards, carried
        self._clauses, self._states = [FAILURE], {FAILURE: FAIL}
        self.start = self._number(properties.step(root))  # of an attempt's first step
        self.transitions: list[Transitions] = [{}]
        while len(self.transitions) < len(self._clauses):
            clause = self._clauses[len(self.transitions)]
            steps = [properties.step(term) for term in sorted(clause)]
            self.transitions.append(self._number(properties.join(False, steps)))

    def _number(self, obligations: Obligations) -> Transitions:
        obligations = self._carried(obligations)
        for clause in obligations:
            if clause not in self._states:
                self._states[clause] = len(self._clauses)
                self._clauses.append(clause)
        if len(self._clauses) > MAX_STATES + 1:
            raise Unsupported(f"the property's monitor has more than {MAX_STATES:,} states")
        return {self._states[clause]: guard for clause, guard in obligations.items()}

    def implies(self, a: State, b: State) -> bool:
        """Whether `b` can be forgotten while `a` is active."""
        implies, weaker = self._properties.implies, self._clauses[b]
        return all(any(implies(x, y) for y in weaker) for x in self._clauses[a])

    def in_one_window(self, a: State, b: State) -> bool:
        """Whether the states have terms that differ in how much of a window is left."""
        implies, pairs = self._properties.implies, product(self._clauses[a], self._clauses[b])
        return any(x != y and (implies(x, y) or implies(y, x)) for x, y in pairs)

    def has_values(self, state: State) -> bool:
        return any(isinstance(self._properties.nodes[t], Valued) for t in self._clauses[state])

    def is_strong(self, state: State) -> bool:
        return any(map(self._properties.is_strong, self._clauses[state]))

    def eventualities(self) -> list[list[State]]:
        """The strongly connected components that an attempt must leave in the end."""
        if not any(map(self.is_strong, range(len(self._clauses)))):
            return []
        return [component for component in self._cycles() if self._must_leave(component)]

    def _must_leave(self, component: list[State]) -> bool:
        """An attempt may stay for ever if and only if some line of descent of its terms is weak
        in the end. That must come out the same for every way of staying.
        """
        properties = self._properties
        terms = {term for state in component for term in self._clauses[state]}
        if not any(map(properties.can_wait, terms)):
            return True
        stack = [term for term in terms if properties.is_strong(term)]
        never_strong = terms.difference(stack)
        while stack:
            for clause in self._carried(properties.step(stack.pop())):
                stack += clause & never_strong
                never_strong -= clause
        if never_strong or terms & self._infallible:
            return False
        raise Unsupported(
            "the property asks that something hold from some time on, "
            "which no recurring signal expresses"
        )

    @cached_property
    def _infallible(self) -> set[Term]:
        """Weak terms that hold on every run, as `b[->2]` does."""
        terms = set(filter(self._properties.can_wait, set().union(*self._clauses)))
        steps = {term: self._carried(self._properties.step(term)) for term in terms}
        while fallible := {t for t in terms if any(map(terms.isdisjoint, steps[t]))}:
            self.guards.spend(len(terms))
            terms -= fallible
        return terms

    def _cycles(self) -> Iterator[list[State]]:
        """The strongly connected components that have a cycle, by Kosaraju's algorithm."""
        finished, seen = [], set()
        stack = [(state, False) for state in self.start]
        while stack:
            state, done = stack.pop()
            if done:
                finished.append(state)
            elif state not in seen:
                seen.add(state)
                stack += (state, True), *((target, False) for target in self.transitions[state])
        sources: list[list[State]] = [[] for _ in self.transitions]
        for state, transitions in enumerate(self.transitions):
            for target in transitions:
                sources[target].append(state)
        for root in reversed(finished):
            if root in seen:
                seen.remove(root)
                component = [root]
                for state in component:
                    component += (fresh := [source for source in sources[state] if source in seen])
                    seen.difference_update(fresh)
                if len(component) > 1 or root in self.transitions[root]:
                    yield sorted(component)
