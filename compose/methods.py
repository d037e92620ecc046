"""The method that a plan names. Each is imported when it is first needed."""

from functools import partial

from cosynth.aiger.game import Game
from cosynth.aiger.simplify import Reduced, simplify
from cosynth.aiger.simplify.underapproximation import hold, one_client
from cosynth.compose.decomposition import Decomposition
from cosynth.compose.dispatch import CEGIS, LAZY, Dispatcher, Method, Plan
from cosynth.compose.log import Kind
from cosynth.compose.solved import Answer
from cosynth.compose.synthesis import compositional


def method(plan: Plan, game: Game) -> Method:
    """With goals, the method for safety games serves the one for liveness."""
    if plan.algorithm == CEGIS:
        from cosynth.compose.cegis.method import cegis

        return cegis
    safety: Method = compositional
    if plan.algorithm == LAZY:
        from cosynth.compose.lazy.aggregation import lazy

        safety = lazy
    if plan.silence:
        safety = partial(_weakened_first, safety)
    if not game.goals:
        return safety
    from cosynth.compose.liveness import methods

    return partial(methods.counters if plan.liveness == "bounded" else methods.fixpoint, safety)


def _weakened_first(then: Method, decomposition: Decomposition, dispatcher: Dispatcher) -> Answer:
    """Look for a loss with the repeated inputs held at 0, before the whole game is solved."""
    game = decomposition.reduced.game
    weakened = simplify(Reduced(game).then(partial(hold, one_client(game))))
    solved = dispatcher.over(weakened.game).solve(weakened.game, kind=Kind.WEAKENED)
    if not solved.outcome.won:
        return Answer.lost(solved).lifted(weakened)
    del solved  # and with it a manager, before the next is made
    return then(decomposition, dispatcher)
