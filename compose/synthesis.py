"""Solve the sub-games, stop at the first that is lost, and aggregate the rest."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.proof import Loss, Proof, join
from cosynth.compose.aggregator import Aggregator
from cosynth.compose.algorithms import ALGORITHMS, LAZY, AlgorithmChoice
from cosynth.compose.decomposition import Decomposition, independent_groups
from cosynth.compose.dispatch import Dispatcher
from cosynth.compose.pairing import Weights
from cosynth.compose.solved import Local, Lost, Ranking, Solved, transfer
from cosynth.engines import Settings
from cosynth.engines.registry import EngineChoice, name_of
from cosynth.errors import InputError

_OWN_ENGINES = 16  # groups with a manager of their own; each holds a cache of tens of megabytes


@dataclass(frozen=True)
class Plan:
    algorithm: AlgorithmChoice  # unused when there is one sub-game
    engines: Sequence[EngineChoice]  # more than one means hybrid solving
    settings: Settings = field(default_factory=Settings)
    pinned: Mapping[int, EngineChoice] = field(default_factory=dict)
    aggregate_engine: EngineChoice | None = None
    weights: Weights = field(default_factory=Weights)
    budget: float = 1.0  # the first engine's, in hybrid solving
    effort: float | None = None  # past this, a sub-game's only engine raises `OverBudget`


class Report(NamedTuple):
    """One sub-game's result."""

    subgame: int
    engine: str
    seconds: float
    solved: Solved[Any]


@dataclass(frozen=True)
class Answer:
    won: bool
    parts: Sequence[Solved[Any]]  # independent games that make up the whole, or the one lost
    ranking: Ranking

    def proof(self) -> Proof:
        """Evidence for the verdict, about the decomposed game."""
        if not self.won:
            return replace(self.ranking.loss(), hints=self.parts[0].engine.hints())
        return join(self.parts[0].engine.game.aig, [part.win() for part in self.parts])

    def sets(self) -> tuple[Lit, Lit]:
        """The states known to win and to lose."""
        aig = self.parts[0].engine.game.aig
        losing = aig.disj(part.engine.to_aig(part.outcome.losing) for part in self.parts)
        winning = aig.conj(part.engine.to_aig(part.outcome.winning) for part in self.parts)
        return winning if self.won else FALSE, losing

    @property
    def exact(self) -> bool:
        return all(part.outcome.exact for part in self.parts)


@dataclass(frozen=True)
class LazyAnswer:
    """Its region is only what one strategy stays in, perhaps with latches of its own."""

    won: bool
    proof: Callable[[], Proof]
    aig: Aig
    exact = False

    def sets(self) -> tuple[Lit, Lit]:
        proof = self.proof()
        if isinstance(proof, Loss):
            return FALSE, self.aig.disj(step.states for step in proof.steps)
        return self.aig.compose(proof.region, dict.fromkeys(proof.memory, FALSE)), FALSE


def synthesise(
    decomposition: Decomposition,
    plan: Plan,
    report: Callable[[Report], None] = lambda _: None,
    groups: list[list[int]] | None = None,
) -> Answer | LazyAnswer:
    """Solve the game, or only those `groups` of it, from among the independent ones."""
    game, subgames = decomposition.reduced.game, decomposition.subgames
    if plan.algorithm == LAZY:
        return _lazily(game, plan)
    groups = groups or independent_groups(subgames)
    dispatchers = _dispatchers(game, subgames, groups, plan)
    ranking = Ranking(plan.settings.prove_loss)
    try:
        solved = {}
        for index in sorted(index for group in groups for index in group):
            start = time.monotonic()
            name, result = dispatchers[index].solve(index, subgames[index], plan.effort)
            report(Report(index, name_of(name), time.monotonic() - start, result))
            solved[index] = ranking.require(result)
        parts = [
            _aggregate([solved[i] for i in group], plan, dispatchers[group[0]], ranking)
            for group in groups
        ]
    except Lost as lost:
        return Answer(False, [lost.solved], ranking)
    return Answer(True, parts, ranking)


def _lazily(game: Game, plan: Plan) -> LazyAnswer:
    from cosynth.compose.lazy.aggregation import lazy

    def solve(part: Game, effort: float) -> Solved[Any]:
        settings = replace(plan.settings, prove_loss=True)  # a spurious loss shows what to refine
        return Dispatcher(part, settings, plan.engines, {}, plan.budget).attempt(effort)

    return LazyAnswer(*lazy(game, solve, plan.settings), game.aig)


def _dispatchers(
    game: Game, subgames: Sequence[Game], groups: list[list[int]], plan: Plan
) -> dict[int, Dispatcher]:
    """A group gets engines of its own: for BDDs, a manager and a variable order.

    Those that run a fixpoint hold much memory, so only the largest groups with latches do.
    """
    make = partial(
        Dispatcher,
        settings=plan.settings,
        candidates=plan.engines,
        pinned=plan.pinned,
        budget=plan.budget,
    )
    dispatchers = dict.fromkeys(range(len(subgames)), make(game))
    if len(groups[0]) < len(subgames):
        latched = [group for group in groups if any(subgames[index].next for index in group)]
        sharing = {group[0] for group in sorted(latched, key=len, reverse=True)[_OWN_ENGINES:]}
        for group in (group for group in groups if group[0] not in sharing):
            own = make(game.cut(game.aig.disj(subgames[index].error for index in group)))
            dispatchers.update(dict.fromkeys(group, own))
    return dispatchers


def _aggregate(
    group: list[Solved[Any]], plan: Plan, dispatcher: Dispatcher, ranking: Ranking
) -> Solved[Any]:
    if len(group) == 1:
        return group[0]
    engine = dispatcher.engine(plan.aggregate_engine or dispatcher.aggregating(group))
    subgames = [Local(g.game, transfer(g.losing, g.engine, engine)) for g in group]
    algorithm = ALGORITHMS[plan.algorithm] if isinstance(plan.algorithm, str) else plan.algorithm
    solved = algorithm(Aggregator(engine, ranking, plan.weights), subgames)
    if not isinstance(solved, Solved):
        raise InputError(f"{name_of(algorithm)} must return what `solve` or `conclude` gave it")
    return solved
