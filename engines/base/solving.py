"""The predecessor operator and its fixpoint."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Step, Win
from cosynth.engines.base.sets import Sets
from cosynth.engines.base.tuning import Tuning
from cosynth.engines.settings import Settings

S = TypeVar("S")
_NODES_PER_SECOND = 100_000  # in the sets of a fixpoint; turns their size into effort
_ROUND = 100  # nodes that a round costs besides, so that many small ones use up a budget too


@dataclass
class Arena(Generic[S]):
    """The engine's game under another error: the paper's G[f_BAD <- error]."""

    error: S
    # Simplify next-state functions under "no error". Only sound together with the error
    # (Lemma 1), which is why the two are kept in one object.
    cofactor: bool = False
    functions: dict[Lit, S] = field(default_factory=dict)  # those simplified so far


class Conjunction(Arena[S]):
    """The paper's arena with the error ¬Λ, with Λ kept as a conjunction.

    A valuation is in Λ if it raises no term of `game.error` and leads outside `losing`. An engine
    may work on those parts, and `error` is built only for one that asks. Any set of losing states
    that is passed with this arena includes `losing`.
    """

    def __init__(self, engine: "Solving[S]", game: Game, losing: S, cofactor: bool = True) -> None:
        self.cofactor, self.functions = cofactor, {}
        self.game, self.losing, self._engine = game, losing, engine
        self.prepared: Any = None  # the engine's own form of the parts

    @cached_property
    def error(self) -> S:  # type: ignore[override]
        return self._engine.unsafe(Arena(self._engine.from_aig(self.game.error)), self.losing)


@dataclass(frozen=True)
class Outcome(Generic[S]):
    """Two sets, because a search may stop as soon as the initial states are settled."""

    won: bool
    losing: S  # states known to lose: the only set that aggregation may build on
    winning: S  # inductive and holding initially if `won`, else empty
    exact: bool  # the two are complements
    steps: Callable[[], Sequence[Step]]  # rank all of `losing` if `won`, else an initial state
    strategy: Callable[[], Mapping[Lit, Lit]] | None = None  # a short cut past `Engine.strategy`
    win: Callable[[], Win] | None = None  # and one past `Engine.win`


class Solving(Sets[S], Tuning):
    def __init__(self, game: Game, settings: Settings) -> None:
        super().__init__(game, settings)
        self._next: dict[Lit, S] = {}

    @abstractmethod
    def counterstrategy(self, arena: Arena[S], losing: S) -> list[Step]:
        """The environment's moves that witness `upre(arena, losing)`."""

    def transitions(self, arena: Arena[S], latches: Collection[Lit]) -> dict[Lit, S]:
        """The next-state functions of `latches`, built on first use."""
        missing = sorted(latch for latch in latches if latch not in self._next)
        built = self.from_aigs([self.game.next[latch] for latch in missing])
        self._next.update(zip(missing, built, strict=True))
        if not arena.cofactor:
            return {latch: self._next[latch] for latch in latches}
        for latch in sorted(set(latches).difference(arena.functions)):
            arena.functions[latch] = self.simplify(self._next[latch], self.neg(arena.error))
        return {latch: arena.functions[latch] for latch in latches}

    def unsafe(self, arena: Arena[S], losing: S) -> S:
        """The valuations that raise the error or lead into `losing`."""
        functions = self.transitions(arena, self.support(losing))
        return self.disj(arena.error, self.compose(losing, functions))

    def upre(self, arena: Arena[S], losing: S) -> S:
        """`losing`, and the states where the environment can force the error or a step into it."""
        forced = self.forall(self.game.controllable, self.unsafe(arena, losing))
        return self.disj(losing, self.exists(self.game.uncontrollable, forced))

    def invariant(self, arena: Arena[S]) -> S:
        """A set that holds initially, and that no step leaves without raising the error."""
        return self.from_aig(TRUE)

    def meets_initial(self, states: S) -> bool:
        read = self.support(states)
        cube = self.game.aig.conj(lit for lit in self.game.initial if lit & ~1 in read)
        return not self.is_empty(self.conj(states, self.from_aig(cube)))

    def solve(self, arena: Arena[S], losing: S) -> Outcome[S]:
        """Settle the initial states, given states already known to lose."""
        return self.fixpoint(
            losing, partial(self.upre, arena), partial(self.counterstrategy, arena)
        )

    def solve_circuit(self, game: Game) -> Outcome[S]:
        """Solve a sub-game of ours. Override this to exploit the structure of its gates."""
        return self.solve(Arena(self.from_aig(game.error)), self.from_aig(FALSE))

    def account(self, states: S) -> None:
        """Spend the effort of a round that has built `states`."""
        if self._allowance is not None:
            self.spend((self.size(states) + _ROUND) / _NODES_PER_SECOND)

    def fixpoint(
        self, losing: S, upre: Callable[[S], S], counterstrategy: Callable[[S], list[Step]]
    ) -> Outcome[S]:
        """The classic backward algorithm, with an early exit once an initial state is lost."""
        start, rounds = losing, 0

        def steps() -> list[Step]:
            # Replayed on demand, as keeping every iterate alive would slow every run.
            found, target = [], start
            for _ in range(rounds):
                found += counterstrategy(target)
                target = upre(target)
            return found

        while not self.meets_initial(losing):
            more = upre(losing)
            if self.settled(losing, more):
                return Outcome(True, losing, self.neg(losing), True, steps)
            losing, rounds, size = more, rounds + 1, self.size(more)
            self.settings.progress(iteration=rounds, size=size)
            self.account(more)
        return Outcome(False, losing, self.from_aig(FALSE), False, steps)
