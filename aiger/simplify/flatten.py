"""Replace tangled error terms by a short list of cubes, where there is one.

Generators that go through BDDs turn "any of these simple rules is broken" into a tree of
multiplexers over every variable, which hides forced inputs and independent sub-games.
"""

from cosynth.aiger.game import Game
from cosynth.aiger.logic import primes
from cosynth.aiger.logic.aig import FALSE
from cosynth.aiger.simplify.reduction import Reduction

_MAX_GATES = 50_000
_FOR_BDDS = 2000  # gates; SAT takes seconds to see that so large a tree is covered
_LENGTH, _SLACK = 5, 64  # give up early when cubes run longer than this, by so much in all
_SHRINK = 2  # the cubes must be this many times smaller than the gates


def flatten_error(game: Game) -> Reduction | None:
    aig = game.aig
    if len(game.guarantees) > 1:  # its author has split it already
        return None
    terms = aig.disjuncts(game.error)
    cubes = [term for term in terms if not any(map(aig.is_gate, aig.conjuncts(term)))]
    tangled = aig.disj(sorted(set(terms).difference(cubes)))
    gates = len(aig.gates([tangled]))
    if tangled == FALSE or gates > _MAX_GATES:
        return None
    allowance = gates // _SHRINK
    if allowance < len(aig.support([tangled])) // 4:
        return None
    found = primes.by_bdd(aig, tangled) if gates > _FOR_BDDS else None
    slack = _SLACK
    for prime in found or primes.by_sat(aig, tangled, tuple(cubes)):
        if prime is None:
            return None
        allowance -= len(prime)
        slack += _LENGTH - len(prime)
        if allowance < 0 or slack < 0:
            return None
        cubes.append(aig.conj(prime))
    return Reduction(game.cut(aig.disj(cubes)))
