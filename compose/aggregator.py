"""The paper's operations, over any engine. Each keeps the ranking that a certificate needs."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Generic, TypeVar

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.aiger.proof import Step
from cosynth.compose.log import Activity, Kind, Log
from cosynth.compose.pairing import Weights
from cosynth.compose.solved import Local, Lost, Ranking, Solved
from cosynth.engines.interface import Conjunction, Engine, Outcome

S = TypeVar("S")


class _Lambda(Conjunction[S]):
    members: tuple[int, ...]  # the sub-games that it joins


class Aggregator(Generic[S]):
    """Combines solved sub-games on one engine. A step that loses an initial state ends the
    aggregation, so an algorithm's code never sees a loss."""

    def __init__(
        self,
        engine: Engine[S],
        ranking: Ranking,
        weights: Weights,
        log: Log | None = None,
        name: str = "",
    ) -> None:
        self.engine, self.weights, self._ranking = engine, weights, ranking
        self._log, self._name = log or Log(), name
        self._invariant = engine.from_aig(TRUE)

    def lambda_(self, subgames: Sequence[Local[S]]) -> Conjunction[S]:
        """The arena whose safe valuations are Λ: those that no sub-game knows to lose."""
        whole, games = self.engine.game, [g.game for g in subgames]
        read = (v for g in games for v in (*g.next, *g.uncontrollable, *g.controllable))
        error = whole.aig.disj(dict.fromkeys(g.error for g in games))
        game = replace(whole, error=error, guarantees=()).over(read)
        members = tuple(sorted({index for g in subgames for index in g.members}))
        with self._step(members):
            arena = _Lambda(self.engine, game, self.all_losing(subgames))
        arena.members = members
        return arena

    def all_losing(self, subgames: Sequence[Local[S]]) -> S:
        sets = [g.losing for g in subgames]
        while len(sets) > 1:  # as a balanced tree, which keeps the partial results small
            sets = [*map(self.engine.disj, sets[::2], sets[1::2]), *sets[len(sets) & ~1 :]]
        return sets[0]

    def solve(self, arena: Conjunction[S]) -> Solved[S]:
        """The paper's `solve`, with next-state functions simplified as in Lemma 1."""
        with self._step(_members(arena)):
            outcome = self.engine.solve(arena, arena.losing)
        return self._settle(arena, outcome)

    def upre(self, arena: Conjunction[S], losing: S) -> S:
        """One step of the fixpoint, from `losing`, which must include `arena.losing`."""
        self._record(partial(self.engine.counterstrategy, arena, losing))
        with self._step(_members(arena)):
            more = self.engine.upre(arena, losing)
            self.engine.account(more)
        return more

    def with_unreachable(self, whole: Conjunction[S]) -> S:
        """`whole.losing`, and states that no safe play reaches, which from now on count as lost."""
        with self._step(_members(whole)):
            self._invariant = self.engine.invariant(whole)
        return self.engine.disj(whole.losing, self.engine.neg(self._invariant))

    confine = with_unreachable  # its former name

    def conclude(self, arena: Conjunction[S], losing: S) -> Solved[S]:
        """The result, once `losing` holds an initial state or is a fixpoint of `upre`."""
        engine = self.engine
        won = not engine.meets_initial(losing)
        winning = engine.neg(losing) if won else engine.from_aig(FALSE)
        exact = won and engine.is_empty(engine.neg(self._invariant))
        return self._settle(arena, Outcome(won, losing, winning, exact, list))

    def _step(self, members: tuple[int, ...]) -> AbstractContextManager[None]:
        return self._log.doing(Activity(Kind.AGGREGATION, self._name, members), self.engine.counts)

    def _settle(self, arena: Conjunction[S], outcome: Outcome[S]) -> Solved[S]:
        self._record(outcome.steps)
        real = replace(outcome, losing=self.engine.conj(outcome.losing, self._invariant))
        solved = Solved(arena.game, outcome.losing, self.engine, real, arena)
        solved.members, solved.by = _members(arena), self._name
        if not outcome.won:
            raise Lost(solved)
        return solved

    def _record(self, steps: Callable[[], Sequence[Step]]) -> None:
        invariant, engine = self._invariant, self.engine

        def inside_invariant() -> list[Step]:
            inside = engine.to_aig(invariant)
            return [Step(engine.game.aig.and_(states, inside), move) for states, move in steps()]

        self._ranking.record(inside_invariant)


def _members(arena: Conjunction[S]) -> tuple[int, ...]:
    return arena.members if isinstance(arena, _Lambda) else ()
