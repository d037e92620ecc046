"""Classic and the paper's three: solve the sub-games, stop at a lost one, aggregate the rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.proof import Proof, join
from cosynth.compose.aggregator import Aggregator, OtherEngines
from cosynth.compose.algorithms import ALGORITHMS, global_
from cosynth.compose.decomposition import Decomposition, independent_groups
from cosynth.compose.dispatch import Dispatcher, Plan
from cosynth.compose.log import Activity, Kind
from cosynth.compose.solved import Answer, Local, Losing, Lost, Ranking, Solved, union
from cosynth.engines import Engine
from cosynth.engines.registry import name_of
from cosynth.errors import InputError

_OWN_ENGINES = 16  # groups with a manager of their own; each holds a cache of tens of megabytes
_NEARLY_ALL = 0.85  # of a group's latches
_BRIEF = 0.1  # effort; enough for a small game to report on every sub-game


def compositional(decomposition: Decomposition, dispatcher: Dispatcher) -> Answer:
    """The method of the paper. With the whole game as its one sub-game, this is classic."""
    subgames, plan = decomposition.subgames, dispatcher.plan
    groups = independent_groups(subgames)
    dispatchers = _dispatchers(subgames, groups, dispatcher)
    ranking = Ranking(dispatcher.settings.prove_loss)
    large = _large(subgames, groups) if _may_leave_open(plan) else set()
    try:
        solved: list[Local[Any]] = []
        for k, (game, own) in enumerate(zip(subgames, dispatchers, strict=True)):
            found = _briefly(game, own, ranking) if k in large else own.solve(game, plan.effort)
            solved.append(found)
            if isinstance(found, Solved):
                if plan.report and (index := plan.index(game)) is not None:
                    plan.report(index, found)
                ranking.require(found)
        parts = [
            _aggregate([solved[k] for k in group], dispatchers[group[0]], ranking)
            for group in groups
        ]
    except Lost as lost:
        return _answer(False, [lost.solved], ranking)
    return _answer(True, parts, ranking)


def _may_leave_open(plan: Plan) -> bool:
    """Whether the user has asked nothing of single sub-games, nor for the paper's very steps."""
    return not (plan.settings.exact or plan.wanted.subgames or plan.pinned or plan.effort)


def _large(subgames: Sequence[Game], groups: list[list[int]]) -> set[int]:
    """The sub-games with nearly all the latches of their group.

    Such a one is no easier than the group, in which the other errors cut many plays short.
    """
    large: set[int] = set()
    for group in (group for group in groups if len(group) > 1):
        latches = set().union(*(subgames[k].next for k in group))
        large.update(k for k in group if len(subgames[k].next) > _NEARLY_ALL * len(latches))
    return large


def _briefly(game: Game, dispatcher: Dispatcher, ranking: Ranking) -> Local[Any]:
    """The sub-game solved, or else left open, with the states found to lose in a short try."""
    hybrid = dispatcher.hybrid(game)
    if solved := hybrid.run(_BRIEF, timed=True):
        return solved
    found, steps = hybrid.progress()
    ranking.record(steps)
    dispatcher.plan.log.count("left_open")
    return Local(game, None, members=dispatcher.plan.members(game), foreign=found)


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


def _aggregate(group: list[Local[Any]], dispatcher: Dispatcher, ranking: Ranking) -> Solved[Any]:
    """Combine coupled sub-games. One alone only passes to the engine that the user named."""
    plan, (first, *others) = dispatcher.plan, group
    alone = not others and isinstance(first, Solved) and first
    if alone and plan.aggregate_engine in (None, dispatcher.choice_of(alone.engine)):
        return alone
    choice = dispatcher.aggregating(group)
    algorithm = global_ if alone else plan.algorithm
    algorithm = ALGORITHMS[algorithm] if isinstance(algorithm, str) else algorithm
    with plan.log.doing(Activity(Kind.PAIRING, name_of(choice))):
        plan.log.watch((engine := dispatcher.engine(choice)).counts)
        subgames = [_on(engine, g) for g in group]
        is_open = len(plan.engines) > 1 and not plan.aggregate_engine
        turns = OtherEngines(dispatcher.combine, plan.budgets.unit) if is_open else None
        run = Aggregator(engine, ranking, plan.weights, plan.log, name_of(choice), turns)
        solved = algorithm(run, subgames)
    if not isinstance(solved, Solved):
        raise InputError(f"{name_of(algorithm)} must return what `solve` or `conclude` gave it")
    return solved


def _on(engine: Engine[Any], g: Local[Any]) -> Local[Any]:
    """The sub-game with its losing states as a set of `engine`."""
    found = [Losing(g.engine, g.losing)] if isinstance(g, Solved) else g.foreign
    foreign = [part for part in found if part.engine is not engine]
    return Local(g.game, union(engine, found), members=g.members, foreign=foreign)
