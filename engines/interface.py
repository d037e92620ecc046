"""The one interface between the algorithms and the representations of sets.

A set is a Boolean function of the game's variables. A set of *states* reads only latches;
a set of *valuations* may read inputs too. `docs/engines.md` shows how to write an engine.
"""

import math
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, var
from cosynth.aiger.proof import Hint, Step, Win
from cosynth.engines.settings import Settings

__all__ = ["Arena", "Conjunction", "Engine", "Outcome", "OverBudget", "Progress"]

S = TypeVar("S")
_NODES_PER_SECOND = 100_000  # in the sets of a fixpoint; turns their size into effort
_ROUND = 100  # nodes that a round costs besides, so that many small ones use up a budget too


class Engine(ABC, Generic[S]):
    """Sets of type `S` over one game. Write the nine abstract methods; the rest have defaults."""

    allowance: float | None = None  # the effort that is left of what `limit` allowed
    deadline = math.inf  # in `time.process_time()`; it ends an allowance early

    def __init__(self, game: Game, settings: Settings) -> None:
        self.game, self.settings = game, settings
        # `iterations`, `sat_calls` and `refinements` are running totals; `peak_nodes` is a maximum.
        self.counts: Counter[str] = Counter()
        self._next: dict[Lit, S] = {}

    # The nine operations on sets

    @abstractmethod
    def from_aig(self, lit: Lit) -> S:
        """The set where a literal of `game.aig` is true."""

    @abstractmethod
    def to_aig(self, a: S) -> Lit:
        """A literal of `game.aig` that is true exactly on `a`."""

    @abstractmethod
    def neg(self, a: S) -> S: ...

    @abstractmethod
    def conj(self, a: S, b: S) -> S: ...

    @abstractmethod
    def is_empty(self, a: S) -> bool: ...

    @abstractmethod
    def support(self, a: S) -> set[Lit]:
        """The variables that `a` reads; it may list some that do not matter."""

    @abstractmethod
    def size(self, a: S) -> int:
        """The size of the representation."""

    @abstractmethod
    def forall(self, variables: Collection[Lit], a: S) -> S:
        """Universal projection."""

    @abstractmethod
    def compose(self, a: S, functions: Mapping[Lit, S]) -> S:
        """`a` with variables replaced by functions, all at once."""

    # What follows from them

    def from_aigs(self, lits: Sequence[Lit]) -> list[S]:
        return [self.from_aig(lit) for lit in lits]

    def disj(self, a: S, b: S) -> S:
        return self.neg(self.conj(self.neg(a), self.neg(b)))

    def exists(self, variables: Collection[Lit], a: S) -> S:
        return self.neg(self.forall(variables, self.neg(a)))

    def includes(self, a: S, b: S) -> bool:
        """Whether `b` is a subset of `a`."""
        return self.is_empty(self.conj(b, self.neg(a)))

    def settled(self, losing: S, more: S) -> bool:
        """Whether `more`, which includes `losing`, adds nothing to it."""
        return self.includes(losing, more)

    def simplify(self, a: S, care: S) -> S:
        """A generalised cofactor: equal to `a` inside `care`, and no larger."""
        return a

    def meets_initial(self, states: S) -> bool:
        read = self.support(states)
        cube = self.game.aig.conj(lit for lit in self.game.initial if var(lit) in read)
        return not self.is_empty(self.conj(states, self.from_aig(cube)))

    # Solving

    def transitions(self, arena: "Arena[S]", latches: Collection[Lit]) -> dict[Lit, S]:
        """The next-state functions of `latches`, built on first use."""
        missing = sorted(latch for latch in latches if latch not in self._next)
        built = self.from_aigs([self.game.next[latch] for latch in missing])
        self._next.update(zip(missing, built, strict=True))
        if not arena.cofactor:
            return {latch: self._next[latch] for latch in latches}
        for latch in sorted(set(latches).difference(arena.functions)):
            arena.functions[latch] = self.simplify(self._next[latch], self.neg(arena.error))
        return {latch: arena.functions[latch] for latch in latches}

    def unsafe(self, arena: "Arena[S]", losing: S) -> S:
        """The valuations that raise the error or lead into `losing`."""
        functions = self.transitions(arena, self.support(losing))
        return self.disj(arena.error, self.compose(losing, functions))

    def upre(self, arena: "Arena[S]", losing: S) -> S:
        """`losing`, and the states where the environment can force the error or a step into it."""
        forced = self.forall(self.game.controllable, self.unsafe(arena, losing))
        return self.disj(losing, self.exists(self.game.uncontrollable, forced))

    def invariant(self, arena: "Arena[S]") -> S:
        """A set that holds initially, and that no step leaves without raising the error."""
        return self.from_aig(TRUE)

    def solve(self, arena: "Arena[S]", losing: S) -> "Outcome[S]":
        """Settle the initial states, given states already known to lose."""
        return self.fixpoint(
            losing, partial(self.upre, arena), partial(self.counterstrategy, arena)
        )

    def advance(self, arena: "Arena[S]", losing: S) -> "Progress[S] | Outcome[S]":
        """A part of `solve`: one step of `upre`, or the outcome if that adds nothing.

        An engine may do other work instead, if calling it again and again leads to an outcome.
        """
        more = self.upre(arena, losing)
        self.account(more)
        if self.settled(losing, more):
            return Outcome(True, losing, self.neg(losing), True, list)
        return Progress(more, partial(self.counterstrategy, arena, losing))

    def project(self, losing: S, latches: Collection[Lit]) -> S:
        """States of `latches` that are in `losing` whatever the rest; an engine may miss some."""
        return self.forall(self.support(losing).difference(latches), losing)

    def solve_circuit(self, game: Game) -> "Outcome[S]":
        """Solve a sub-game of ours. Override this to exploit the structure of its gates."""
        nothing = self.from_aig(FALSE)
        return self.solve(Conjunction(self, game, nothing, cofactor=False), nothing)

    def fixpoint(
        self, losing: S, upre: Callable[[S], S], counterstrategy: Callable[[S], list[Step]]
    ) -> "Outcome[S]":
        """The classic backward algorithm, with an early exit once an initial state is lost."""
        start, rounds = losing, 0

        def steps() -> list[Step]:
            # Replayed on demand, as keeping every iterate alive would slow every run.
            found, target = [], start
            for _ in range(rounds):
                found += counterstrategy(target)
                target = upre(target)
            return found

        try:
            while not self.meets_initial(losing):
                more = upre(losing)
                if self.settled(losing, more):
                    with suppress(OverBudget):  # the work is done
                        self.account(more)
                    return Outcome(True, losing, self.neg(losing), True, steps)
                losing, rounds = more, rounds + 1
                self.account(losing)
        except OverBudget:
            raise OverBudget(Progress(losing, steps) if rounds else None) from None
        return Outcome(False, losing, self.from_aig(FALSE), False, steps)

    # Strategies and counterstrategies

    def choose(self, variables: Sequence[Lit], allowed: S, care: S) -> dict[Lit, Lit]:
        """Functions for `variables` that satisfy `allowed` wherever it can be within `care`."""
        functions = {}
        for index, variable in enumerate(variables):
            completable = self.exists(variables[index + 1 :], allowed)
            high = self.compose(completable, {variable: self.from_aig(TRUE)})
            function = self.simplify(high, care)
            allowed = self.compose(allowed, {variable: function})
            functions[variable] = self.to_aig(function)
        return functions

    def strategy(self, arena: "Arena[S]", winning: S) -> dict[Lit, Lit]:
        """A controller that stays in `winning`, over latches and uncontrollable inputs."""
        allowed = self.neg(self.unsafe(arena, self.neg(winning)))
        read = self.support(allowed)
        return self.choose([c for c in self.game.controllable if c in read], allowed, winning)

    def win(self, arena: "Arena[S]", outcome: "Outcome[S]") -> Win:
        """The proof of a game that is won."""
        strategy = outcome.strategy or partial(self.strategy, arena, outcome.winning)
        return Win(self.to_aig(outcome.winning), strategy())

    def alternatives(self, arena: "Arena[S]", winning: S) -> Iterator[Win]:
        """Other controllers that may be smaller, cheapest first, each with its own region."""
        return iter(())

    def counterstrategy(self, arena: "Arena[S]", losing: S) -> list[Step]:
        """The environment's moves that witness `upre(arena, losing)`."""
        forced = self.forall(self.game.controllable, self.unsafe(arena, losing))
        return [self.witness(forced, losing)]

    def witness(self, forced: S, losing: S) -> Step:
        """A move in `forced`, a set of states and moves, for each such state not yet `losing`."""
        read = self.support(forced)
        inputs = [u for u in self.game.uncontrollable if u in read]
        states = self.exists(inputs, forced)
        move = self.choose(inputs, forced, self.conj(states, self.neg(losing)))
        return Step(self.to_aig(self.simplify(states, self.neg(losing))), move)

    def hints(self) -> list[Hint]:
        """What may help a checker with sets that came from this engine."""
        return []

    # Effort: how hybrid solving chooses an engine, and takes a game away from it

    @classmethod
    def affinity(cls, game: Game) -> float:
        """How well this engine suits `game`, from 0 to 1. Hybrid solving tries the best first."""
        return 0.5

    def limit(self, effort: float | None) -> None:
        """Allow about `effort` seconds of work from now on, counted so that runs repeat."""
        self.allowance = effort

    def spend(self, effort: float) -> None:
        """Count work against the limit, and raise `OverBudget` past it."""
        if self.allowance is not None:
            self.allowance -= effort
            if self.allowance < 0 or time.process_time() > self.deadline:
                raise OverBudget

    def account(self, states: S) -> None:
        """Count, report and pay for a round of a fixpoint that has built `states`."""
        counts, size = self.counts, self.size(states)
        counts["iterations"] += 1
        counts["peak_nodes"] = max(counts["peak_nodes"], size)
        self.settings.progress(iteration=counts["iterations"], size=size)
        self.spend((size + _ROUND) / _NODES_PER_SECOND)

    # Released plug-ins call and override two methods under their former names.

    attack, possible = counterstrategy, invariant

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for names in ("counterstrategy", "attack"), ("invariant", "possible"):
            for given, other in (names, names[::-1]):
                if given in vars(cls) and other not in vars(cls):
                    setattr(cls, other, vars(cls)[given])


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

    def __init__(self, engine: Engine[S], game: Game, losing: S, cofactor: bool = True) -> None:
        self.cofactor, self.functions = cofactor, {}
        self.game, self.losing, self._engine = game, losing, engine
        self.prepared: Any = None  # the engine's own form of the parts

    @cached_property
    def error(self) -> S:  # type: ignore[override]
        return self._engine.unsafe(Arena(self._engine.from_aig(self.game.error)), self.losing)


@dataclass(frozen=True)
class Outcome(Generic[S]):
    """A verdict with two sets, because a search may stop once the initial states are settled."""

    won: bool
    losing: S  # states known to lose: the only set that aggregation may build on
    winning: S  # inductive and holding initially if `won`, else empty
    exact: bool  # the two are complements
    steps: Callable[[], Sequence[Step]]  # rank all of `losing` if `won`, else an initial state
    strategy: Callable[[], Mapping[Lit, Lit]] | None = None  # a short cut past `Engine.strategy`
    win: Callable[[], Win] | None = None  # and one past `Engine.win`


@dataclass(frozen=True)
class Progress(Generic[S]):
    """How far a search has come that has no verdict yet."""

    losing: S  # includes the states that it started from
    steps: Callable[[], Sequence[Step]]  # rank the others


class OverBudget(Exception):
    """An engine used up the effort that `Engine.limit` allowed."""

    def __init__(self, progress: Progress[Any] | None = None) -> None:
        super().__init__()
        self.progress = progress  # from `solve`, for whichever engine goes on
