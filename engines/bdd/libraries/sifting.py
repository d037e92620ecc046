"""Rudell's sifting, for OxiDD.

Each change of order empties a manager's cache, which takes far longer than the swap itself. So the
search runs on a copy of a few BDDs, in a manager that has next to no cache.
"""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDDMPFile

from cosynth.engines.bdd.libraries.manager import Block

_NODES = 2**26
_GROWTH = 1.03  # a block goes no further once the copy has grown by this much
_PATIENCE = 40  # or after this many places with no gain
_MAX_BLOCKS = 400


def better_order(blocks: Sequence[Block], roots: Sequence[BCDDFunction]) -> list[int]:
    """`blocks` are in their present order."""
    order = [v for block in blocks for v in block]
    lab = BCDDManager(_NODES, 16, 1)
    lab.add_vars(len(order))
    lab.set_var_order(order)
    copies, read = _copy(roots, lab)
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
        _place(lab, row, row.index(block))
    del copies
    return [v for leader in ((), *row) for block in (leader, *followers[leader]) for v in block]


def _place(lab: BCDDManager, row: list[Block], start: int) -> None:
    """Move the block at `start` both ways, and leave it where the copy was smallest."""
    block = row.pop(start)
    best, least, at = start, lab.num_inner_nodes(), start

    def move(to: int) -> None:
        passed = [v for other in row[min(at, to) : max(at, to)] for v in other]
        lab.set_var_order([*passed, *block] if to > at else [*block, *passed])

    for step in (-1, 1) if 2 * start < len(row) else (1, -1):
        if at != start:
            move(start)
            at = start
        while 0 <= at + step <= len(row):
            move(at + step)
            at += step
            size = lab.num_inner_nodes()
            if size < least:
                best, least = at, size
            elif size > _GROWTH * least or min(abs(at - best), abs(at - start)) > _PATIENCE:
                break
    if at != best:
        move(best)
    row.insert(best, block)


def _copy(roots: Sequence[BCDDFunction], lab: BCDDManager) -> tuple[list[BCDDFunction], set[int]]:
    """`roots` in `lab`, and the variables that they read."""
    with exported(roots) as file:
        return lab.import_dddmp(file), set(file.support_vars)


@contextmanager
def exported(roots: Sequence[BCDDFunction]) -> Iterator[DDDMPFile]:
    """A file is the one way to visit every node without a Python call for each."""
    with tempfile.TemporaryFile() as nameless:
        path = f"/dev/fd/{nameless.fileno()}"
        roots[0].manager.export_dddmp(path, roots, strict=False)
        nameless.seek(0)  # on macOS, opening that path shares our position
        with DDDMPFile(path) as file:
            yield file
