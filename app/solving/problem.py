"""A specification made ready for solving: simplified, and split on demand."""

from collections import Counter
from collections.abc import Sequence

from cosynth.aiger.game import Game
from cosynth.aiger.simplify import simplify
from cosynth.aiger.specification import Specification
from cosynth.aiger.transform import transformed
from cosynth.compose.decomposition import Decomposition, decompose, whole
from cosynth.requests.configuration import Configuration
from cosynth.results.result import SubGame

_CHEAP_SPLIT = 500  # gates; splitting so few takes no time that a user would notice


class Problem:
    def __init__(self, spec: Specification, simplified: bool, game: Game | None = None) -> None:
        """`game` stands in for the specification's own. It has no other variables."""
        self.spec = spec
        self.reduced = transformed(spec, game or spec.game)
        self.reduced = simplify(self.reduced) if simplified else self.reduced.with_parts()
        self._splits: dict[str, Decomposition] = {}

    def split(self, kind: str) -> Decomposition:
        if kind not in self._splits:
            self._splits[kind] = decompose(self.reduced, kind)
        return self._splits[kind]

    def splits_cheaply(self, kind: str) -> bool:
        game = self.reduced.game
        return kind in self._splits or len(game.aig.gates(game.roots)) <= _CHEAP_SPLIT

    def decomposition(self, configuration: Configuration) -> Decomposition:
        if not configuration.splits:
            return whole(self.reduced)
        return self.split(configuration.decomposition)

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
