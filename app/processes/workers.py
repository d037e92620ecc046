"""Worker processes. Neither CUDD nor a SAT solver can be interrupted, but a process can.

Workers are forked, so they need no `__main__` guard and start with the game already in memory.
"""

import contextlib
import gc
import os
import pickle
import select
import signal
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, NoReturn, TypeAlias

from cosynth.errors import CosynthError, InternalError
from cosynth.processes.lifetime import die_with

Send: TypeAlias = Callable[[Any], None]
_HEADER = 8
_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}


class _Ended(NamedTuple):
    """A worker's last message."""

    error: Exception | None


class Worker:
    """Runs `job(send)` in a child. The parent must `stop` it, or see it end through `receive`."""

    def __init__(
        self, job: Callable[[Send], None], stop_by: signal.Signals = signal.SIGKILL
    ) -> None:
        self.error: Exception | None = None  # why it ended early
        self.killed = False  # by somebody else's SIGKILL, which is how memory runs out
        self.alive = True
        self._stop_by = stop_by
        self._buffer = bytearray()
        self._finished = False
        self._pipe, outlet = os.pipe()
        parent = os.getpid()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                self.pid = os.fork()  # the child touches no lock of the caller's other threads
            if self.pid == 0:
                _child(job, outlet, parent, stop_by)
        finally:
            os.close(outlet)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        os.set_blocking(self._pipe, False)

    def fileno(self) -> int:
        return self._pipe

    def receive(self) -> list[Any]:
        """The messages that have arrived whole. Never blocks."""
        # A process forked meanwhile may hold the pipe open, so its end proves nothing.
        pid, status = os.waitpid(self.pid, os.WNOHANG)
        self.alive = pid == 0
        with contextlib.suppress(BlockingIOError):
            while chunk := os.read(self._pipe, 2**20):
                self._buffer += chunk
        messages = []
        while len(self._buffer) >= (end := _HEADER + int.from_bytes(self._buffer[:_HEADER])):
            message = pickle.loads(self._buffer[_HEADER:end])
            del self._buffer[:end]
            if isinstance(message, _Ended):
                self._finished, self.error = True, message.error
            else:
                messages.append(message)
        if self.alive:
            if self._finished:
                self.stop()
            return messages
        os.close(self._pipe)
        if not self._finished:
            code = os.waitstatus_to_exitcode(status)
            how = f"signal {-code}" if code < 0 else f"exit status {code}"
            self.error = InternalError(f"a worker process ended with {how}")
            self.killed = code == -signal.SIGKILL
        return messages

    def pause(self, paused: bool) -> None:
        os.kill(self.pid, signal.SIGSTOP if paused else signal.SIGCONT)

    def stop(self) -> None:
        if self.alive:
            self.alive = False
            os.kill(self.pid, self._stop_by)
            os.waitpid(self.pid, 0)
            os.close(self._pipe)


def wait(workers: Iterable[Worker], seconds: float) -> None:
    """Return once some worker has something to say, or after `seconds`."""
    poll = select.poll()
    for worker in workers:
        poll.register(worker, select.POLLIN)
    if any(event == select.POLLHUP for _, event in poll.poll(max(seconds, 0) * 1000)):
        time.sleep(0.001)  # it is exiting, and cannot be reaped yet


def _child(
    job: Callable[[Send], None], outlet: int, parent: int, stop_by: signal.Signals
) -> NoReturn:
    try:
        # Ctrl-C stays blocked: the parent decides what it means.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.set_wakeup_fd(-1)  # or the caller's event loop would take our signals for its own
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
        die_with(parent, stop_by)
        with contextlib.suppress(OSError):
            os.dup2(2, 1)  # nothing that a library prints may pass for a verdict
        gc.freeze()
        gc.set_threshold(100_000)
        with open(outlet, "wb") as pipe:

            def write(message: object) -> None:
                data = pickle.dumps(message)
                pipe.write(len(data).to_bytes(_HEADER) + data)
                pipe.flush()

            try:
                job(write)
            except (CosynthError, MemoryError) as error:
                write(_Ended(error))
            except Exception as error:
                write(_Ended(InternalError(describe(error))))
            else:
                write(_Ended(None))
    finally:
        os._exit(1)


def describe(error: BaseException) -> str:
    """An unexpected exception as one line, with the place that raised it."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    place = (
        f" ({os.path.basename(trace.tb_frame.f_code.co_filename)}:{trace.tb_lineno})"
        if trace
        else ""
    )
    return " ".join(f"{type(error).__name__}: {error}{place}".split())
