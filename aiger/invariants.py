"""Latch invariants of an arbiter, proved by SAT: pairs of values that never occur together."""

from itertools import combinations

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.aiger.logic.sat import Sat

_MAX_LATCHES = 48  # latches; the pairs to prove grow with their square
_MAX_GATES = 3000  # gates; each of thousands of queries passes over them
_CONFLICTS = 1000  # for one pair; a harder one is dropped, which is always sound


def mutual_exclusions(game: Game) -> Lit:
    """A set that holds initially, and that no step leaves without raising the error.

    Houdini's method: suppose all pairs, and drop those that one step refutes until none is.
    """
    aig = game.aig
    if (
        not len(game.reset) == len(game.next) <= _MAX_LATCHES
        or len(aig.cone(game.roots)) > _MAX_GATES
    ):
        return TRUE
    assumption, game = game.under_assumptions
    if not assumption:
        return TRUE
    values = [x ^ sign for x in game.next if x != assumption[0] & ~1 for sign in (0, 1)]
    after = {lit: game.next[lit & ~1] ^ (lit & 1) for lit in values}
    initial = set(game.initial)
    pairs = {
        (a, b): aig.variable()
        for a, b in combinations(values, 2)
        if a != b ^ 1 and not initial.issuperset((a, b))
    }
    sat = Sat(aig)
    sat.encode(list(after.values()))
    sat.add([aig.conj([*assumption, game.error ^ 1])])
    for (a, b), supposed in pairs.items():
        sat.add([supposed ^ 1, a ^ 1, b ^ 1])
    proved: set[tuple[Lit, Lit]] = set()
    while pair := next((pair for pair in pairs if pair not in proved), None):
        found = sat.attempt(_CONFLICTS, [after[lit] for lit in pair], pairs.values())
        if found is False:
            proved.add(pair)
            continue
        true = set(sat.values(after.values())) if found else set()
        pairs = {
            (a, b): s for (a, b), s in pairs.items() if not true.issuperset((after[a], after[b]))
        }
        pairs.pop(pair, None)
        proved.clear()
    return aig.or_(assumption[0] ^ 1, aig.conj(aig.and_(a, b) ^ 1 for a, b in pairs))
