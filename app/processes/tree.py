"""Signal a process with all that it has started, and tie a process's life to its parent's."""

import contextlib
import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator

# Linux lists a thread's children. Without that list, psutil has to read every process there is.
_LISTED = os.path.exists(f"/proc/self/task/{os.getpid()}/children")
_PR_SET_PDEATHSIG = 1  # from linux/prctl.h
_PR_SET_CHILD_SUBREAPER = 36  # from the same
_WATCH = 0.2  # seconds between looks at the parent; an orphan lives no longer than that
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def send(pid: int, number: signal.Signals) -> None:
    """Signal a process that may have ended."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.kill(pid, number)


def walk(root: int) -> Iterator[tuple[int, int]]:
    """Each descendant with its parent. Its own children are looked up only after it is yielded."""
    stack = [root]
    while stack:
        parent = stack.pop()
        for child in _children(parent):
            yield child, parent
            stack.append(child)


def pause(root: int) -> list[int]:
    """Stop the whole tree, parents first so that they start no more. Return those to continue.

    One that is stopped already was paused by a scheduler inside the tree, and is left to that.
    """
    send(root, signal.SIGSTOP)
    paused = [root]
    for pid, _ in walk(root):
        if not _is_stopped(pid):
            send(pid, signal.SIGSTOP)
            paused.append(pid)
    return paused


def kill(root: int) -> None:
    """Kill the whole tree. It is stopped first, since the children of the dead cannot be found."""
    send(root, signal.SIGSTOP)
    doomed = [root]
    for pid, _ in walk(root):
        send(pid, signal.SIGSTOP)
        doomed.append(pid)
    for pid in reversed(doomed):
        send(pid, signal.SIGKILL)


def _children(pid: int) -> list[int]:
    found: list[int] = []
    if _LISTED:
        with contextlib.suppress(OSError):
            for thread in os.listdir(f"/proc/{pid}/task"):
                with contextlib.suppress(OSError), open(f"/proc/{pid}/task/{thread}/children") as f:
                    found += map(int, f.read().split())
        return found
    import psutil

    with contextlib.suppress(psutil.Error):
        found += (child.pid for child in psutil.Process(pid).children())
    return found


def _is_stopped(pid: int) -> bool:
    import psutil

    try:
        return psutil.Process(pid).status() == psutil.STATUS_STOPPED
    except psutil.Error:
        return False


def die_with(parent: int, by: signal.Signals = signal.SIGKILL) -> None:
    """Receive `by` when `parent` ends, however it ends."""
    if _prctl is None:
        threading.Thread(target=_watch, args=(parent, by), daemon=True).start()
        return
    _prctl(_PR_SET_PDEATHSIG, int(by), 0, 0, 0)
    if os.getppid() != parent:  # it ended before we asked
        os.kill(os.getpid(), by)


def adopt_orphans() -> None:
    """Become the parent of any descendant that loses its own, where the system allows it."""
    if _prctl is not None:
        _prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _watch(parent: int, by: signal.Signals) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH)
    os.kill(os.getpid(), by)
