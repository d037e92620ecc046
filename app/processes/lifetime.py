"""Tie a process's life to its parent's."""

import ctypes
import os
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1  # from linux/prctl.h
_PR_SET_CHILD_SUBREAPER = 36  # from the same
_WATCH = 0.2  # seconds between looks at the parent; an orphan lives no longer than that
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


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
