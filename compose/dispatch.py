"""Which engine gets which game. Every method takes its engines from here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.simplify import Reduced
from cosynth.compose.algorithms import AlgorithmChoice
from cosynth.compose.cegis.demands import Demands
from cosynth.compose.decomposition import Decomposition, decompose, whole
from cosynth.compose.hybrid import Budgets, Hybrid
from cosynth.compose.log import Activity, Kind, Log
from cosynth.compose.pairing import Weights
from cosynth.compose.solved import Answer, Local, Losing, Solved
from cosynth.engines import Conjunction, Engine, OverBudget, Settings, registry
from cosynth.engines.registry import EngineChoice

CLASSIC, LAZY, CEGIS = "classic", "lazy", "cegis"
WHOLE_GAME = (CLASSIC, LAZY, CEGIS)  # the algorithms that do not start from `decompose`
_MISSES = 2  # games in a row that another engine settled, before that one goes first


class Wanted(NamedTuple):
    """What a caller needs besides the verdict."""

    win: bool = False  # the proof, if the game is won
    loss: bool = False  # the proof, if it is lost
    sets: bool = False  # the states known to win and to lose
    region: bool = False  # the same, from a method that goes on to the whole winning region
    deep: bool = False  # a win's region may be k-inductive only
    subgames: bool = False  # the sets of each sub-game, as soon as it is solved

    def proof_of(self, won: bool) -> bool:
        return self.win if won else self.loss


@dataclass(frozen=True)
class Plan:
    """One configuration, as the methods see it."""

    algorithm: AlgorithmChoice = CLASSIC
    engines: Sequence[EngineChoice] = ("sat",)  # more than one means hybrid solving
    settings: Settings = field(default_factory=Settings)
    wanted: Wanted = field(default_factory=Wanted)
    subgames: Sequence[Game] = ()  # as `--assign` and the statistics number them
    pinned: Mapping[int, Sequence[EngineChoice]] = field(default_factory=dict)
    aggregate_engine: EngineChoice | None = None
    decomposition: str = "deep"
    silence: bool = False
    max_depth: int | None = None  # of k-induction
    liveness: str = "fixpoint"
    seeks: bool | None = None  # with bounded counters: the one verdict to look for, if not both
    weights: Weights = field(default_factory=Weights)
    budgets: Budgets = field(default_factory=Budgets)
    effort: float | None = None  # past this, a sub-game raises `OverBudget`
    demands: Demands | None = None  # of cegis
    log: Log = field(default_factory=Log)
    report: Callable[[int, Solved[Any]], None] | None = None  # takes each of `subgames`, solved

    def decomposed(self, reduced: Reduced) -> Decomposition:
        """A game of a method's own making, split as the algorithm needs it."""
        splits = self.algorithm not in WHOLE_GAME
        return decompose(reduced, self.decomposition) if splits else whole(reduced)

    def index(self, game: Game) -> int | None:
        """Its place in `subgames`, if it is that very game."""
        return self._indices.get(id(game))

    def members(self, game: Game) -> tuple[int, ...]:
        """The sub-games that `game` stands for.

        A game of a method's own making counts as the smallest sub-game that has all its guarantees
        and variables. If there is none, it combines those that it shares a guarantee with.
        """
        if (index := self.index(game)) is not None:
            return (index,)
        every = tuple(range(len(self.subgames)))
        if len(every) < 2 or game.aig is not self.subgames[0].aig:
            return every
        names, variables = _signature(game)
        variables &= self._variables
        near = tuple(k for k in every if names & self._signatures[k][0])
        holders = [
            (len(theirs), k)
            for k in near or every
            for named, theirs in [self._signatures[k]]
            if (names <= named or not named) and variables <= theirs
        ]
        return (min(holders)[1],) if holders else near if len(near) > 1 else every

    @cached_property
    def _indices(self) -> dict[int, int]:
        return {id(game): index for index, game in enumerate(self.subgames)}

    @cached_property
    def _signatures(self) -> list[tuple[set[str], set[Lit]]]:
        return [_signature(game) for game in self.subgames]

    @cached_property
    def _variables(self) -> set[Lit]:
        return set().union(*(variables for _, variables in self._signatures))


