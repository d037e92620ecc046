"""Conjunctions kept in clusters, and their products with early quantification."""

from cosynth.engines.bdd import library
from cosynth.engines.bdd.library import Bdd

_CLUSTER = 2000  # nodes


class Product:
    """Conjoins a set with clusters, quantifying each name after the last cluster that reads it."""

    def __init__(self, clusters: list[Bdd], names: set[str]) -> None:
        self.clusters = clusters
        waiting = {index: cluster.support & names for index, cluster in enumerate(clusters)}
        self._unread = names.difference(*waiting.values())
        self._plan = []
        while waiting:
            freed = {
                i: read.difference(*(other for j, other in waiting.items() if j != i))
                for i, read in waiting.items()
            }
            best = max(freed, key=lambda i: len(freed[i]))
            self._plan.append((clusters[best], freed[best]))
            del waiting[best]

    def __call__(self, a: Bdd) -> Bdd:
        a = a.bdd.exist(self._unread, a)
        for cluster, names in self._plan:
            a = library.and_exists(a, cluster, names)
        return a


def cluster(parts: list[Bdd]) -> list[Bdd]:
    """Conjoin neighbours in the order while the result stays small. Consumes `parts`."""
    parts.sort(key=lambda part: part.level)
    clusters: list[Bdd] = []
    while parts:
        part = parts.pop()
        if clusters and max(len(clusters[-1]), len(part)) < _CLUSTER:
            both = clusters[-1] & part
            if len(both) < _CLUSTER:
                clusters[-1] = both
                continue
        clusters.append(part)
    return clusters
