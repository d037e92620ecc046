"""Groups of states that need fewer latches than one each.

In a window only the oldest attempt matters, or only the youngest. The subset construction, with
implied states left out, then finds about as many sets as there are states. They are numbered as
they are found, so the latches that hold the number count the steps.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.verilog.sva.automaton import Automaton, State, Transitions
from cosynth.verilog.sva.guards import Unsupported

# Sets of active states, for each state of a group. With more, the logic that decodes their
# numbers costs more than the latches saved. Attempts in a fixed delay pass this at once.
MAX_SETS_PER_STATE = 4
# States over all sets of a group: enough for `a[*1000]`, whose sets are large, in under a second.
MAX_MEMBERS = 600_000
# Different guards on the transitions of one set, each of which may double its successors.
MAX_GUARDS = 6


@dataclass(frozen=True)
class Counter:
    """A deterministic automaton for a group of states. Number 0 is the empty set."""

    states: list[State]
    moves: list[dict[int, Lit]]  # by number: the guard of each next number
    exits: list[Transitions]  # by number: the transitions that leave the group

    @property
    def width(self) -> int:
        return (len(self.moves) - 1).bit_length()


def groups(
    automaton: Automaton, states: Iterable[State], related: Callable[[State, State], bool]
) -> Iterator[list[State]]:
    """The components of `states` under the transitions whose ends are `related`."""
    neighbours: dict[State, list[State]] = {state: [] for state in states}
    for state in neighbours:
        for target in automaton.transitions[state]:
            if target in neighbours and related(state, target):
                neighbours[state].append(target)
                neighbours[target].append(state)
    for root in list(neighbours):
        group, stack = [], [root]
        while stack:
            if (state := stack.pop()) in neighbours:
                group.append(state)
                stack += neighbours.pop(state)
        if len(group) > 1:
            yield sorted(group)


def determinise(
    automaton: Automaton, group: list[State], entries: Transitions, ordered: bool
) -> Counter | None:
    """The counter of a group, if it saves a latch. `entries` guard the ways in from outside.

    If `ordered`, some states of the group imply others.
    """
    try:
        return _subsets(automaton, group, entries, ordered)
    except Unsupported:  # out of work: a latch for each state may still do
        return None


def _subsets(
    automaton: Automaton, group: list[State], entries: Transitions, ordered: bool
) -> Counter | None:
    guards, inside, members = automaton.guards, set(group), 0
    limit = min(MAX_SETS_PER_STATE * len(group), 1 << len(group) - 1)
    sets, numbers = [frozenset[State]()], {frozenset[State](): 0}
    counter = Counter(group, [], [])
    for active in sets:
        targets, exits, moves = dict(entries), Transitions(), dict[int, Lit]()
        for state in sorted(active):
            for target, guard in automaton.transitions[state].items():
                table = targets if target in inside else exits
                table[target] = guards.aig.or_(table[target], guard) if target in table else guard
        if len(set(targets.values())) > MAX_GUARDS:
            return None
        for guard, reached in guards.cases(targets):
            if ordered:
                successor = guards.maximal(reached, lambda a, b: automaton.implies(b, a))
            else:
                successor = frozenset(reached)
            if successor not in numbers:
                numbers[successor] = len(sets)
                sets.append(successor)
                members += len(successor)
            moves[numbers[successor]] = guards.aig.or_(moves.get(numbers[successor], FALSE), guard)
        if len(sets) > limit or members > MAX_MEMBERS:
            return None
        counter.moves.append(moves)
        counter.exits.append(exits)
    return counter
