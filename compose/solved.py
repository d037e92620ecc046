"""A solved game, and the ranking of losses that explains a lost one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from cosynth.aiger.game import Game
from cosynth.aiger.proof import Loss, Step, Win
from cosynth.engines import Arena, Engine, Outcome

S = TypeVar("S")
T = TypeVar("T")


def transfer(a: S, source: Engine[S], target: Engine[Any]) -> Any:
    """A set of `source` as a set of `target`, exactly, by way of the shared circuit."""
    return a if source is target else target.from_aig(source.to_aig(a))


@dataclass
class Local(Generic[S]):
    """A sub-game, with its states that are known to lose."""

    game: Game
    losing: S


@dataclass
class Solved(Local[S]):
    engine: Engine[S]
    outcome: Outcome[S]
    arena: Arena[S]

    def win(self) -> Win:
        return self.outcome.win() if self.outcome.win else self.engine.win(self.arena, self.outcome)

    def alternatives(self) -> Iterator[Win]:
        return self.engine.alternatives(self.arena, self.outcome.winning)


class Lost(Exception):
    """Ends an algorithm as soon as some game, and so the whole one, is lost."""

    def __init__(self, solved: Solved[Any]) -> None:
        super().__init__()
        self.solved = solved


class Ranking:
    """Every loss so far, in order. Each builds on earlier ones alone, so this is a ranking."""

    def __init__(self, keep: bool) -> None:
        self._keep = keep  # off, the sets behind the steps are free to die
        self._parts: list[Callable[[], Sequence[Step]]] = []

    def record(self, steps: Callable[[], Sequence[Step]]) -> None:
        if self._keep:
            self._parts.append(steps)

    def require(self, solved: Solved[T]) -> Solved[T]:
        self.record(solved.outcome.steps)
        if not solved.outcome.won:
            raise Lost(solved)
        return solved

    def loss(self) -> Loss:
        assert self._keep
        return Loss([step for steps in self._parts for step in steps()])
