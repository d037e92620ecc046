"""Two-level covers: find prime cubes, minimise a cover, and factor it into gates.

The searches for primes yield None and stop if their effort runs out.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from operator import and_
from typing import Any

from cosynth.aiger.logic.aig import TRUE, Aig, Cube, Lit, neg, var
from cosynth.aiger.logic.managers import bdd_manager
from cosynth.aiger.logic.sat import Sat

# Cubes; fewer leave nothing to gain, and Espresso complements the cover.
_ESPRESSO_CUBES = range(3, 100)
_ESPRESSO_VARIABLES = 24  # variables; that complement explodes on more
_FACTOR_DEPTH = 100  # levels of recursion, well inside Python's limit
_MAX_WORK = 12_000_000  # in `Sat.work`; a cover that needs more costs more than it saves
_CONFLICTS = 40_000  # in one query; only the last, which proves the cover whole, needs many
# A tree takes about a node a gate. Anything else is dropped early, as one AND may take minutes.
_NODES_PER_GATE = 4  # leaves room for a tree's intermediate results
_SPARE_NODES = 2000  # so that the first few gates are not judged by that ratio
_CAPACITY = 2**20  # nodes; it bounds the one AND that blows up
_CACHE = 2**18  # entries; cleared at the start, so a larger one slows every small call

Primes = Iterator[list[Lit] | None]


def minimise(cover: Sequence[Cube]) -> Sequence[Cube]:
    """An equivalent cover, made smaller by Espresso where it is installed and pays."""
    variables = sorted({var(lit) for cube in cover for lit in cube})
    if len(cover) not in _ESPRESSO_CUBES or not 0 < len(variables) <= _ESPRESSO_VARIABLES:
        return cover
    try:
        from pyeda.boolalg import espresso
    except ImportError:
        return cover
    espresso.set_config(remove_essential=True, force_irredundant=True, unwrap_onset=True)
    # Positional notation: 1 is a negative literal, 2 a positive one, 3 an absent one.
    rows = [
        (tuple(2 if v in cube else 1 if neg(v) in cube else 3 for v in variables), (1,))
        for cube in cover
    ]
    result = [
        tuple(v ^ (code == 1) for v, code in zip(variables, row, strict=True) if code != 3)
        for row, _ in sorted(espresso.espresso(len(variables), 1, rows, intype=espresso.FTYPE))
    ]
    return min(cover, result, key=lambda cubes: sum(map(len, cubes)))


def factor(aig: Aig, cover: Iterable[Iterable[Lit]], depth: int = 0) -> Lit:
    """The disjunction of `cover`, with common literals and common quotients pulled out."""
    cubes = list(dict.fromkeys(map(frozenset, cover)))
    if frozenset() in cubes:
        return TRUE
    terms = []
    while len(cubes) > 1 and depth < _FACTOR_DEPTH:
        counts = Counter(lit for cube in cubes for lit in cube)
        best = max(counts, key=lambda lit: (counts[lit], -lit))
        if counts[best] == 1:
            break
        holders = [cube for cube in cubes if best in cube]
        common = frozenset.intersection(*holders)
        quotient = [cube - common for cube in holders]
        present = set(cubes)
        divisor = [
            rest
            for rest in (cube - quotient[0] for cube in cubes if quotient[0] <= cube)
            if all(part | rest in present for part in quotient)
        ]
        covered = {part | rest for part in quotient for rest in divisor}
        cubes = [cube for cube in cubes if cube not in covered]
        terms.append(aig.and_(factor(aig, divisor, depth + 1), factor(aig, quotient, depth + 1)))
    terms += (aig.conj(sorted(cube)) for cube in cubes)
    return aig.disj(sorted(terms))


def by_sat(aig: Aig, part: Lit, others: Sequence[Lit]) -> Primes:
    """Cubes inside `part` or `others`, that together with `others` cover `part`."""
    whole = aig.disj([part, *others])
    variables = aig.support([whole])
    uncovered, outside = Sat(aig, "cadical195"), Sat(aig)  # the last query is a hard one
    uncovered.add([part])
    outside.add([neg(whole)])
    for other in others:
        uncovered.add([neg(other)])
    while (found := uncovered.attempt(_CONFLICTS, ())) is not False:
        if not found or uncovered.work + outside.work > _MAX_WORK:
            yield None
            return
        point = uncovered.values(variables)
        outside.solve(given=point)
        prime = sorted(outside.minimal_core((), point))
        uncovered.add(neg(lit) for lit in prime)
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
            built[variable], built[neg(variable)] = bdd.var(number), bdd.not_var(number)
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
