"""Orders in which to conjoin the parts of a relation, so that variables are quantified early."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from cosynth.engines import tuned
from cosynth.engines.bdd.libraries.manager import Bdd, Manager, Var


class Schedule(NamedTuple):
    steps: list[tuple[Bdd, list[Var]]]  # each cluster, with the variables that no later one reads

    @property
    def clusters(self) -> list[Bdd]:
        return [cluster for cluster, _ in self.steps]


def in_turn(bdd: Manager, clusters: Sequence[Bdd], variables: set[Var]) -> Schedule:
    """Variables that no cluster reads go in the first step, which saves them a pass."""
    first, *others = clusters or [bdd.true]
    steps, waiting = [], set(variables)
    for cluster in reversed(others):
        last = waiting & bdd.support(cluster)
        steps.append((cluster, sorted(last)))
        waiting -= last
    return Schedule([(first, sorted(waiting)), *reversed(steps)])


def by_level(bdd: Manager, parts: list[Bdd], variables: set[Var]) -> list[Bdd]:
    """Clusters of neighbours in the order; first the one that frees the most variables."""
    clusters = cluster(bdd, parts)
    waiting = {index: bdd.support(c) & variables for index, c in enumerate(clusters)}
    readers = Counter(v for read in waiting.values() for v in read)
    ordered = []
    while waiting:
        best = max(waiting, key=lambda index: sum(readers[v] == 1 for v in waiting[index]))
        ordered.append(clusters[best])
        readers.subtract(waiting.pop(best))
    return ordered


def by_variable(bdd: Manager, parts: Sequence[Bdd], variables: set[Var], a: Bdd) -> list[Bdd]:
    """Bucket elimination: free next the variable whose parts widen the support of `a` least."""
    bit = {v: 1 << index for index, v in enumerate(bdd.variables)}
    masks, readers = [], defaultdict(set)
    for index, part in enumerate(parts):
        read = bdd.support(part)
        masks.append(sum(bit[v] for v in read))
        for v in read & variables:
            readers[v].add(index)
    reach = dict.fromkeys(readers, 0)
    for v, indices in readers.items():
        for index in indices:
            reach[v] |= masks[index]
    seen = sum(bit[v] for v in bdd.support(a))
    waiting = sorted(readers, key=lambda v: -bdd.level(bdd.variables[v]))
    taken: dict[int, None] = {}
    while waiting:
        best = min(waiting, key=lambda v: (reach[v] & ~seen).bit_count())
        waiting.remove(best)
        seen |= reach[best]
        taken |= dict.fromkeys(sorted(readers[best]))
    taken |= dict.fromkeys(range(len(parts)))
    return _joined(bdd, [parts[index] for index in reversed(taken)])


def cluster(bdd: Manager, parts: list[Bdd]) -> list[Bdd]:
    """Conjoin neighbours in the order while the result stays small. Consumes `parts`."""
    parts.sort(key=bdd.level)
    return _joined(bdd, parts)


def _joined(bdd: Manager, parts: list[Bdd]) -> list[Bdd]:
    clusters: list[Bdd] = []
    while parts:
        part = parts.pop()
        if clusters and max(bdd.size(clusters[-1]), bdd.size(part)) < tuned.CLUSTER:
            both = bdd.checkpoint(clusters[-1] & part, chain(clusters, parts))
            if bdd.size(both) < tuned.CLUSTER:
                clusters[-1] = both
                continue
        clusters.append(part)
    return clusters


def fused(bdd: Manager, clusters: Sequence[Bdd]) -> list[Bdd]:
    """Join steps that sifting has made fit together: each costs a pass over a large set."""
    result = list(clusters[:1])
    for cluster in clusters[1:]:
        last = result[-1]
        if bdd.size(both := last & cluster) < tuned.FUSED * (bdd.size(last) + bdd.size(cluster)):
            result[-1] = both
        else:
            result.append(cluster)
    return result
