"""The fixpoint under a deadline's counter, with one set for each of its values.

A plain round passes over the sets of all values, although few of them have changed. Here each
value's set is brought to its own fixpoint, from the deadline down to the start, and that repeats
until the start's set stays as it is (after the saturation of Ciardo, Lüttgen and Siminiceanu).
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, reduce
from operator import or_
from typing import NamedTuple, TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.engines import tuned
from cosynth.engines.bdd.libraries.manager import Bdd, Manager
from cosynth.engines.bdd.sets import BddSets

Value: TypeAlias = dict[Lit, bool]
_CACHED = 12  # results of products; a value needs three, and shares two with its neighbour


class Deadline(NamedTuple):
    """A counter that in each step stays, goes on to its next value, or starts again."""

    values: list[Value]  # from the initial one to the one that is an error
    moves: list[dict[int, Bdd]]  # from each but the last: the values it can take, and when

    def with_values(self, bdd: Manager, sets: Sequence[Bdd]) -> Bdd:
        """The states that are in the set of their counter's value."""
        return reduce(or_, (bdd.cube(v) & a for v, a in zip(self.values, sets, strict=True)))


def find_deadline(
    sets: BddSets, game: Game, monitors: set[Lit], guarantees: Sequence[Bdd]
) -> Deadline | None:
    """The counter among the `monitors`, if there is just one.

    No other latch may read it, and its last value must break one of the `guarantees`.
    """
    aig = game.aig
    watched = monitors.intersection(aig.support([game.error]))
    readers: dict[Lit, set[Lit]] = {x: set() for x in monitors}
    for y in monitors:
        for x in monitors.intersection(aig.support([game.next[y]])):
            readers[x].add(y)
    candidates = set()
    for x in monitors:
        latches, stack = {x}, [x]
        while stack and len(latches) <= tuned.COUNTER_LATCHES:
            stack += (new := readers[stack.pop()] - latches)
            latches |= new
        if not stack and latches & watched and latches <= game.reset.keys():
            candidates.add(tuple(sorted(latches)))
    found = None
    for counter in sorted(candidates, key=lambda latches: (-len(latches), latches)):
        overlaps = found and not found.values[0].keys().isdisjoint(counter)
        if not overlaps and all(aig.is_gate(game.next[x]) for x in counter):
            another = _follow(sets, game, counter, guarantees)
            if another and len(another.values) >= tuned.COUNTER_VALUES:
                if found:
                    return None
                found = another
    return found


def _follow(
    sets: BddSets, game: Game, latches: Sequence[Lit], guarantees: Sequence[Bdd]
) -> Deadline | None:
    bdd, functions = sets.bdd, sets.from_aigs([game.next[x] for x in latches])
    guarantees = [part for part in guarantees if not bdd.support(part).isdisjoint(latches)]
    found = Deadline([{x: bool(game.reset[x]) for x in latches}], [])
    while all(bdd.fix(part, found.values[-1]) != bdd.false for part in guarantees):
        here, value = len(found.moves), found.values[-1]
        successors: list[tuple[Value, Bdd]] = [({}, bdd.true)]
        for x, function in zip(latches, functions, strict=True):
            high = bdd.fix(function, value)
            successors = [
                (after | {x: bit}, both)
                for after, when in successors
                for bit, both in ((False, when & ~high), (True, when & high))
                if both != bdd.false
            ]
            if len(successors) > 3:
                return None
        found.values.extend(after for after, _ in successors if after not in found.values)
        found.moves.append({found.values.index(after): when for after, when in successors})
        if len(found.values) != here + 2 or not found.moves[-1].keys() <= {0, here, here + 1}:
            return None
    return found


def saturate(
    deadline: Deadline,
    losing: list[Bdd],
    answered: Callable[[Bdd, Value, Value], Bdd],
    forced: Callable[[Bdd], Bdd],
) -> Iterator[int]:
    """Grow the set of each value in `losing` to the fixpoint. Yields the value after each change.

    `answered(lost, value, after)` is the moves with a safe reply that takes the counter from
    `value` to `after`, and the rest out of `lost`. `forced(moves)` is the states with such a move.
    """
    values, moves = deadline
    # Most values move under the same few conditions, so one pair of values stands for each.
    pairs = {when: (values[k], values[j]) for k, own in enumerate(moves) for j, when in own.items()}
    escapes = lru_cache(_CACHED)(lambda when, lost: answered(lost, *pairs[when]))
    forced = lru_cache(_CACHED)(forced)
    before = None
    while before != losing[0]:
        before = losing[0]
        for k, own in reversed(list(enumerate(moves))):
            leaving = reduce(or_, (escapes(when, losing[j]) for j, when in own.items() if j != k))
            while True:
                safe = leaving | escapes(own[k], losing[k]) if k in own else leaving
                if (more := losing[k] | forced(~safe)) == losing[k]:
                    break
                losing[k] = more
                yield k
