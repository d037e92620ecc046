"""Run jobs in worker processes, which can be stopped where CUDD and SAT solvers cannot.

Workers are forked, so they need no `__main__` guard and start with the game already in memory.
"""

import _imp
import contextlib
import errno
import functools
import gc
import importlib
import os
import pickle
import select
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, NoReturn, TypeAlias

from cosynth.errors import CosynthError, InternalError
from cosynth.processes import address_space, scratch, tree
from cosynth.processes.tree import die_with

_PAUSE = 0.005  # seconds between looks at another thread's import
# The packages that a worker may import. Their imports end by themselves, while that of a user's
# script may last for the whole run.
_OURS = {
    "aigverse",
    "cosynth",
    "dd",
    "numpy",
    "oxidd",
    "psutil",
    "pyeda",
    "pysat",
    "pyslang",
    "vcd",
}


Send: TypeAlias = Callable[[Any], None]
_HEADER = 8  # bytes before each message, which hold its length
_CHUNK = 2**20  # bytes asked of a pipe at once; more than it holds
_LOOK = 1  # seconds between looks at a silent worker, whose pipe another process may hold open
_EXITING = 0.001  # seconds to leave a worker that has closed its pipe, so that we do not spin
_YOUNG_OBJECTS = 100_000  # between collections; Python's 700 is far too few for building circuits
_NO_ROOM = {signal.SIGABRT, signal.SIGSEGV, signal.SIGBUS}
_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}


class Killed(InternalError):
    """Somebody else's SIGKILL ended a worker, which is how a memory limit strikes."""


class _Ended(NamedTuple):
    """A worker's last message."""

    error: Exception | None


class Worker:
    """Runs `job(send)` in a child. The parent must `stop` it, or see it end through `receive`."""

    def __init__(
        self, job: Callable[[Send], None], stop_by: signal.Signals = signal.SIGKILL
    ) -> None:
        self.error: Exception | None = None  # why it ended early
        self.alive = True
        self._stop_by = stop_by
        self._paused: list[int] = []
        self._buffer = bytearray()
        self._finished = False
        self._folder = scratch.new_name()
        self._pipe, outlet = os.pipe()
        parent = os.getpid()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            self.pid = fork()
            if self.pid == 0:
                scratch.enter(self._folder)
                _child(job, outlet, parent, stop_by)
        except OSError as error:
            os.close(self._pipe)
            raise MemoryError if error.errno == errno.ENOMEM else error from None
        finally:
            os.close(outlet)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        os.set_blocking(self._pipe, False)

    def fileno(self) -> int:
        return self._pipe

    def receive(self) -> list[Any]:
        """The messages that have arrived whole. Never blocks."""
        # A process forked meanwhile may hold the pipe open, so its end proves nothing.
        self.alive, code = self._reap(os.WNOHANG)
        with contextlib.suppress(BlockingIOError):
            while chunk := os.read(self._pipe, _CHUNK):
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
        self._release()
        if not self._finished:
            self.error = _sudden_end(code)
        return messages

    def pause(self, paused: bool) -> None:
        """Stop or continue it, with its own workers and subprocesses."""
        if not paused:
            while self._paused:
                tree.send(self._paused.pop(), signal.SIGCONT)
        elif self.alive and not self._paused:
            self._paused = tree.pause(self.pid)

    def stop(self) -> None:
        """End it and its descendants. With a signal that it can catch, those are its own job."""
        if not self.alive:
            return
        self.alive = False
        if self._reap(os.WNOHANG)[0]:  # or else its number may be another process's by now
            if self._stop_by == signal.SIGKILL:
                tree.kill(self.pid)
            else:
                tree.send(self.pid, self._stop_by)
                self.pause(False)
            self._reap(0)
        self._release()

    def _release(self) -> None:
        os.close(self._pipe)
        scratch.remove(self._folder)

    def _reap(self, options: int) -> tuple[bool, int | None]:
        """Whether it still runs, and else its exit code if that can be had."""
        try:
            pid, status = os.waitpid(self.pid, options)
        except ChildProcessError:  # the caller ignores SIGCHLD, or reaps every child itself
            return False, None
        return (False, os.waitstatus_to_exitcode(status)) if pid else (True, None)


