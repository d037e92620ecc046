"""OxiDD managers that fit the address space. Every one of ours is made here.

A manager reserves all its nodes at once, with a stack of 1 GiB, and OxiDD aborts the process if
that is refused. One that fits raises `MemoryError` when it is full.
"""

import math
import os
from typing import TYPE_CHECKING

from cosynth.processes import address_space

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDManager

_NODE = 40  # bytes: 16 are reserved, and the unique tables take the rest as they double
_ENTRY = 20  # bytes of one cache entry
_CACHE_SHARE = 1 / 8  # of a manager's bytes, at most; the same goes for its stack
_LEAST_STACK = 2**21  # bytes; what Rust gives any thread
_MOST_STACK = 2**26  # bytes; eight times what the main thread has for the same recursions
_LEAST_ROOM = 2**24  # bytes; two threads, and nodes enough to be of use
_STACK_VARIABLE = "OXIDD_STACK_SIZE"


def capacity(nodes: int, share: float = 0.5) -> int:
    """`nodes`, or as many as fit in `share` of the address space that is left."""
    return int(min(nodes, max(address_space.room(), 0) * share * (1 - 2 * _CACHE_SHARE) / _NODE))


def bdd_manager(nodes: int, cache: int, share: float = 0.5) -> "BCDDManager":
    """A manager with one thread. Under `ulimit -v` it takes at most `share` of what is left.

    `cache` is a power of two. Raises `MemoryError` if there is no room for any manager.
    """
    from oxidd.bcdd import BCDDManager

    room = address_space.room()
    if room == math.inf:
        return BCDDManager(nodes, cache, 1)
    if room < _LEAST_ROOM:
        raise MemoryError("the address space has no room for a BDD manager")
    part = int(room * share * _CACHE_SHARE)
    while cache > 1 and cache * _ENTRY > part:
        cache //= 2
    given = os.environ.get(_STACK_VARIABLE)
    os.environ[_STACK_VARIABLE] = str(max(_LEAST_STACK, min(part, _MOST_STACK)))
    try:
        return BCDDManager(capacity(nodes, share), cache, 1)
    finally:
        if given is None:
            del os.environ[_STACK_VARIABLE]
        else:
            os.environ[_STACK_VARIABLE] = given
