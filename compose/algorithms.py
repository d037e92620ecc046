"""The paper's three aggregations: `comp_1`, `comp_2` and `comp_3`.

Each starts from the solved sub-games, and builds only on their *losing* states: a winning set
from a forward search is too small to stand for the paper's W_i.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeAlias, TypeVar

from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.compose.cones import Cones
from cosynth.compose.pairing import Pairing, Weights
from cosynth.compose.solved import Lost, Solved, Trail
from cosynth.engines import Arena, Engine, Outcome

S = TypeVar("S")


@dataclass
class Local(Generic[S]):
    """A sub-game as the aggregating engine sees it."""

    arena: Arena[S]
    losing: S
    latches: frozenset[Lit]


@dataclass
class Aggregator(Generic[S]):
    engine: Engine[S]
    trail: Trail
    weights: Weights

    def solve(self, error: S, losing: S | None = None) -> Solved[S]:
        """The paper's `solve`, with next-state functions simplified as in Lemma 1."""
        arena = Arena(error, cofactor=True)
        start = self.engine.from_aig(FALSE) if losing is None else losing
        return self.trail.require(
            Solved(self.engine, self.engine.solve(arena, start), lambda: arena)
        )

    def valuations(self, arena: Arena[S], losing: S) -> S:
        """The paper's w: the valuations that are not known to lose."""
        return self.engine.neg(self.engine.unsafe(arena, losing))

    def intersection(self, sets: Sequence[S]) -> S:
        while len(sets) > 1:  # as a balanced tree, which keeps the partial results small
            sets = [*map(self.engine.conj, sets[::2], sets[1::2]), *sets[len(sets) & ~1 :]]
        return sets[0]

    def lambda_(self, subgames: Sequence[Local[S]]) -> S:
        return self.intersection([self.valuations(g.arena, g.losing) for g in subgames])

    def all_losing(self, subgames: Sequence[Local[S]]) -> S:
        neg = self.engine.neg
        return neg(self.intersection([neg(g.losing) for g in subgames]))


def global_(run: Aggregator[S], subgames: list[Local[S]]) -> Solved[S]:
    return run.solve(run.engine.neg(run.lambda_(subgames)))


def incremental(run: Aggregator[S], subgames: list[Local[S]]) -> Solved[S]:
    engine = run.engine
    pairing = Pairing(engine, Cones(engine.game), run.weights)
    pairing.extend([run.valuations(g.arena, g.losing) for g in subgames])
    while True:
        w_r, w_s = pairing.pop_best()
        solved = run.solve(engine.neg(engine.conj(w_r, w_s)))
        if not pairing:
            return solved
        pairing.extend([run.valuations(solved.arena, solved.outcome.losing)])


def back_and_forth(run: Aggregator[S], subgames: list[Local[S]]) -> Solved[S]:
    engine = run.engine
    whole = Arena(engine.neg(run.lambda_(subgames)), cofactor=True)
    u = run.all_losing(subgames)
    while not engine.meets_initial(u):
        more = engine.upre(whole, u)
        if engine.includes(u, more):
            return Solved(engine, Outcome(True, u, engine.neg(u), True, list), lambda: whole)
        run.trail.record(partial(engine.attack, whole, u))
        u, read = more, engine.support(more)
        engine.settings.progress(size=engine.size(u))
        for g in subgames:
            p = engine.forall(read - g.latches, u)
            if not engine.includes(g.losing, p):
                g.losing = run.solve(engine.disj(g.arena.error, p), p).outcome.losing
        u = engine.disj(u, run.all_losing(subgames))
    raise Lost(
        Solved(engine, Outcome(False, u, engine.from_aig(FALSE), False, list), lambda: whole)
    )


Algorithm: TypeAlias = Callable[[Aggregator[Any], list[Local[Any]]], Solved[Any]]
ALGORITHMS: dict[str, Algorithm] = {
    "global": global_,
    "incremental": incremental,
    "back-and-forth": back_and_forth,
}
