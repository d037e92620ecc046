"""Whether a controller wins only by keeping a fairness assumption from recurring.

This is the fixpoint of Majumdar, Piterman and Schmuck for environmentally-friendly GR(1): the
controller may wait for the environment only in states from which the wait can end.
"""

from collections.abc import Sequence
from functools import partial, reduce

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.explaining.guards import switched_off
from cosynth.explaining.solver import Solver
from cosynth.explaining.won.cooperation import Cooperation, Set, influenced


def must_starve(solver: Solver, game: Game, resets: Sequence[Lit]) -> bool:
    """Of a won game: whether every winning controller, at some point where the environment could
    still be fair, leaves it no way to be."""
    swayed = influenced(game, game.assumptions + game.fairness)
    if not swayed or not game.fairness:
        return False
    guard = game.aig.disj([*resets, switched_off(solver, game, (p.holds for p in swayed))])
    properties = game.guarantees + game.assumptions + game.goals + game.fairness
    both = Cooperation(solver, game, [guard, *(p.holds for p in properties)])
    sets, theirs, ours = both.sets, both.game.uncontrollable, both.game.controllable
    either, moore = sets.disj, solver.spec.roles.moore

    moves = both.unguarded(guard, (p for p in game.assumptions if p not in swayed))
    kept = both.holding(game.assumptions)
    hopeful = both.viable(both.all(kept, moves), game.fairness)
    onward = both.all(kept, both.into(hopeful))
    safe = both.all(onward, both.holding(game.guarantees))
    given_up = sets.neg(onward if moore else sets.exists(ours, onward))  # by the environment

    def controllable(allowed: Set, nearer: Set) -> Set:
        """The states where every move has an `allowed` reply, and some move a `nearer` one."""
        answered = either(given_up, both.all(safe, allowed))
        helped = sets.exists(theirs, both.all(moves, safe, nearer))
        helped = either(helped, sets.neg(hopeful))
        if moore:
            return sets.exists(ours, both.all(sets.forall(theirs, answered), helped))
        return both.all(sets.forall(theirs, sets.exists(ours, answered)), sets.exists(ours, helped))

    def waiting(target: Set, unfair: Set, states: Set) -> Set:
        allowed = either(target, both.all(unfair, both.into(states)))
        return both.least(
            lambda near: controllable(allowed, either(target, both.all(unfair, both.into(near))))
        )

    unfair = [sets.neg(both.holding([p])) for p in game.fairness]

    def approaching(met: Set, near: Set) -> Set:
        target = either(met, both.into(near))
        return reduce(either, (both.greatest(partial(waiting, target, u)) for u in unfair))

    def step(states: Set) -> Set:
        met = (both.all(both.holding([p]), both.into(states)) for p in game.goals + game.fairness)
        return both.all(states, *(both.least(partial(approaching, m)) for m in met))

    return sets.meets_initial(sets.neg(both.greatest(step)))
