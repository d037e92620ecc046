"""Replace nested error terms by a short list of cubes, where there is one.

Generators that go through BDDs turn "any of these simple rules is broken" into a tree of
multiplexers over every variable, which hides forced inputs and independent sub-games.
"""

from cosynth.aiger.game import Game
from cosynth.aiger.logic import cover
from cosynth.aiger.logic.aig import FALSE
from cosynth.aiger.simplify.reduction import Reduction

_MAX_GATES = 50_000  # gates; a larger error costs more to flatten than a run can gain
_FOR_BDDS = 2000  # gates; SAT takes seconds to see that so large a tree is covered
_LENGTH = 5  # literals in a cube; simple rules have no more
_SLACK = 64  # literals beyond that, over all cubes, before giving up
_SHRINK = 2  # times smaller than the gates that the cubes must be, to be worth the change


def flatten_error(game: Game) -> Reduction | None:
    aig = game.aig
    if len(game.guarantees) > 1:  # its author has split it already
        return None
    terms = aig.disjuncts(game.error)
    cubes = [term for term in terms if not any(map(aig.is_gate, aig.conjuncts(term)))]
    nested = aig.disj(sorted(set(terms).difference(cubes)))
    gates = len(aig.gates([nested]))
    if nested == FALSE or gates > _MAX_GATES:
        return None
    allowance = gates // _SHRINK
    if allowance < len(aig.support([nested])) // 4:
        return None
    found = cover.by_bdd(aig, nested) if gates > _FOR_BDDS else None
    slack = _SLACK
    for prime in found or cover.by_sat(aig, nested, tuple(cubes)):
        if prime is None:
            return None
        allowance -= len(prime)
        slack += _LENGTH - len(prime)
        if allowance < 0 or slack < 0:
            return None
        cubes.append(aig.conj(prime))
    return Reduction(game.cut(aig.disj(cubes)))
