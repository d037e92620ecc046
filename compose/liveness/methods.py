"""The two methods for a game with goals. Each solves its safety games by the method `safety`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.proof import Loss, Proof, Win
from cosynth.aiger.simplify import Reduced, simplify
from cosynth.compose.decomposition import Decomposition, whole
from cosynth.compose.dispatch import CLASSIC, WHOLE_GAME, Dispatcher, Method
from cosynth.compose.liveness import bounded, strategies
from cosynth.compose.liveness.fixpoint import Fixpoint
from cosynth.compose.log import Activity, Kind
from cosynth.compose.solved import Answer
from cosynth.engines import registry
from cosynth.engines.live_arena import LiveArena
from cosynth.engines.registry import EngineChoice, name_of


def fixpoint(safety: Method, decomposition: Decomposition, dispatcher: Dispatcher) -> Answer:
    """The nested fixpoint. Unless it is classic, the safety part is solved first, by `safety`."""
    game, plan = decomposition.reduced.game, dispatcher.plan
    known = None
    if plan.algorithm != CLASSIC or plan.silence or plan.aggregate_engine:
        part = whole(Reduced(game.safety))
        if plan.algorithm not in WHOLE_GAME:
            part = replace(part, subgames=decomposition.subgames)
        known = safety(part, dispatcher.over(part.reduced.game))
        if not known.won and not plan.wanted.region:
            return _lost_with(game, known)
    every = tuple(range(len(plan.subgames)))
    choice = _for_the_fixpoint(dispatcher)
    kind = Kind.AGGREGATION if len(every) > 1 else Kind.SUBGAME
    with plan.log.doing(Activity(kind, name_of(choice), every)):
        arena = _arena(choice, dispatcher)
        plan.log.watch(arena.engine.counts)
        search = Fixpoint(arena, plan.wanted.win, plan.wanted.loss, plan.wanted.region)
        won = search.solve(known.sets()[1] if known else FALSE)

    def proof() -> Proof:
        if won:
            return strategies.win(search, game.restart)
        return strategies.loss(search, known.losses().steps if known else ())

    def sets() -> tuple[Lit, Lit]:
        to_aig = search.arena.to_aig
        winning = to_aig(search.region) if won or plan.wanted.region else FALSE
        return winning, to_aig(search.losing)

    return Answer(won, proof, sets, exact=won or plan.wanted.region)


def _for_the_fixpoint(dispatcher: Dispatcher) -> EngineChoice:
    """The engine that combines the sub-games. A hybrid takes one with an arena of its own."""
    if dispatcher.plan.aggregate_engine:
        return dispatcher.plan.aggregate_engine
    choices = dispatcher.choices(dispatcher.game)
    return next((choice for choice in choices if registry.live_arena(choice)), choices[0])


def _arena(choice: EngineChoice, dispatcher: Dispatcher) -> LiveArena[Any]:
    if own := registry.live_arena(choice):
        return own(dispatcher.game, dispatcher.settings)
    return LiveArena(dispatcher.engine(choice), dispatcher.game)


def counters(safety: Method, decomposition: Decomposition, dispatcher: Dispatcher) -> Answer:
    """Solve either player's bounded games with ever higher bounds, in turns if both are sought."""
    game, plan = decomposition.reduced.game, dispatcher.plan

    def solve(part: Game, prove_loss: bool = False) -> Answer:
        split = plan.decomposed(Reduced(part) if plan.settings.exact else simplify(part))
        answer = safety(split, dispatcher.over(split.reduced.game, prove_loss=prove_loss))
        return answer.lifted(split.reduced)

    def tried(counted: bounded.Bounded, won: bool, bound: int) -> Answer | None:
        plan.log.progress(bound=bound)
        if not (answer := solve(counted.game)).won:
            return None

        def proof() -> Proof:
            win = answer.proof()
            assert isinstance(win, Win)
            return counted.lift(win)

        return Answer(won, proof, lambda: (FALSE, FALSE), bound=bound if won else None)

    def ours() -> Iterator[Answer | None]:
        for bound in bounded.bounds():
            yield tried(bounded.for_controller(game, bound), True, bound)

    def theirs() -> Iterator[Answer | None]:
        answer = solve(game.safety, plan.wanted.loss)
        yield None if answer.won else _lost_with(game, answer)
        for bound in bounded.bounds():
            yield tried(bounded.for_environment(game, bound), False, bound)

    sides = [side() for side, won in ((ours, True), (theirs, False)) if plan.seeks in (None, won)]
    answers: Iterator[Answer | None] = chain.from_iterable(zip(*sides, strict=True))
    return next(filter(None, answers))


def _lost_with(game: Game, safety: Answer) -> Answer:
    def proof() -> Proof:
        loss = safety.proof()
        assert isinstance(loss, Loss)
        return bounded.without_goals(game, loss)

    return Answer(False, proof, safety.sets)
