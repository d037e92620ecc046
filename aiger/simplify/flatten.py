"""Replace tangled error terms by a short list of cubes, where there is one.

Generators that go through BDDs turn "any of these simple rules is broken" into a tree of
multiplexers over every variable, which hides forced inputs and independent sub-games.
"""

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.simplify.reduction import Reduction

_MAX_GATES = 50_000
_MAX_WORK = 12_000_000
_CONFLICTS = 40_000
_LENGTH, _SLACK = 5, 64  # give up early when cubes run longer than this, by so much in all
_SHRINK = 2  # the cubes must be this many times smaller than the gates


def flatten_error(game: Game) -> Reduction | None:
    aig = game.aig
    terms = aig.disjuncts(game.error)
    cubes = [term for term in terms if not any(map(aig.is_gate, aig.conjuncts(term)))]
    tangled = aig.disj(sorted(set(terms).difference(cubes)))
    gates = len(aig.gates([tangled]))
    if tangled == FALSE or gates > _MAX_GATES:
        return None
    variables = aig.support([game.error])
    allowance = gates // _SHRINK
    if allowance < len(aig.support([tangled])) // 4:
        return None
    uncovered, safe = Sat(aig, "cadical195"), Sat(aig)  # the last query is a hard one
    uncovered.add([tangled])
    safe.add([game.error ^ 1])
    for cube in cubes:
        uncovered.add([cube ^ 1])
    slack = _SLACK
    while (found := uncovered.attempt(_CONFLICTS, ())) is not False:
        if not found or uncovered.work + safe.work > _MAX_WORK:
            return None
        point = uncovered.values(variables)
        safe.solve(given=point)
        prime = sorted(safe.minimal_core((), point))
        allowance -= len(prime)
        slack += _LENGTH - len(prime)
        if allowance < 0 or slack < 0:
            return None
        uncovered.add(lit ^ 1 for lit in prime)
        cubes.append(aig.conj(prime))
    return Reduction(game.cut(aig.disj(cubes)))
