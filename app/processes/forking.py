"""Fork a process that has other threads, without leaving the child a lock that they hold."""

import _imp
import functools
import importlib
import os
import sys
import threading
import time
import warnings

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
