"""Race tasks on a few cores, by pausing and resuming their workers."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from cosynth.errors import InputError
from cosynth.processes.workers import Killed, Send, Worker, wait

T = TypeVar("T")
_SLICE = 0.1  # seconds of a turn: long enough to refill the caches, short beside any time limit


class Tick(NamedTuple):
    """The message that marks the start of a slice."""

    running: "Sequence[Task]"
    time: float


@dataclass(eq=False)
class Task:
    job: Callable[[Send], None]
    weight: float = 1  # its share of the time, up to one core
    head_start: float = 0  # seconds that are not counted against that share
    limit: float = math.inf  # seconds on a core
    delay: float = 0  # seconds before its first turn, unless the others have ended by then
    used: float = 0
    worker: Worker | None = None
    paused: bool = False
    ended: bool = False

    @property
    def error(self) -> Exception | None:
        """Why it ended early."""
        return self.worker.error if self.worker else None

    def cancel(self) -> None:
        self.ended = True
        if self.worker:
            self.worker.stop()


def race(
    tasks: Sequence[Task],
    jobs: int,
    accept: Callable[[Task, Any], T | None],
    deadline: float = math.inf,
    may_fail: bool = False,
) -> T | None:
    """Run `tasks`, `jobs` at a time, until `accept` returns something for one of their messages.

    Once a slice, `accept` gets a `Tick`. It may cancel tasks and change their shares. Returns None
    at the deadline, or when all have ended; but if one failed, its error is raised then, unless
    they `may_fail`. No worker is left behind.
    """
    try:
        for task, message in _messages(tasks, jobs, deadline):
            if (found := accept(task, message)) is not None:
                return found
        errors = [task.error for task in tasks if task.error]
        if errors and not may_fail and all(task.ended for task in tasks):
            telling = (
                e
                for kind in (InputError, MemoryError | Killed)
                for e in errors
                if isinstance(e, kind)
            )
            raise next(telling, errors[0])
        return None
    finally:
        for task in tasks:
            task.cancel()


@contextmanager
def paused(tasks: Sequence[Task]) -> Iterator[None]:
    """Free the cores of a race for the block."""
    workers = [task.worker for task in tasks if task.worker and not task.paused]
    for worker in workers:
        worker.pause(True)
    yield
    for worker in workers:
        worker.pause(False)


def _messages(tasks: Sequence[Task], jobs: int, deadline: float) -> Iterator[tuple[Task, Any]]:
    running: list[Task] = []
    start = last = switch = time.monotonic()
    while (waiting := [task for task in tasks if not task.ended]) and last < deadline:
        if last >= switch or any(task.ended for task in running):
            due = [task for task in waiting if task.worker or task.delay <= last - start]
            running, switch = _choose(due or waiting, jobs), last + _SLICE
            yield running[0], Tick(running, last)
        wait([t.worker for t in running if t.worker and not t.ended], min(switch, deadline) - last)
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


def _choose(waiting: list[Task], jobs: int) -> list[Task]:
    """Let those run that are furthest behind their share. A worker starts on its first turn."""
    waiting = sorted(waiting, key=lambda task: max(task.used - task.head_start, 0) / task.weight)
    for rank, task in reversed(list(enumerate(waiting))):
        rests = rank >= jobs
        if task.worker is None:
            task.worker = None if rests else Worker(task.job)
        elif task.paused != rests:
            task.worker.pause(rests)
            task.paused = rests
    return waiting[:jobs]
