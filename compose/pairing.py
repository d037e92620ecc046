"""The pair that incremental aggregation merges next."""

import heapq
from collections.abc import Sequence
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from cosynth.compose.solved import Local
from cosynth.engines import Engine

S = TypeVar("S")
_PARTNERS = 6  # exact scores for each game; each costs a union of sets


class Weights(NamedTuple):
    alpha: float = -2  # size of the two sets' intersection
    beta: float = 1  # latches that both read
    gamma: float = -1  # latches that either reads


class _Entry(NamedTuple, Generic[S]):
    local: Local[S]
    gates: int
    size: int
    latches: int  # a bit for each


class Pairing(Generic[S]):
    """A heap of scored pairs.

    A game is scored once, when it arrives, and only against its most promising partners: the
    exact score needs a union, so they are picked with the sum of the sizes in its place.
    Λ is kept in parts, so its size is that of the losing states plus the errors' gates.
    """

    def __init__(self, engine: Engine[S], weights: Weights) -> None:
        self._engine, self._weights = engine, weights
        self._bits = {latch: 1 << index for index, latch in enumerate(engine.game.next)}
        self._games: dict[int, _Entry[S]] = {}
        self._heap: list[tuple[float, int, int]] = []
        self._keys = count()

    def __len__(self) -> int:
        return len(self._games)

    def extend(self, games: Sequence[Local[S]]) -> None:
        for g in games:
            key, gates = next(self._keys), len(g.game.aig.cone([g.game.error]))
            latches = sum(self._bits[latch] for latch in g.game.next)
            self._games[key] = _Entry(g, gates, gates + self._engine.size(g.losing), latches)
            self._score(key)

    def pop_best(self) -> tuple[Local[S], Local[S]]:
        while True:
            _, r, s = heapq.heappop(self._heap)
            if r in self._games and s in self._games:
                return self._games.pop(r).local, self._games.pop(s).local

    def _score(self, key: int) -> None:
        engine, (alpha, beta, gamma), games = self._engine, self._weights, self._games
        new, gates, _, latches = games[key]
        overlap = {
            other: beta * (latches & theirs).bit_count() + gamma * (latches | theirs).bit_count()
            for other, (_, _, _, theirs) in games.items()
            if other != key
        }
        for other in heapq.nlargest(
            _PARTNERS, overlap, key=lambda other: overlap[other] + alpha * games[other].size
        ):
            losing = engine.disj(new.losing, games[other].local.losing)
            size = gates + games[other].gates + engine.size(losing)
            heapq.heappush(self._heap, (-alpha * size - overlap[other], other, key))
