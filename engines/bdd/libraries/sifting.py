"""Rudell's sifting, for OxiDD.

Each change of order empties a manager's cache, which takes far longer than the swap itself. So the
search runs on a copy of a few BDDs, in a manager that has next to no cache.
"""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDDMPFile

from cosynth.aiger.logic.managers import bdd_manager
from cosynth.engines.bdd.libraries.manager import Block

_NODES = 2**26  # address space only; half of what the manager that is copied from can hold
_CACHE = 16  # entries; every swap empties it
_GROWTH = 1.03  # a block goes no further once the copy has grown by this much
_PATIENCE = 40  # or after this many places with no gain
_MAX_BLOCKS = 400  # moved in one pass, from the top; a pass takes time quadratic in their number


def better_order(blocks: Sequence[Block], roots: Sequence[BCDDFunction]) -> list[int]:
    """`blocks` are in their present order."""
    order = [v for block in blocks for v in block]
    scratch = bdd_manager(_NODES, _CACHE)
    scratch.add_vars(len(order))
    scratch.set_var_order(order)
    copies, read = _copy(roots, scratch)
    # Blocks that the sample does not read keep their place behind their neighbour.
    followers: dict[Block, list[Block]] = {(): []}
    leader: Block = ()
    for block in blocks:
        if read.isdisjoint(block):
            followers[leader].append(block)
        else:
            leader = block
            followers[block] = []
    row = [block for block in followers if block]
    for block in row[:_MAX_BLOCKS]:
        _place(scratch, row, row.index(block))
    del copies
    return [v for leader in ((), *row) for block in (leader, *followers[leader]) for v in block]


def _place(scratch: BCDDManager, row: list[Block], start: int) -> None:
    """Move the block at `start` both ways, and leave it where the copy was smallest."""
    block = row.pop(start)
    best, least, at = start, scratch.num_inner_nodes(), start

    def move(to: int) -> None:
        passed = [v for other in row[min(at, to) : max(at, to)] for v in other]
        scratch.set_var_order([*passed, *block] if to > at else [*block, *passed])

    for step in (-1, 1) if 2 * start < len(row) else (1, -1):
        if at != start:
            move(start)
            at = start
        while 0 <= at + step <= len(row):
            move(at + step)
            at += step
            size = scratch.num_inner_nodes()
            if size < least:
                best, least = at, size
            elif size > _GROWTH * least or min(abs(at - best), abs(at - start)) > _PATIENCE:
                break
    if at != best:
        move(best)
    row.insert(best, block)


def _copy(
    roots: Sequence[BCDDFunction], scratch: BCDDManager
) -> tuple[list[BCDDFunction], set[int]]:
    """`roots` in `scratch`, and the variables that they read."""
    with exported(roots) as file:
        return scratch.import_dddmp(file), set(file.support_vars)


@contextmanager
def exported(roots: Sequence[BCDDFunction]) -> Iterator[DDDMPFile]:
    """A file is the one way to visit every node without a Python call for each."""
    with tempfile.TemporaryFile() as nameless:
        path = f"/dev/fd/{nameless.fileno()}"
        roots[0].manager.export_dddmp(path, roots, strict=False)
        nameless.seek(0)  # on macOS, opening that path shares our position
        with DDDMPFile(path) as file:
            yield file
