"""When variables are sifted.

CUDD sifts in the middle of an operation, which solves the most. But how far it has got by then
depends on its cache, and so on memory addresses. Sifting between operations repeats exactly.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from cosynth.engines.bdd.library import Bdd, Manager

_FIRST = 500  # nodes in a result


def start(bdd: Manager, repeatable: bool) -> None:
    bdd.configure(reordering=not repeatable, max_growth=1.05)
    if repeatable and bdd.sift_at is None:
        bdd.sift_at = _FIRST


def checkpoint(result: Bdd) -> Bdd:
    """Pass on an operation's result. A repeatable run sifts here if that has grown."""
    bdd = result.bdd
    if bdd.sift_at is not None and len(result) > bdd.sift_at:
        bdd.reorder()
        bdd.sift_at = max(2 * len(result), 1.3 * bdd.sift_at)
    return result


@contextmanager
def paused(bdd: Manager) -> Iterator[None]:
    """Sifting for short-lived BDDs costs much and spoils the order for the lasting ones."""
    was = bdd.configure(reordering=False)["reordering"]
    sift_at, bdd.sift_at = bdd.sift_at, None
    try:
        yield
    finally:
        bdd.configure(reordering=was)
        bdd.sift_at = sift_at
