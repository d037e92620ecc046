"""The steps of a game with goals, from the operations that every engine has."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Generic, NamedTuple, TypeVar

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Hint
from cosynth.engines.interface import Arena, Engine

S = TypeVar("S")


def goal_literals(game: Game) -> list[Lit]:
    """Once an assumption has failed, every goal counts as met."""
    return [game.aig.or_(goal.holds, game.excused) for goal in game.goals] or [TRUE]


def fairness_literals(game: Game) -> list[Lit]:
    return [fair.holds for fair in game.fairness] or [TRUE]


class Case(NamedTuple, Generic[S]):
    """From `states`, a player can force a step in `target`, or else a step outside it."""

    states: S
    target: S


class LiveArena(Generic[S]):
    """A *target* is a set of steps. A subclass may have a form of its own for them."""

    def __init__(self, engine: Engine[S], game: Game) -> None:
        self.engine, self.game = engine, game
        self.goals = engine.from_aigs(goal_literals(game))
        self.fairness = engine.from_aigs(fairness_literals(game))
        self.empty = engine.from_aig(FALSE)
        self.possible = engine.from_aig(TRUE)  # holds initially, and is left only by an error
        self._error = engine.from_aig(game.error)

    def into(self, states: S) -> S:
        """The steps that lead into `states`."""
        return self.engine.unsafe(Arena(self.empty), states)

    def cpre(self, target: S, within: S) -> S:
        """The states of `within` where the controller can force a safe step in `target`."""
        engine = self.engine
        outside = engine.neg(within)
        return engine.neg(engine.upre(Arena(self._missed(target, outside)), self.empty))

    def _missed(self, target: S, outside: S) -> S:
        return reduce(self.engine.disj, (self._error, self.engine.neg(target), outside))

    def successor(self, region: S) -> "tuple[LiveArena[S], Callable[[S], S]] | None":
        """An arena in which the work will go faster from here on, and the way there for a set."""
        return None

    def simplified(self, states: S, care: S) -> S:
        return self.engine.simplify(states, care)

    def strategy(self, cases: Sequence[Case[S]], region: S) -> dict[Lit, Lit]:
        """Controls for a safe step that stays in `region`, and is in each case's target."""
        engine, target = self.engine, self._joined(cases).target
        allowed = engine.neg(self._missed(engine.conj(target, self.into(region)), self.empty))
        read = engine.support(allowed)
        return engine.choose([c for c in self.game.controllable if c in read], allowed, region)

    def counterstrategy(self, cases: Sequence[Case[S]]) -> dict[Lit, Lit]:
        """Inputs that leave the controller no safe step in each case's target."""
        engine = self.engine
        care, target = self._joined(cases)
        forced = engine.forall(self.game.controllable, self._missed(target, engine.neg(care)))
        read = engine.support(forced)
        return engine.choose([u for u in self.game.uncontrollable if u in read], forced, care)

    def _joined(self, cases: Sequence[Case[S]]) -> Case[S]:
        """Cases share no state."""
        engine, care, target = self.engine, self.empty, self.empty
        for case in cases:
            care = engine.disj(care, case.states)
            target = engine.disj(target, engine.conj(*case))
        return Case(care, target)

    def to_aig(self, states: S) -> Lit:
        return self.engine.to_aig(states)

    def hints(self) -> list[Hint]:
        return self.engine.hints()
