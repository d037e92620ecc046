"""Which engine solves which sub-game."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import cycle
from typing import Any

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE
from cosynth.compose.solved import Solved
from cosynth.engines import Engine, OverBudget, Settings, registry
from cosynth.engines.interface import Conjunction
from cosynth.engines.registry import EngineChoice


class Dispatcher:
    """One engine of each kind over `game`, so that sets stay native where they can."""

    def __init__(
        self,
        game: Game,
        settings: Settings,
        candidates: Sequence[EngineChoice],
        pinned: Mapping[int, EngineChoice],
        budget: float,
    ) -> None:
        self.game, self._settings = game, settings
        self._candidates, self._pinned, self._budget = candidates, pinned, budget
        self._engines: dict[EngineChoice, Engine[Any]] = {}

    def engine(self, name: EngineChoice) -> Engine[Any]:
        if name not in self._engines:
            self._engines[name] = registry.load(name)(self.game, self._settings)
        return self._engines[name]

    def ranked(self, game: Game) -> list[EngineChoice]:
        return sorted(self._candidates, key=lambda name: -registry.load(name).affinity(game))

    def aggregating(self, solved: Sequence[Solved[Any]]) -> EngineChoice:
        """Aggregation must hold every error, so it goes to the engine that took the largest."""
        if len(self._candidates) == 1:
            return self._candidates[0]
        widest = max(solved, key=lambda g: len(self.game.aig.cone([g.game.error])))
        took = (name for name in self._candidates if self._engines.get(name) is widest.engine)
        return next(took, self.ranked(self.game)[0])

    def attempt(self, effort: float) -> Solved[Any]:
        """Our whole game, by the first engine that needs no more effort. May raise `OverBudget`."""
        *first, last = self.ranked(self.game)
        for name in first:
            with suppress(OverBudget):
                return solve_subgame(self.engine(name), self.game, effort)
        return solve_subgame(self.engine(last), self.game, effort)

    def solve(
        self, index: int, game: Game, effort: float | None
    ) -> tuple[EngineChoice, Solved[Any]]:
        """With several candidates they take turns, each with twice the budget of the last."""
        names = [self._pinned[index]] if index in self._pinned else self.ranked(game)
        if len(names) == 1:
            return names[0], solve_subgame(self.engine(names[0]), game, effort)
        turns, budget = cycle(names), self._budget
        while True:
            name = next(turns)
            with suppress(OverBudget):
                return name, solve_subgame(self.engine(name), game, budget)
            budget *= 2


def solve_subgame(engine: Engine[Any], game: Game, budget: float | None) -> Solved[Any]:
    engine.limit(budget)
    try:
        outcome = engine.solve_circuit(game)
    finally:
        engine.limit(None)
    arena = Conjunction(engine, game, engine.from_aig(FALSE), cofactor=False)
    return Solved(game, outcome.losing, engine, outcome, arena)
