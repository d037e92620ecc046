"""The pair that incremental aggregation merges next."""

import heapq
from collections.abc import Sequence
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from cosynth.compose.cones import Cones
from cosynth.engines import Engine

S = TypeVar("S")
_PARTNERS = 6


class Weights(NamedTuple):
    alpha: float = -2  # size of the two sets' intersection
    beta: float = 1  # latches that both read
    gamma: float = -1  # latches that either reads


class Pairing(Generic[S]):
    """A heap of scored pairs.

    A set is scored once, when it arrives, and only against its most promising partners: the
    exact score needs an intersection, so they are picked with the sum of the sizes in its place.
    """

    def __init__(self, engine: Engine[S], cones: Cones, weights: Weights) -> None:
        self._engine, self._cones, self._weights = engine, cones, weights
        self._sets: dict[int, tuple[S, int, int]] = {}  # the set, its size and its latches
        self._heap: list[tuple[float, int, int]] = []
        self._keys = count()

    def __len__(self) -> int:
        return len(self._sets)

    def extend(self, sets: Sequence[S]) -> None:
        engine, cones = self._engine, self._cones
        for w in sets:
            key = next(self._keys)
            latches = cones.close(cones.mask(engine.support(w))) & cones.latches
            self._sets[key] = w, engine.size(w), latches
            self._score(key)

    def pop_best(self) -> tuple[S, S]:
        while True:
            _, r, s = heapq.heappop(self._heap)
            if r in self._sets and s in self._sets:
                return self._sets.pop(r)[0], self._sets.pop(s)[0]

    def _score(self, key: int) -> None:
        engine, (alpha, beta, gamma) = self._engine, self._weights
        w, _, latches = self._sets[key]
        overlap = {
            other: beta * (latches & theirs).bit_count() + gamma * (latches | theirs).bit_count()
            for other, (_, _, theirs) in self._sets.items()
            if other != key
        }
        for other in heapq.nlargest(
            _PARTNERS, overlap, key=lambda other: overlap[other] + alpha * self._sets[other][1]
        ):
            size = engine.size(engine.conj(w, self._sets[other][0]))
            heapq.heappush(self._heap, (-alpha * size - overlap[other], other, key))
