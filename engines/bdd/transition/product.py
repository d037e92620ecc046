"""Products with a conjunction that is kept in parts.

No one schedule is best: on some games each is several times faster than the others. So they are
tried against each other on the work itself, for a small share of it.
"""

import math
from collections.abc import Iterable, Iterator

from cosynth.engines import tuned
from cosynth.engines.bdd.libraries.manager import Bdd, Manager, Var
from cosynth.engines.bdd.transition import schedules
from cosynth.engines.bdd.transition.schedules import Schedule


class Product:
    """Conjoins a set with all parts, and quantifies `variables`. Groups of parts go in turn.

    The groups are consumed. Where each live BDD weighs on sifting, only the clusters are kept.
    """

    def __init__(self, bdd: Manager, groups: Iterable[list[Bdd]], variables: Iterable[Var]) -> None:
        self._bdd, self._variables = bdd, set(variables)
        self._groups: list[list[Bdd]] = []
        clusters = []
        for group in groups:
            if not bdd.sifts_all:
                self._groups.append(list(group))
            clusters += schedules.by_level(bdd, group, self._variables)
        self._schedule = self._in_turn(clusters)
        self._trial_at = tuned.FIRST_TRIAL if self._groups else math.inf
        self._fuse_at, self._may_swell = tuned.FUSE_FROM, True
        self._measured = 0, 0  # the size of the last set that was measured, and its cost

    @property
    def clusters(self) -> list[Bdd]:
        return self._schedule.clusters

    def __call__(self, a: Bdd) -> Bdd:
        bdd = self._bdd
        size = bdd.size(a) if len(self.clusters) > 1 else 0
        before, cost = self._measured
        if abs(size - before) < tuned.STEADY * before:
            bdd.work += cost
            return self.unmeasured(a)
        if size > self._fuse_at:
            self._fuse_at = 2 * size
            bdd.counts["fused_schedules"] += 1
            with bdd.paused():
                self._schedule = self._in_turn(schedules.fused(bdd, self.clusters))
        most = max(tuned.SWELLING * size, tuned.SWOLLEN) if size and self._may_swell else math.inf
        result, cost = self._run(self._schedule, a, most)
        if cost > most:
            self._reschedule(a, most)
            result, cost = self._run(self._schedule, a, math.inf)
        self._measured = size, cost
        if cost > self._trial_at and len(self.clusters) > 1:
            last = bdd.size(result)
            bdd.counts["schedule_trials"] += 1
            with bdd.paused():
                self._trial_at = tuned.TRIAL_GROWTH * (last + self._trial(a, cost - last))
        return result

    def unmeasured(self, a: Bdd) -> Bdd:
        """The same product on the present schedule. Counting nodes may double its cost."""
        for cluster, variables in self._schedule.steps:
            a = self._bdd.and_exists(a, cluster, variables)
        return a

    def _reschedule(self, a: Bdd, most: float) -> None:
        """Try first the clusters that read most of the variables, even if they free none."""
        bdd, self._may_swell = self._bdd, False
        ranked = sorted(self.clusters, key=lambda c: -len(bdd.support(c) & self._variables))
        bdd.counts["swollen_products"] += 1
        with bdd.paused():
            if self._run(rival := self._in_turn(ranked), a, most)[1] <= most:
                bdd.counts["reschedules"] += 1
                self._schedule = rival

    def _trial(self, a: Bdd, least: int) -> int:
        """Every schedule ends in the same result, so its last step is neither run nor counted."""
        for clusters in self._rivals(a):
            rival = self._in_turn(clusters)
            if (cost := self._run(rival._replace(steps=rival.steps[:-1]), a, least)[1]) < least:
                self._schedule, least = rival, cost
        return least

    def _rivals(self, a: Bdd) -> Iterator[list[Bdd]]:
        parts = [part for group in self._groups for part in group]
        yield schedules.by_variable(self._bdd, parts, self._variables, a)
        groups = (
            schedules.by_level(self._bdd, [*group], self._variables) for group in self._groups
        )
        yield [cluster for group in groups for cluster in group]

    def _in_turn(self, clusters: list[Bdd]) -> Schedule:
        return schedules.in_turn(self._bdd, clusters, self._variables)

    def _run(self, schedule: Schedule, a: Bdd, most: float) -> tuple[Bdd, int]:
        """The product and its cost, or something unfinished once that passes `most`."""
        bdd, cost, start = self._bdd, 0, a
        for cluster, variables in schedule.steps:
            a = bdd.checkpoint(bdd.and_exists(a, cluster, variables), [start])
            cost += bdd.size(a)
            if cost > most:
                break
        bdd.work += cost
        return a, cost
