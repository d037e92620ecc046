"""Run a job under a time and a memory limit."""

import contextlib
import math
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from cosynth.errors import Undecided
from cosynth.processes import address_space, tree
from cosynth.processes.workers import Killed, Send, Worker, wait

_TICK = 0.05  # seconds between looks at the memory; a worker takes some tens of MB in that time
_MEGABYTE = 2**20  # bytes
# Counting private pages takes time in proportion to them, so the pause after a count is this many
# times as long as the count was.
_REST = 20


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    megabytes: float | None = None

    def run(self, job: Callable[[Send], None], receive: Send) -> str | None:
        """Pass on what `job` sends. Return "timeout", "memory" or "exhausted" if it fell short."""
        try:
            # Out of address space, native code ends its process, which must not be the caller's.
            if self == Limits() and not address_space.is_limited():
                job(receive)
                return None
            return self._supervise(job, receive)
        except MemoryError:
            return "memory"
        except Undecided:
            return "exhausted"

    def _supervise(self, job: Callable[[Send], None], receive: Send) -> str | None:
        deadline = time.monotonic() + (self.seconds or math.inf)
        next_look, meter = 0.0, None
        if self.megabytes:
            meter = Meter(self.megabytes)
        worker = Worker(job)
        try:
            while worker.alive:
                now = time.monotonic()
                if now >= deadline:
                    return "timeout"
                if meter and now >= next_look:
                    if charges := meter.excess(worker.pid):
                        charges.pop(worker.pid, None)
                        if not charges:
                            return "memory"
                        # The largest descendant goes, so that the others can go on.
                        tree.kill(max(charges, key=charges.__getitem__))
                    next_look = time.monotonic() + _TICK
                wait([worker], min(_TICK, deadline - now))
                for message in worker.receive():
                    receive(message)
        finally:
            worker.stop()
        if isinstance(worker.error, Killed) and self.megabytes:
            return "memory"
        if worker.error:
            raise worker.error
        return None


def resident_megabytes(pids: Iterable[int], files: bool = True) -> dict[int, float]:
    """The resident memory of each live process, with what it inherited and the `files` it maps."""
    import psutil

    sizes = {}
    for pid in pids:
        with contextlib.suppress(psutil.Error):
            info = psutil.Process(pid).memory_info()
            if info.rss:  # a dead process that is not yet reaped has none
                sizes[pid] = (info.rss - (0 if files else getattr(info, "shared", 0))) / _MEGABYTE
    return sizes


class Meter:
    """Measures the memory that a forked run has taken. Make it just before the fork.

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
        import psutil

        start, self._private = time.monotonic(), {}
        for pid in pids:
            with contextlib.suppress(psutil.Error):
                self._private[pid] = psutil.Process(pid).memory_full_info().uss / _MEGABYTE
        self._next_count = start + _REST * (time.monotonic() - start)
