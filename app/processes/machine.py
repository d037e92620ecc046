"""The cores and the memory that we may use, within the limits of a container or a batch job."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress

_PROCESS = "/proc/self"
_MEGABYTE = 2**20  # bytes
# For versions 2 and 1 of control groups: the limit, the use, and the part of that which is a cache.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.high", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def cores() -> int:
    """Those of the affinity mask, or as many as the CPU quota pays for, rounded up."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [count or 1]
    for group in _groups("cpu"):
        words = _words(group, "cpu.max")
        words = words or _words(group, "cpu.cfs_quota_us") + _words(group, "cpu.cfs_period_us")
        with suppress(ValueError, ZeroDivisionError):  # no limit is written "max", or -1
            quota, period = map(int, words)
            quotas += [math.ceil(quota / period)] * (quota > 0)
    return min(quotas)


def available_megabytes() -> float:
    """What the machine has free, or what is left under the tightest limit of our groups."""
    import psutil

    free = [psutil.virtual_memory().available]
    for group in _groups("memory"):
        words = _words(group, "memory.stat")
        statistics = dict(zip(words[::2], words[1::2], strict=False))
        for limit, usage, cache in _MEMORY_FILES:
            with suppress(ValueError, IndexError):
                used = int((_words(group, usage) or ["0"])[0]) - int(statistics.get(cache, 0))
                free.append(int(_words(group, limit)[0]) - max(used, 0))
    return max(min(free), 0) / _MEGABYTE


def _groups(controller: str) -> Iterator[str]:
    """The folders of our control group and of those above it, whose limits bind us too."""
    paths = {}
    for line in _text(_PROCESS, "cgroup").splitlines():
        with suppress(ValueError):
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                paths["cgroup" if controllers else "cgroup2"] = path
    for line in _text(_PROCESS, "mountinfo").splitlines():
        if " - cgroup" not in line:
            continue
        with suppress(ValueError, KeyError):
            before, after = line.split(" - ", 1)
            root, top = map(_unescaped, before.split()[3:5])
            kind, *_, options = after.split()
            if kind == "cgroup2" or controller in options.split(","):
                # A container sees its own group at the top, whatever the host calls it.
                steps = os.path.relpath(paths[kind], root).split("/")
                steps = [] if steps[0] in (".", "..") else steps
                yield from (os.path.join(top, *steps[:depth]) for depth in range(len(steps) + 1))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _words(folder: str, name: str) -> list[str]:
    return _text(folder, name).split()


def _text(folder: str, name: str) -> str:
    try:
        with open(os.path.join(folder, name), "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
