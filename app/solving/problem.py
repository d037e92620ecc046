"""A specification made ready for solving: simplified, split on demand, and given its engines."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cosynth.aiger.game import Game
from cosynth.aiger.simplify import Reduced, simplify
from cosynth.aiger.specification import Specification
from cosynth.aiger.transform import transformed
from cosynth.compose.cegis.demands import Demands
from cosynth.compose.decomposition import Decomposition, decompose, whole
from cosynth.compose.dispatch import CEGIS, CLASSIC, Dispatcher, Plan, Wanted
from cosynth.compose.log import Log
from cosynth.engines import Engine
from cosynth.engines.registry import EngineChoice
from cosynth.requests.configuration import Configuration
from cosynth.results.result import SubGame
from cosynth.solving.pinning import pin

_CHEAP_SPLIT = 500  # gates; splitting so few takes no time that a user would notice


class Problem:
    def __init__(
        self,
        spec: Specification,
        simplified: bool,
        game: Game | None = None,
        base: "Problem | None" = None,
    ) -> None:
        """`game` stands in for the specification's own.

        `base` is the user's problem, if this one is made from it. `--assign` numbers its sub-games.
        """
        self.spec, self.simplified = spec, simplified
        self._base: Problem | None = base and (base._base or base)
        self.reduced = transformed(spec, game or spec.game)
        self.reduced = simplify(self.reduced) if simplified else self.reduced.with_parts()
        self.demands = Demands(replace(spec, game=game or spec.game))
        self._whole = whole(self.reduced)
        self._splits: dict[str, Decomposition] = {}
        self._described: dict[str, tuple[SubGame, ...]] = {}
        self._pinned: dict[object, Mapping[int, Sequence[EngineChoice]]] = {}

    def split(self, kind: str) -> Decomposition:
        if kind not in self._splits:
            self._splits[kind] = decompose(self.reduced, kind)
        return self._splits[kind]

    def decomposition(self, configuration: Configuration) -> Decomposition:
        """What the configuration's method starts from."""
        if configuration.algorithm == CEGIS:  # its formulas name signals that reductions remove
            return whole(Reduced(self.demands.spec.game))
        return self.split(configuration.decomposition) if configuration.splits else self._whole

    def _is_split(self, configuration: Configuration) -> bool:
        """Whether the sub-games are needed, or else are cheap enough to report."""
        game = self.reduced.game
        return (
            configuration.splits
            or configuration.decomposition in self._splits
            or (configuration.assigns and configuration.algorithm != CLASSIC)
            or len(game.aig.gates(game.roots)) <= _CHEAP_SPLIT
        )

    def listed(self, configuration: Configuration) -> tuple[SubGame, ...]:
        """The sub-games that a result lists."""
        kind = configuration.decomposition
        if kind not in self._described and self._is_split(configuration):
            self._described[kind] = tuple(self.describe(self.split(kind).subgames))
        return self._described.get(kind, ())

    def _numbered(self, configuration: Configuration) -> Sequence[Game]:
        """The sub-games as `--assign` numbers them. To classic, 0 is the whole game."""
        if self._base and configuration.assign is not None:
            return self._base._numbered(configuration)
        if configuration.algorithm == CLASSIC or not self._is_split(configuration):
            return self._whole.subgames
        return self.split(configuration.decomposition).subgames

    def pinned(self, configuration: Configuration) -> Mapping[int, Sequence[EngineChoice]]:
        """The engines that `--assign` gives. A policy is asked once about each sub-game."""
        if configuration.assign is None:
            return {}
        if self._base:
            return self._base.pinned(configuration)
        games = self._numbered(configuration)
        if (key := (id(games), configuration.assign)) not in self._pinned:
            self._pinned[key] = pin(configuration.assign, self.describe(games), games)
        return self._pinned[key]

    def plan(self, configuration: Configuration, wanted: Wanted, log: Log | None = None) -> Plan:
        plan = configuration.plan(wanted, log or Log())
        subgames, pinned = self._numbered(configuration), self.pinned(configuration)
        return replace(plan, subgames=subgames, pinned=pinned, demands=self.demands)

    def engine(self, configuration: Configuration, game: Game, preferred: str = "") -> Engine[Any]:
        """An engine for work on the sets of `game`: the user's, or `preferred` if that is free."""
        plan = self.plan(configuration.completed(), Wanted())
        dispatcher = Dispatcher(game, plan)
        choices = dispatcher.choices(game)
        return dispatcher.engine(preferred if preferred in choices else choices[0])

    def describe(self, games: Sequence[Game]) -> list[SubGame]:
        readers = Counter(control for game in games for control in game.controllable)
        return [
            SubGame(
                index,
                len(game.next),
                len(game.uncontrollable) + len(game.controllable),
                len(game.controllable),
                tuple(self.spec.names[c] for c in game.controllable if readers[c] > 1),
                guarantees=tuple(dict.fromkeys(p.name for p in game.guarantees if p.name)),
            )
            for index, game in enumerate(games)
        ]

    def signals(self, game: Game) -> tuple[str, ...]:
        variables = *game.uncontrollable, *game.controllable, *game.next
        return tuple(self.spec.names[variable] for variable in variables)
