"""Run a job under a time and a memory limit."""

import contextlib
import math
import os
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass

from cosynth.processes.workers import Send, Worker, wait

_TICK = 0.05


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    megabytes: float | None = None

    def run(self, job: Callable[[Send], None], receive: Send) -> str | None:
        """Pass on what `job` sends. Return "timeout" or "memory" if it was cut short."""
        try:
            if self == Limits():
                job(receive)
                return None
            return self._supervise(job, receive)
        except MemoryError:
            return "memory"

    def _supervise(self, job: Callable[[Send], None], receive: Send) -> str | None:
        deadline = time.monotonic() + (self.seconds or math.inf)
        next_look = 0.0
        worker = Worker(job)
        try:
            while worker.alive:
                now = time.monotonic()
                if now >= deadline:
                    return "timeout"
                if self.megabytes and now >= next_look:
                    next_look = now + _TICK
                    _enforce_memory(worker.pid, self.megabytes)
                wait([worker], min(_TICK, deadline - now))
                for message in worker.receive():
                    receive(message)
        finally:
            worker.stop()
        if worker.killed and self.megabytes:
            return "memory"
        if worker.error:
            raise worker.error
        return None


def resident_megabytes(pid: int) -> dict[int, float]:
    """The memory of a process and of each of its descendants."""
    import psutil

    sizes = {}
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                sizes[process.pid] = process.memory_info().rss / 2**20
    return sizes


def _enforce_memory(pid: int, megabytes: float) -> None:
    """Past the limit, kill the largest worker, so that the others can go on."""
    sizes = resident_megabytes(pid)
    if sum(sizes.values()) > megabytes:
        victim = max(sizes.keys() - {pid}, key=sizes.__getitem__, default=pid)
        with contextlib.suppress(ProcessLookupError):
            os.kill(victim, signal.SIGKILL)