def _sudden_end(code: int | None) -> Exception:
    # Out of address space, Rust and C++ abort, CUDD exits, and a stack that cannot grow faults.
    if address_space.is_limited() and (code is None or code > 0 or -code in _NO_ROOM):
        return MemoryError()
    if code is None:
        return InternalError("a worker process ended without an answer")
    how = f"signal {-code}" if code < 0 else f"exit status {code}"
    kind = Killed if code == -signal.SIGKILL else InternalError
    return kind(f"a worker process ended with {how}")


def wait(workers: Iterable[Worker], seconds: float) -> None:
    """Return once some worker has something to say, or after `seconds`."""
    poll = select.poll()
    for worker in workers:
        poll.register(worker, select.POLLIN)
    if any(event == select.POLLHUP for _, event in poll.poll(max(seconds, 0) * 1000)):
        time.sleep(_EXITING)


def call(job: Callable[[Send], None], stop_by: signal.Signals = signal.SIGKILL) -> Any:
    """Run in a worker a `job` that sends one message, and return that."""
    worker, messages = Worker(job, stop_by), []
    try:
        while worker.alive:
            wait([worker], _LOOK)
            messages += worker.receive()
    finally:
        worker.stop()
    if not messages:
        raise worker.error or InternalError("a worker process sent no answer")
    return messages[0]


def _child(
    job: Callable[[Send], None], outlet: int, parent: int, stop_by: signal.Signals
) -> NoReturn:
    try:
        # Ctrl-C stays blocked: the parent decides what it means.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # ignored, it takes exit statuses with it
        signal.set_wakeup_fd(-1)  # or the caller's event loop would take our signals for its own
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
        die_with(parent, stop_by)
        with contextlib.suppress(OSError):
            os.dup2(2, 1)  # nothing that a library prints may pass for a verdict
        gc.freeze()
        gc.set_threshold(_YOUNG_OBJECTS)
        address_space.economise()
        with open(outlet, "wb") as pipe:

            def write(message: object) -> None:
                data = pickle.dumps(message)
                pipe.write(len(data).to_bytes(_HEADER) + data)
                pipe.flush()

            try:
                job(write)
            except CosynthError as error:
                write(_Ended(error))
            except MemoryError as error:  # a library's own subclass may not pickle
                write(_Ended(MemoryError(*map(str, error.args))))
            except Exception as error:
                exhausted = address_space.explains(error)
                write(_Ended(MemoryError() if exhausted else InternalError(describe(error))))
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


def fork() -> int:
    """`os.fork`, at a moment when no other thread is importing a module that the child may need."""
    threaded = threading.active_count() > 1
    _imp.acquire_lock()  # while we hold this, no import can begin
    try:
        while threaded and _imported_elsewhere():
            _imp.release_lock()
            try:
                time.sleep(_PAUSE)
            finally:
                _imp.acquire_lock()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
    finally:
        _imp.release_lock()
    if pid == 0 and threaded and sys.version_info < (3, 12):
        _unlock_cached_properties()
    return pid


def _imported_elsewhere() -> bool:
    """Whether another thread is importing one of our modules, or one of the standard library."""
    # Python keeps a lock for each module that is being imported, and offers no public view of them.
    for name, reference in list(getattr(importlib._bootstrap, "_module_locks", {}).items()):
        package, lock = name.partition(".")[0], reference()
        needed = package in _OURS or package in sys.stdlib_module_names
        if needed and lock and lock.owner != threading.get_ident():
            return True
    return False


def _unlock_cached_properties() -> None:
    """Renew the lock that each `cached_property` has in Python 3.11, for all its instances."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "cosynth":
            for kind in list(vars(module).values()):
                for member in vars(kind).values() if isinstance(kind, type) else ():
                    if isinstance(member, functools.cached_property):
                        vars(member)["lock"] = threading.RLock()
