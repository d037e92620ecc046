"""How much memory a forked run has taken, apart from what its caller holds."""

import contextlib
import os
import time
from collections.abc import Iterable

import psutil

from cosynth.processes import tree

_MEGABYTE = 2**20  # bytes
# Counting private pages takes time in proportion to them, so the pause after a count is this many
# times as long as the count was.
_REST = 20


def resident_megabytes(pids: Iterable[int], files: bool = True) -> dict[int, float]:
    """The resident memory of each live process, with what it inherited and the `files` it maps."""
    sizes = {}
    for pid in pids:
        with contextlib.suppress(psutil.Error):
            info = psutil.Process(pid).memory_info()
            if info.rss:  # a dead process that is not yet reaped has none
                sizes[pid] = (info.rss - (0 if files else getattr(info, "shared", 0))) / _MEGABYTE
    return sizes


class Meter:
    """Make it just before the run is forked.

    A process is charged the pages that it alone has, or what it has beyond its parent if that is
    more. The second covers the pages that it has since shared with children of its own. It leaves
    out mapped files, since a fork starts with none of them resident.
    """

    def __init__(self, megabytes: float) -> None:
        self._limit = megabytes
        self._caller = os.getpid()
        self._held = resident_megabytes([self._caller], files=False)[self._caller]
        self._private: dict[int, float] = {}
        self._next_count = 0.0

    def excess(self, root: int) -> dict[int, float]:
        """Each process's charge if together they are past the limit, and otherwise nothing."""
        parents = {root: self._caller} | dict(tree.walk(root))
        resident = resident_megabytes(parents, files=False)
        if sum(resident.values()) <= self._limit:
            return {}
        inherited = resident | {self._caller: self._held}
        grown = {pid: size - inherited.get(parents[pid], size) for pid, size in resident.items()}

        def charges() -> dict[int, float]:
            return {pid: max(size, self._private.get(pid, 0)) for pid, size in grown.items()}

        if time.monotonic() >= self._next_count or sum(charges().values()) > self._limit:
            self._count_private(resident)
        return charges() if sum(charges().values()) > self._limit else {}

    def _count_private(self, pids: Iterable[int]) -> None:
        start, self._private = time.monotonic(), {}
        for pid in pids:
            with contextlib.suppress(psutil.Error):
                self._private[pid] = psutil.Process(pid).memory_full_info().uss / _MEGABYTE
        self._next_count = start + _REST * (time.monotonic() - start)