def _signature(game: Game) -> tuple[set[str], set[Lit]]:
    names = {p.name for p in game.guarantees if p.name}
    return names, {*game.next, *game.uncontrollable, *game.controllable}


class Dispatcher:
    """One engine of each kind over `game`, so that sets stay native where they can."""

    def __init__(self, game: Game, plan: Plan, settings: Settings | None = None) -> None:
        self.game, self.plan, self.settings = game, plan, settings or plan.settings
        self._engines: dict[EngineChoice, Engine[Any]] = {}

    def over(self, game: Game, **settings: Any) -> "Dispatcher":
        """A dispatcher with engines of its own, for another game and perhaps other settings."""
        return Dispatcher(game, self.plan, replace(self.settings, **settings))

    def engine(self, choice: EngineChoice) -> Engine[Any]:
        if choice not in self._engines:
            self._engines[choice] = registry.load(choice)(self.game, self.settings)
        return self._engines[choice]

    def choice_of(self, engine: Engine[Any]) -> EngineChoice:
        """The name of one of our engines."""
        return next(choice for choice, own in self._engines.items() if own is engine)

    def ranked(self, game: Game, preferred: EngineChoice | None = None) -> list[EngineChoice]:
        """The run's engines, the one that suits `game` best first, unless it keeps missing."""
        choices, misses = list(self.plan.engines), self.plan.budgets.misses
        if len(choices) > 1:
            choices.sort(key=lambda choice: -registry.load(choice).affinity(game))
            choices.sort(key=lambda choice: (misses[choice] >= _MISSES, choice != preferred))
        return choices

    def choices(self, game: Game) -> Sequence[EngineChoice]:
        """The engines that may solve `game`, in order, as the user's flags have it."""
        plan = self.plan
        if plan.pinned or plan.aggregate_engine:
            members = plan.members(game)
            if len(members) == 1 and members[0] in plan.pinned:
                return plan.pinned[members[0]]
            if len(members) > 1 and plan.aggregate_engine:
                return [plan.aggregate_engine]
        return self.ranked(game)

    def aggregating(self, group: Sequence[Local[Any]]) -> EngineChoice:
        """The engine that holds the group's sets. It needs every error, so it took the largest."""
        plan = self.plan
        if plan.aggregate_engine or len(plan.engines) == 1:
            return plan.aggregate_engine or plan.engines[0]
        widest = max(group, key=lambda g: len(self.game.aig.cone([g.game.error])))
        took = self.choice_of(widest.engine) if isinstance(widest, Solved) else None
        return self.ranked(self.game, took)[0]

    def solve(
        self, game: Game, effort: float | None = None, kind: Kind | None = None
    ) -> Solved[Any]:
        """Solve `game`, which is over our variables.

        Given an `effort`, each engine gets that once, and then `OverBudget` is raised.
        """
        if not (solved := self.hybrid(game, kind).run(effort)):
            raise OverBudget
        return solved

    def hybrid(self, game: Game, kind: Kind | None = None) -> Hybrid:
        """The engines that may solve `game`, ready to take turns on it."""
        plan, members = self.plan, self.plan.members(game)
        kind = kind or (Kind.AGGREGATION if len(members) > 1 else Kind.SUBGAME)
        activity, listed = Activity(kind, "", members), plan.index(game) is not None
        return Hybrid(
            game, self.choices(game), self.engine, plan.budgets, plan.log, activity, listed
        )

    def combine(
        self, arena: Conjunction[Any], members: tuple[int, ...], known: Sequence[Losing]
    ) -> Solved[Any]:
        """Solve a step of aggregation on any engine. `known[0]` is a set of the arena's own."""
        plan, game, ours = self.plan, arena.game, self.choice_of(known[0].engine)
        choices, activity = self.ranked(game, ours), Activity(Kind.AGGREGATION, "", members)
        hybrid = Hybrid(game, choices, self.engine, plan.budgets, plan.log, activity, known=known)
        hybrid.enter(ours, arena, known[0].states)
        solved = hybrid.run()
        assert solved
        return solved


# Every way to decide a game. The dispatcher and the answer are about `decomposition.reduced.game`.
Method: TypeAlias = Callable[[Decomposition, Dispatcher], Answer]
