"""Either player's strategy, from the sets of the nested fixpoint."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.logic.counter import Counter
from cosynth.aiger.proof import LiveLoss, LiveWin, Rank, Step, Trap
from cosynth.compose.liveness.fixpoint import Fixpoint
from cosynth.engines.live_arena import Case, fairness_literals, goal_literals

S = TypeVar("S")


def win(fixpoint: Fixpoint[S], restart: Lit) -> LiveWin:
    """The controller pursues one goal at a time. It starts with the first, also on `restart`."""
    arena, engine, game = fixpoint.arena, fixpoint.arena.engine, fixpoint.arena.game
    aig, goals = game.aig, goal_literals(game)
    turn = Counter(aig, len(goals))
    strategies, rankings, anywhere = [], [], engine.neg(arena.empty)
    for goal, now in enumerate(turn.values):
        # Ranks are read inside the region, and most of their size would only repeat it.
        cases, ranks, lower = [], [], arena.empty
        for states, fair in fixpoint.layers[goal]:
            care = engine.conj(fixpoint.region, engine.neg(lower))
            level = engine.disj(lower, arena.simplified(states, care))
            target = fixpoint.target(fixpoint.progress(goal, anywhere, lower), fair, level)
            cases.append(Case(engine.conj(level, engine.neg(lower)), target))
            ranks.append(Rank(aig.and_(now, arena.to_aig(level)), fair))
            lower = level
        strategies.append(arena.strategy(cases, fixpoint.region))
        rankings.append(ranks)
    memory = turn.updates(turn.select(goals), clear=restart)
    region = aig.and_(turn.valid, arena.to_aig(fixpoint.region))
    return LiveWin(region, _selected(turn, strategies), arena.hints(), memory, rankings)


def loss(fixpoint: Fixpoint[S], known: Sequence[Step] = ()) -> LiveLoss:
    """The environment serves one fairness literal at a time, and remembers which.

    `known` ranks the states that the fixpoint was given as lost.
    """
    arena, engine, game = fixpoint.arena, fixpoint.arena.engine, fixpoint.arena.game
    aig, fairness = game.aig, fairness_literals(game)
    turn = Counter(aig, len(fairness))
    traps = [Trap(None, [[step.states]]) for step in known]
    cases: list[list[Case[S]]] = [[] for _ in fairness]
    for goal, before, after in fixpoint.cuts:
        if goal is None:
            case = Case(engine.conj(before, engine.neg(after)), arena.into(before))
            for own in cases:
                own.append(case)
            traps.append(Trap(None, [[arena.to_aig(case.states)]]))
            continue
        progress, rankings = fixpoint.progress(goal, before, after), []
        for fair, now in enumerate(turn.values):
            ranks = [
                Case(engine.conj(more, engine.neg(fewer)), fixpoint.target(progress, fair, more))
                for more, fewer in pairwise(fixpoint.waiting(progress, fair, before, after))
            ]
            cases[fair] += ranks
            rankings.append([aig.and_(now, arena.to_aig(rank.states)) for rank in ranks])
        traps.append(Trap(goal, rankings))
    moves = _selected(turn, [arena.counterstrategy(own) for own in cases])
    lost = arena.to_aig(fixpoint.losing)
    for step in reversed(known):
        moves = _preferring(aig, step, moves)
    region = aig.and_(turn.valid, aig.disj([lost, *(step.states for step in known)]))
    return LiveLoss(
        [Step(region, moves)], arena.hints(), traps, turn.updates(turn.select(fairness))
    )


def _selected(turn: Counter, strategies: Sequence[dict[Lit, Lit]]) -> dict[Lit, Lit]:
    inputs = dict.fromkeys(v for strategy in strategies for v in strategy)
    return {v: turn.select([strategy.get(v, FALSE) for strategy in strategies]) for v in inputs}


def _preferring(aig: Aig, step: Step, moves: dict[Lit, Lit]) -> dict[Lit, Lit]:
    inputs = {**moves, **step.move}
    return {u: aig.ite(step.states, step.move.get(u, FALSE), moves.get(u, FALSE)) for u in inputs}
