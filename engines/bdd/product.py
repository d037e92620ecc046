"""Conjunctions kept in clusters, and their products with early quantification."""

from cosynth.engines.bdd import library, sifting
from cosynth.engines.bdd.library import Bdd

_CLUSTER = 2000  # nodes
_FUSED = 1.3  # times the size of its two parts


class Product:
    """Conjoins a set with clusters, quantifying each name after the last cluster that reads it."""

    def __init__(self, clusters: list[Bdd], names: set[str]) -> None:
        self.clusters, self._names = clusters, names
        self._fuse_at = _CLUSTER
        self._schedule()

    def __call__(self, a: Bdd) -> Bdd:
        if len(self.clusters) > 1 and len(a) > self._fuse_at:
            self._fuse_at = 2 * len(a)
            with sifting.paused(a.bdd):
                self._fuse()
        a = a.bdd.exist(self._unread, a)
        for cluster, names in self._plan:
            a = sifting.checkpoint(library.and_exists(a, cluster, names))
        return a

    def _schedule(self) -> None:
        waiting = {index: c.support & self._names for index, c in enumerate(self.clusters)}
        self._unread = self._names.difference(*waiting.values())
        self._plan: list[tuple[Bdd, set[str]]] = []
        while waiting:
            freed = {
                i: read.difference(*(other for j, other in waiting.items() if j != i))
                for i, read in waiting.items()
            }
            best = max(freed, key=lambda i: len(freed[i]))
            self._plan.append((self.clusters[best], freed[best]))
            del waiting[best]

    def _fuse(self) -> None:
        """Join steps that sifting has made fit together: each costs a pass over a large set."""
        self.clusters = [self._plan[0][0]]
        for cluster, _ in self._plan[1:]:
            last = self.clusters[-1]
            if len(both := last & cluster) < _FUSED * (len(last) + len(cluster)):
                self.clusters[-1] = both
            else:
                self.clusters.append(cluster)
        self._schedule()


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
