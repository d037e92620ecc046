"""Classic and the paper's three: solve the sub-games, stop at a lost one, aggregate the rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.proof import Proof, join
from cosynth.compose.aggregator import Aggregator
from cosynth.compose.algorithms import ALGORITHMS, global_
from cosynth.compose.decomposition import Decomposition, independent_groups
from cosynth.compose.dispatch import Dispatcher
from cosynth.compose.log import Activity, Kind
from cosynth.compose.solved import Answer, Local, Lost, Ranking, Solved, transfer
from cosynth.engines.registry import name_of
from cosynth.errors import InputError

_OWN_ENGINES = 16  # groups with a manager of their own; each holds a cache of tens of megabytes


def compositional(decomposition: Decomposition, dispatcher: Dispatcher) -> Answer:
    """The method of the paper. With the whole game as its one sub-game, this is classic."""
    subgames, plan = decomposition.subgames, dispatcher.plan
    groups = independent_groups(subgames)
    dispatchers = _dispatchers(subgames, groups, dispatcher)
    ranking = Ranking(dispatcher.settings.prove_loss)
    try:
        solved = []
        for game, own in zip(subgames, dispatchers, strict=True):
            solved.append(own.solve(game, plan.effort))
            if plan.report and (index := plan.index(game)) is not None:
                plan.report(index, solved[-1])
            ranking.require(solved[-1])
        parts = [
            _aggregate([solved[k] for k in group], dispatchers[group[0]], ranking)
            for group in groups
        ]
    except Lost as lost:
        return _answer(False, [lost.solved], ranking)
    return _answer(True, parts, ranking)


def _answer(won: bool, parts: Sequence[Solved[Any]], ranking: Ranking) -> Answer:
    aig = parts[0].game.aig

    def proof() -> Proof:
        if won:
            return join(aig, [part.win() for part in parts])
        return replace(ranking.loss(), hints=parts[0].engine.hints())

    def sets() -> tuple[Lit, Lit]:
        losing = aig.disj(part.engine.to_aig(part.outcome.losing) for part in parts)
        winning = aig.conj(part.engine.to_aig(part.outcome.winning) for part in parts)
        return winning if won else FALSE, losing

    exact = all(part.outcome.exact for part in parts)
    return Answer(won, proof, sets, exact, parts=parts, losses=ranking.loss)


def _dispatchers(
    subgames: Sequence[Game], groups: list[list[int]], shared: Dispatcher
) -> list[Dispatcher]:
    """One for each sub-game. A group gets engines of its own: for BDDs, a manager and an order.

    Those that run a fixpoint hold much memory, so only the largest groups with latches do.
    """
    game, dispatchers = shared.game, [shared] * len(subgames)
    is_share = shared.plan.index(subgames[0]) is not None and shared.plan.subgames[len(subgames) :]
    if len(groups) > 1 or is_share:
        latched = [group for group in groups if any(subgames[k].next for k in group)]
        sharing = {group[0] for group in sorted(latched, key=len, reverse=True)[_OWN_ENGINES:]}
        for group in (group for group in groups if group[0] not in sharing):
            own = shared.over(game.cut(game.aig.disj(subgames[k].error for k in group)))
            for k in group:
                dispatchers[k] = own
    return dispatchers


def _aggregate(group: list[Solved[Any]], dispatcher: Dispatcher, ranking: Ranking) -> Solved[Any]:
    """Combine coupled sub-games. One alone only passes to the engine that the user named."""
    plan, alone = dispatcher.plan, len(group) == 1
    if alone and plan.aggregate_engine in (None, dispatcher.choice_of(group[0].engine)):
        return group[0]
    choice = dispatcher.aggregating(group)
    algorithm = global_ if alone else plan.algorithm
    algorithm = ALGORITHMS[algorithm] if isinstance(algorithm, str) else algorithm
    with plan.log.doing(Activity(Kind.PAIRING, name_of(choice))):
        plan.log.watch((engine := dispatcher.engine(choice)).counts)
        subgames = [
            Local(g.game, transfer(g.losing, g.engine, engine), members=g.members) for g in group
        ]
        run = Aggregator(engine, ranking, plan.weights, plan.log, name_of(choice))
        solved = algorithm(run, subgames)
    if not isinstance(solved, Solved):
        raise InputError(f"{name_of(algorithm)} must return what `solve` or `conclude` gave it")
    return solved
