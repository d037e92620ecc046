"""`ulimit -v` and `ulimit -d`, under which memory that is only reserved counts as used."""

import ctypes
import errno
import math
import resource
import sys

# A failure is put down to the limit if the process came this near it, in bytes. That is more than
# any one library or thread needs in order to start.
_NEAR = 2**27
_M_ARENA_MAX = -8  # from glibc's malloc.h
_KINDS = resource.RLIMIT_AS, resource.RLIMIT_DATA


def is_limited() -> bool:
    return any(resource.getrlimit(kind)[0] != resource.RLIM_INFINITY for kind in _KINDS)


def room() -> float:
    """The bytes that this process may still reserve."""
    if not is_limited():
        return math.inf
    import psutil

    info = psutil.Process().memory_info()
    used = info.vms, getattr(info, "data", 0)
    limits = (resource.getrlimit(kind)[0] for kind in _KINDS)
    pairs = zip(limits, used, strict=True)
    return int(min(most - now for most, now in pairs if most != resource.RLIM_INFINITY))


def economise() -> None:
    """Keep glibc from reserving 64 MB for each thread. That lasts, so only a worker may ask it."""
    if is_limited() and sys.platform == "linux":
        getattr(ctypes.CDLL(None), "mallopt", lambda *_: 0)(_M_ARENA_MAX, 1)


def explains(error: BaseException) -> bool:
    """Whether `error` is a library's way of saying that it ran into the limit."""
    if isinstance(error, OSError) and error.errno == errno.ENOMEM:
        return True
    try:
        return room() < _NEAR
    except (MemoryError, ImportError):
        return True
