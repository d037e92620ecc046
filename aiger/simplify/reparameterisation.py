"""Let the environment keep its assumption by construction.

Each input is overridden where the assumption leaves it one value. A legal move stays as it is, and
an illegal one, which could only lose, becomes a legal one. So the same states are won, but one
constant move is now legal in all of them, and the assumption no longer ties their cones together.
"""

from dataclasses import replace

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, is_negated, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.simplify.reduction import Reduction
from cosynth.aiger.structure import clauses

_MAX_NODES = 100  # gates in the rule for one input; eliminating it may double that
_CONFLICTS = 100  # to see that a legal value always exists; if unsure, the rule is kept


def reparameterise_assumption(game: Game) -> Reduction | None:
    assumption, under = game.under_assumptions
    if len(assumption) < 2:
        return None
    aig, flag, sat = game.aig, assumption[0], Sat(game.aig)
    reads = {p: set(aig.support([p])) for p in clauses(aig, aig.conj(assumption[1:]))}
    overridden: dict[Lit, Lit] = {}
    for u in game.uncontrollable:
        parts = [part for part, read in reads.items() if u in read]
        if len(aig.cone(parts)) > _MAX_NODES:
            return None
        low, high = (aig.compose(aig.conj(parts), {u: value}) for value in (FALSE, TRUE))
        overridden[u] = aig.or_(neg(low), aig.and_(u, high))
        for part in parts:
            del reads[part]
        if sat.attempt(_CONFLICTS, [neg(low), neg(high)]) is not False:
            reads[aig.or_(low, high)] = set(aig.support([low, high]))
    moves: dict[Lit, Lit] = {}
    for u in reversed(game.uncontrollable):
        moves[u] = aig.compose(overridden[u], moves)
    # What is left of the assumption reads no input: in some states no move is legal.
    legal = aig.conj([flag, *reads])
    error, *functions = aig.substitute(under.roots, moves)
    steps = dict(zip(game.next, functions, strict=True))
    latch, sign = var(flag), is_negated(flag)
    steps[latch] = aig.and_(legal, steps[latch] ^ sign) ^ sign
    reparameterised = replace(
        game,
        next=steps,
        error=aig.and_(legal, error),
        guarantees=(),
        assumptions=(Property("", aig.conj(reads)),),
    )
    return Reduction(reparameterised, excused=neg(flag), moves=moves)
