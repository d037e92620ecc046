"""The paper's operations, over any engine. Each keeps the ranking that a certificate needs."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from cosynth.aiger.game import Game, common_conjuncts
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Step
from cosynth.compose.hybrid import limited
from cosynth.compose.log import Activity, Kind, Log
from cosynth.compose.pairing import Weights
from cosynth.compose.solved import Local, Losing, Lost, Ranking, Solved, union
from cosynth.engines.interface import Conjunction, Engine, Outcome, OverBudget

S = TypeVar("S")
_CONFLICTS = 1000  # to see that an error implies the assumptions; it nearly always takes none


class _Lambda(Conjunction[S]):
    members: tuple[int, ...]  # the sub-games that it joins
    foreign: list[Losing]  # their losing states as other engines found them


class OtherEngines(NamedTuple):
    """How a step of aggregation is opened to the other engines, in hybrid solving."""

    combine: Callable[[Conjunction[Any], tuple[int, ...], Sequence[Losing]], Solved[Any]]
    after: float  # effort for all calls of `advance`, before they get their turns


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
        others: OtherEngines | None = None,
    ) -> None:
        self._others, self._allowance = others, others.after if others else None
        self.engine, self.weights, self._ranking = engine, weights, ranking
        self._log, self._name = log or Log(), name
        self._invariant = engine.from_aig(TRUE)
        self._assumed = engine.game.under_assumptions[0]

    def lambda_(self, subgames: Sequence[Local[S]]) -> Conjunction[S]:
        """The arena whose safe valuations are Λ: those that no sub-game knows to lose."""
        whole, games = self.engine.game, [g.game for g in subgames]
        read = (v for g in games for v in (*g.next, *g.uncontrollable, *g.controllable))
        error = whole.aig.disj(dict.fromkeys(g.error for g in games))
        game = _guarded(replace(whole, error=error, guarantees=()).over(read), self._assumed)
        members = tuple(sorted({index for g in subgames for index in g.members}))
        with self._step(members):
            arena = _Lambda(self.engine, game, self.all_losing(subgames))
        arena.members, arena.foreign = members, [part for g in subgames for part in g.foreign]
        return arena

    def all_losing(self, subgames: Sequence[Local[S]]) -> S:
        return union(self.engine, (Losing(self.engine, g.losing) for g in subgames))

    def solve(self, arena: Conjunction[S]) -> Solved[S]:
        """The paper's `solve`, with next-state functions simplified as in Lemma 1."""
        if self._others:
            return self._in_turns(arena, arena.losing)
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

    def advance(self, arena: Conjunction[S], losing: S) -> S | Solved[S]:
        """More losing states, as from `upre`, or the result once the initial states are settled."""
        if self.engine.meets_initial(losing):
            return self.conclude(arena, losing)
        try:
            with self._step(_members(arena)), limited(self.engine, self._allowance, timed=True):
                found = self.engine.advance(arena, losing)
                self._allowance = self.engine.allowance
        except OverBudget as stop:
            if stop.progress:
                self._record(stop.progress.steps)
            return self._in_turns(arena, stop.progress.losing if stop.progress else losing)
        if isinstance(found, Outcome):
            exact = found.exact and self.engine.is_empty(self.engine.neg(self._invariant))
            return self._settle(arena, replace(found, exact=exact))
        self._record(found.steps)
        return found.losing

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

    def _in_turns(self, arena: Conjunction[S], losing: S) -> Solved[S]:
        """Solve `arena` on whichever engine can. The result's `losing` is a set of ours."""
        assert self._others
        engine, foreign = self.engine, arena.foreign if isinstance(arena, _Lambda) else []
        known = [Losing(engine, losing), *foreign]
        solved = self._others.combine(arena, _members(arena), known)
        if solved.engine is engine:
            return replace(self._settle(arena, solved.outcome), foreign=foreign)
        self._record(solved.outcome.steps)
        other, found = solved.engine, Losing(solved.engine, solved.losing)
        real = other.conj(solved.losing, Losing(engine, self._invariant).on(other))
        exact = solved.outcome.exact and engine.is_empty(engine.neg(self._invariant))
        solved.outcome = replace(solved.outcome, losing=real, exact=exact)
        if not solved.outcome.won:
            raise Lost(solved)
        return replace(solved, losing=union(engine, [known[0], found]), foreign=[found])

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


def _guarded(game: Game, assumed: Sequence[Lit]) -> Game:
    """The same game, with its error spelt under all that is `assumed` if it implies that.

    Decomposition may have split an assumption, and the engines gain much from seeing it whole.
    """
    aig = game.aig
    if not assumed or common_conjuncts(aig, game.error).issuperset(assumed):
        return game
    variables = {*game.next, *game.uncontrollable, *game.controllable}
    if not variables.issuperset(aig.support(assumed)):
        return game
    if Sat(aig).attempt(_CONFLICTS, [game.error, neg(aig.conj(assumed))]) is not False:
        return game
    return replace(game, error=aig.conj([*assumed, game.error]))


def _members(arena: Conjunction[S]) -> tuple[int, ...]:
    return arena.members if isinstance(arena, _Lambda) else ()
