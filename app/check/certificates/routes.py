"""Settle a list of obligations by several routes at once, on all cores.

SAT decides every obligation, given time, and alone may refute one. A route over BDDs can only
prove, and may give up.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from cosynth.check.system import Refuted
from cosynth.errors import InternalError
from cosynth.processes.scheduler import Task, race
from cosynth.processes.workers import Send

Route: TypeAlias = Callable[[], Iterable[int]]  # yields the obligations that it has proved
_BDD_WEIGHT = 4  # times SAT's share of a core: where there are hints, BDDs mostly finish first
_WORTH_WORKERS = 3000  # gates; SAT ends a smaller proof in the time that forking takes


class _Proved(NamedTuple):
    obligation: int


class _Refutation(NamedTuple):
    message: str


def settle(
    count: int,
    by_sat: Callable[[range], Iterator[int]],
    by_bdds: Sequence[Route],
    jobs: int,
    gates: float = math.inf,
) -> None:
    """Return once obligations 0 to `count` - 1 are proved, or raise `Refuted`."""
    if not count:
        return
    if not by_bdds and gates <= _WORTH_WORKERS:
        jobs = 1
    shares = max(1, min(count, jobs - bool(by_bdds)))
    routes: list[Route] = [partial(by_sat, range(k, count, shares)) for k in range(shares)]
    waiting = set(range(count))
    if shares == 1 and not by_bdds:
        waiting.difference_update(routes[0]())
        if waiting:
            raise InternalError("a check ended early")
        return
    tasks = [Task(partial(_follow, route)) for route in routes]
    tasks += (Task(partial(_follow, route), _BDD_WEIGHT / len(by_bdds)) for route in by_bdds)

    def accept(_: Task, message: object) -> bool | None:
        if isinstance(message, _Refutation):
            raise Refuted(message.message)
        if isinstance(message, _Proved):
            waiting.discard(message.obligation)
        return None if waiting else True

    if not race(tasks, jobs, accept):
        raise InternalError("a check ended early")


def _follow(route: Route, send: Send) -> None:
    try:
        for obligation in route():
            send(_Proved(obligation))
    except Refuted as refuted:
        send(_Refutation(str(refuted)))
