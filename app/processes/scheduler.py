"""Share a few cores between more workers, by pausing and resuming them."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from cosynth.processes.workers import Send, Worker, wait

_SLICE = 0.1  # seconds of a turn: long enough to refill the caches, short beside any time limit


class Tick:
    """The message that marks the start of a slice."""


@dataclass(eq=False)
class Task:
    job: Callable[[Send], None]
    weight: float = 1  # its share of the time, up to one core
    head_start: float = 0  # seconds that are not counted against that share
    limit: float = math.inf  # seconds on a core
    used: float = 0
    worker: Worker | None = None
    paused: bool = False
    ended: bool = False

    @property
    def error(self) -> Exception | None:
        return self.worker.error if self.worker else None

    def cancel(self) -> None:
        self.ended = True
        if self.worker:
            self.worker.stop()


class Scheduler:
    """A context that leaves no worker behind. A task's worker starts on its first turn."""

    def __init__(self, tasks: Sequence[Task], jobs: int) -> None:
        self.tasks, self._jobs = tasks, jobs

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for task in self.tasks:
            task.cancel()

    def messages(self, deadline: float = math.inf) -> Iterator[tuple[Task, Any]]:
        """What the tasks send, until all have ended. Once a slice, a `Tick`."""
        running: list[Task] = []
        last = switch = time.monotonic()
        while (waiting := [task for task in self.tasks if not task.ended]) and last < deadline:
            if last >= switch or any(task.ended for task in running):
                running, switch = self._choose(waiting), last + _SLICE
                yield running[0], Tick()
            wait(
                [t.worker for t in running if t.worker and not t.ended],
                min(switch, deadline) - last,
            )
            now = time.monotonic()
            for task in running:
                task.used += now - last
            last = now
            for task in waiting:
                if task.worker and not task.ended:
                    messages = task.worker.receive()
                    if not task.worker.alive or task.used >= task.limit:
                        task.cancel()
                    yield from ((task, message) for message in messages)

    def _choose(self, waiting: list[Task]) -> list[Task]:
        waiting = sorted(
            waiting, key=lambda task: max(task.used - task.head_start, 0) / task.weight
        )
        for rank, task in reversed(list(enumerate(waiting))):
            paused = rank >= self._jobs
            if task.worker is None:
                task.worker = None if paused else Worker(task.job)
            elif task.paused != paused:
                task.worker.pause(paused)
                task.paused = paused
        return waiting[: self._jobs]
