"""Prime cubes of a function that cover a part of it, found by SAT or by a BDD.

Both yield None and stop if the effort runs out.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from operator import and_
from typing import Any

from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.logic.managers import bdd_manager
from cosynth.aiger.logic.sat import Sat

_MAX_WORK = 12_000_000  # in `Sat.work`; a cover that needs more costs more than it saves
_CONFLICTS = 40_000  # in one query; only the last, which proves the cover whole, needs many
# A tree takes about a node a gate. Anything else is dropped early, as one AND may take minutes.
_NODES_PER_GATE = 4  # leaves room for a tree's intermediate results
_SPARE_NODES = 2000  # so that the first few gates are not judged by that ratio
_CAPACITY = 2**20  # nodes; it bounds the one AND that blows up
_CACHE = 2**18  # entries; cleared at the start, so a larger one slows every small call

Primes = Iterator[list[Lit] | None]


def by_sat(aig: Aig, part: Lit, others: Sequence[Lit]) -> Primes:
    """Cubes inside `part` or `others`, that together with `others` cover `part`."""
    whole = aig.disj([part, *others])
    variables = aig.support([whole])
    uncovered, outside = Sat(aig, "cadical195"), Sat(aig)  # the last query is a hard one
    uncovered.add([part])
    outside.add([whole ^ 1])
    for other in others:
        uncovered.add([other ^ 1])
    while (found := uncovered.attempt(_CONFLICTS, ())) is not False:
        if not found or uncovered.work + outside.work > _MAX_WORK:
            yield None
            return
        point = uncovered.values(variables)
        outside.solve(given=point)
        prime = sorted(outside.minimal_core((), point))
        uncovered.add(lit ^ 1 for lit in prime)
        yield prime


def by_bdd(aig: Aig, part: Lit) -> Primes | None:
    """Cubes whose union is `part`, if it is a tree of multiplexers or some other small BDD.

    The manager dies with the iterator, so none is alive when workers are forked.
    """
    order, gates = _top_first(aig, part), aig.gates([part])
    built: dict[Lit, Any] = {}
    with suppress(MemoryError):
        bdd = bdd_manager(_CAPACITY, _CACHE)
        bdd.add_vars(len(order))
        for number, variable in enumerate(order):
            built[variable], built[variable ^ 1] = bdd.var(number), bdd.not_var(number)
        for count, node in enumerate(gates):
            both = built[2 * node] = built[aig.left[node]] & built[aig.right[node]]
            built[2 * node + 1] = ~both
            if bdd.num_inner_nodes() > _NODES_PER_GATE * count + _SPARE_NODES:
                return None
        return _primes(built, order, built[part])
    return None


def _primes(built: Mapping[Lit, Any], order: Sequence[Lit], inside: Any) -> Primes:
    def conj(cube: list[Lit]) -> Any:
        return reduce(and_, map(built.__getitem__, reversed(cube)), inside.manager.true())

    uncovered = inside
    try:
        while (values := uncovered.pick_cube()) is not None:
            cube = [v ^ (not on) for v, on in zip(order, values, strict=True) if on is not None]
            for lit in cube[::-1]:
                wider = [other for other in cube if other != lit]
                if conj(wider).imp(inside).valid():
                    cube = wider
            yield sorted(cube)
            uncovered &= ~conj(cube)
    except MemoryError:
        yield None


def _top_first(aig: Aig, root: Lit) -> list[Lit]:
    """Variables by the highest gate that reads them, which is the order of a multiplexer tree."""
    height, read_at = {0: 0}, {}
    for node in aig.cone([root]):
        operands = aig.left[node] >> 1, aig.right[node] >> 1
        height[node] = 1 + max(height[operand] for operand in operands)
        if not aig.left[node]:
            read_at[node] = 0
        for operand in operands:
            if operand in read_at:
                read_at[operand] = max(read_at[operand], height[node])
    return [2 * node for node in sorted(read_at, key=lambda node: -read_at[node])]
