"""A variable order that keeps together what small pieces of the circuit read together."""

import heapq
from collections import defaultdict
from itertools import combinations
from math import sqrt
from statistics import median

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.engines import tuned


def affinity_order(game: Game) -> list[Lit]:
    """Variables that everything reads, then the others by average-linkage clustering."""
    weights: dict[Lit, dict[Lit, float]] = defaultdict(lambda: defaultdict(float))
    for piece in _pieces(game):
        for a, b in combinations(piece, 2):
            weights[a][b] = weights[b][a] = weights[a][b] + 1 / (len(piece) - 1) ** 2
    if not weights:
        return []
    limit = tuned.AFFINITY_HUB * median(map(len, weights.values()))
    hubs = sorted((v for v in weights if len(weights[v]) > limit), key=lambda v: -len(weights[v]))
    degree = {v: sum(row.values()) for v, row in weights.items()}
    top = set(hubs)
    links = {
        a: {b: w / sqrt(degree[a] * degree[b]) for b, w in row.items() if b not in top}
        for a, row in weights.items()
        if a not in top
    }
    return hubs + _cluster(links)


def _pieces(game: Game) -> list[tuple[Lit, ...]]:
    """The distinct small supports of gates, and of each latch with its function."""
    aig = game.aig
    reads: dict[int, frozenset[Lit]] = {0: frozenset()}
    for node in aig.cone(game.roots):
        a, b = aig.left[node] >> 1, aig.right[node] >> 1
        if not a:
            reads[node] = frozenset([2 * node])
        elif a in reads and b in reads and len(both := reads[a] | reads[b]) <= tuned.AFFINITY_PIECE:
            reads[node] = both
    pieces = set(reads.values())
    for latch, function in game.next.items():
        if function >> 1 in reads:
            pieces.add(reads[function >> 1] | {latch})
        else:
            parts = [p >> 1 for p in aig.conjuncts(function & ~1)]
            if len(parts) <= tuned.AFFINITY_PIECE or all(p in reads for p in parts):
                pieces.update(reads[p] | {latch} for p in parts if p in reads)
    return sorted(tuple(sorted(piece)) for piece in pieces)


def _cluster(links: dict[Lit, dict[Lit, float]]) -> list[Lit]:
    between = {a: dict(row) for a, row in links.items()}
    members = {a: [a] for a in links}
    heap = [(-w, a, b) for a, row in links.items() for b, w in row.items() if a < b]
    heapq.heapify(heap)
    fresh = max(links, default=0)
    while heap:
        _, a, b = heapq.heappop(heap)
        if a not in members or b not in members:
            continue
        fresh += 1
        members[fresh] = _join(members.pop(a), members.pop(b), links)
        row = between[fresh] = {}
        for old in (a, b):
            for other, weight in between.pop(old).items():
                if other in members:
                    row[other] = row.get(other, 0) + weight
        for other, weight in row.items():
            between[other][fresh] = weight
            average = weight / len(members[fresh]) / len(members[other])
            heapq.heappush(heap, (-average, other, fresh))
    return [variable for group in members.values() for variable in group]


def _join(first: list[Lit], second: list[Lit], links: dict[Lit, dict[Lit, float]]) -> list[Lit]:
    """The two clusters in a row, each turned so that its linked end faces the other."""
    place = {variable: index for index, variable in enumerate(second)}
    pulls = [
        (w, i, place[b]) for i, a in enumerate(first) for b, w in links[a].items() if b in place
    ]
    if sum(w * (2 * i - len(first) + 1) for w, i, _ in pulls) < 0:
        first.reverse()
    if sum(w * (2 * j - len(second) + 1) for w, _, j in pulls) > 0:
        second.reverse()
    return first + second
