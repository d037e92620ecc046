"""Run a job under a time and a memory limit."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from cosynth.errors import Undecided
from cosynth.processes import address_space, tree
from cosynth.processes.workers import Killed, Send, Worker, wait

_TICK = 0.05  # seconds between looks at the memory; a worker takes some tens of MB in that time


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
            from cosynth.processes.memory import Meter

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
