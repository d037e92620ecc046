"""A counterstrategy for just the few states that the environment's own moves lead to.

Each step starts from those states and not from the whole relation, so it costs far less than the
round of the fixpoint that it explains.
"""

from collections.abc import Sequence
from functools import reduce
from operator import and_

from cosynth.aiger.game import Game
from cosynth.aiger.proof import Step
from cosynth.engines.bdd.extraction.functions import dependent, determinise
from cosynth.engines.bdd.libraries.manager import Bdd
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.bdd.transition.reachability import Image
from cosynth.engines.bdd.transition.schedules import cluster


def extract_counterstrategy(sets: BddSets, game: Game, layers: Sequence[Bdd]) -> list[Step]:
    """`layers` are the iterates of the fixpoint, and the last holds an initial state."""
    assumption, game = game.under_assumptions
    bdd, aig = sets.bdd, game.aig
    steps = []
    with bdd.paused():
        assumed = reduce(and_, cluster(bdd, sets.from_aigs(assumption)), bdd.true)
        bound = dependent(bdd, game.uncontrollable, assumed)
        free = [u for u in game.uncontrollable if u not in bound]
        safe = sets.from_aig(game.error ^ 1)
        # Kept apart, since it reads this state and the escapes read the next.
        answerable = bdd.exists(game.controllable, safe)
        guarantee = bdd.restrict(safe, answerable)
        functions = dict(zip(game.next, sets.from_aigs(list(game.next.values())), strict=True))
        image = Image(sets, game, game.next, [assumed, safe])
        met = layers[-1] & sets.from_aig(aig.conj(game.initial))
        for lower in reversed(layers[:-1]):
            if (states := met & ~lower) == bdd.false:
                continue
            legal = states & assumed
            # Under an assumption the next state is mostly inputs, and `states` would multiply it.
            near = bdd.true if assumption else states
            escapes = _leading_out(sets, states, functions, lower)
            unanswered = ~bdd.and_exists(near & guarantee, escapes, game.controllable)
            forced = bdd.and_exists(legal, unanswered, bound)
            forced |= bdd.and_exists(legal, ~answerable, bound)
            chosen = determinise(bdd, free, forced)
            played = reduce(and_, (bdd.variables[u].equiv(f) for u, f in chosen.items()), states)
            met = met & lower | image(played)
            for u, function in reversed(bound.items()):
                chosen[u] = bdd.compose(function, chosen)
            steps.append(Step(sets.to_aig(states), {u: sets.to_aig(f) for u, f in chosen.items()}))
    return steps[::-1]


def _leading_out(sets: BddSets, care: Bdd, functions: dict[int, Bdd], states: Bdd) -> Bdd:
    """Within `care`, the valuations that lead outside `states`."""
    bdd = sets.bdd
    wide = {x: f for x, f in functions.items() if bdd.size(f) > 2}
    read = {x: bdd.restrict(f, care) for x, f in wide.items()}
    fixed = {x: f == bdd.true for x, f in read.items() if f in (bdd.true, bdd.false)}
    return ~bdd.compose(bdd.fix(states, fixed), functions | read)
