"""A solved game, the ranking of losses that explains a lost one, and a method's answer."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.proof import Loss, Proof, Step, Win
from cosynth.aiger.simplify import Reduced
from cosynth.engines import Arena, Engine, Outcome

S = TypeVar("S")
T = TypeVar("T")
PORTABLE = 50  # nodes or gates


class Losing(NamedTuple):
    """States known to lose, as a set of the engine that found them."""

    engine: Engine[Any]
    states: Any

    @property
    def is_portable(self) -> bool:
        """Whether another engine should take them. A large set would cost it more than it saves."""
        return self.engine.settings.exact or self.engine.size(self.states) <= PORTABLE

    def on(self, target: Engine[S]) -> S:
        """The same states as a set of `target`, by way of the shared circuit."""
        states: S = self.states
        return states if target is self.engine else target.from_aig(self.engine.to_aig(states))


def union(engine: Engine[S], parts: Iterable[Losing]) -> S:
    """The engine's own parts, and the portable ones of other engines, as one of its sets."""
    sets = [part.on(engine) for part in parts if part.engine is engine or part.is_portable]
    while len(sets) > 1:  # as a balanced tree, which keeps the partial results small
        sets = [*map(engine.disj, sets[::2], sets[1::2]), *sets[len(sets) & ~1 :]]
    return sets[0] if sets else engine.from_aig(FALSE)


@dataclass
class Local(Generic[S]):
    """A sub-game, with its states that are known to lose."""

    game: Game
    losing: S
    members: tuple[int, ...] = field(default=(), kw_only=True)  # the sub-games, by index
    # Under hybrid solving: its losing states as other engines found them.
    foreign: Sequence[Losing] = field(default=(), kw_only=True)


@dataclass
class Solved(Local[S]):
    engine: Engine[S]
    outcome: Outcome[S]
    arena: Arena[S]
    by: str = field(default="", kw_only=True)  # the engine's name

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


@dataclass(frozen=True)
class Answer:
    """What a method returns. The evidence is built only when it is asked for."""

    won: bool
    proof: Callable[[], Proof]
    sets: Callable[[], tuple[Lit, Lit]]  # the states known to win, and those known to lose
    exact: bool = False  # the two are complements
    bound: int | None = None  # won by counters: no goal waits for more rounds of fairness
    parts: Sequence[Solved[Any]] = ()  # independent games that make up the whole, or the lost one
    losses: Callable[[], Loss] = lambda: Loss([])  # ranks the states known to lose, even in a win
    warnings: Sequence[str] = ()  # for the user, if this answer is taken

    @staticmethod
    def of(game: Game, won: bool, proof: Callable[[], Proof]) -> "Answer":
        """The answer of a method that knows no more than its proof says."""
        aig = game.aig

        def losses() -> Loss:
            return Loss([]) if won or not isinstance(loss := proof(), Loss) else loss

        def sets() -> tuple[Lit, Lit]:
            if isinstance(found := proof(), Loss):
                return FALSE, aig.disj(step.states for step in found.steps)
            if found.depth > 1:  # then only the runs from the start are known to be safe
                return aig.conj(game.initial), FALSE
            return aig.compose(found.region, dict.fromkeys(found.memory, FALSE)), FALSE

        return Answer(won, proof, sets, losses=losses)

    @staticmethod
    def lost(solved: Solved[Any]) -> "Answer":
        """The answer that a lost game gives of any game that is no easier."""
        engine, outcome = solved.engine, solved.outcome
        return Answer.of(solved.game, False, lambda: Loss(outcome.steps(), engine.hints()))

    def lifted(self, reduced: Reduced) -> "Answer":
        """The same answer about the game from which `reduced` was made."""

        def losses() -> Loss:
            loss = reduced.lift(self.losses())
            assert isinstance(loss, Loss)
            return loss

        return replace(
            self,
            proof=lambda: reduced.lift(self.proof()),
            sets=lambda: reduced.lift_sets(*self.sets()),
            losses=losses,
        )
