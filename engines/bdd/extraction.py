"""From a relation to small functions, and from BDDs to gates."""

from collections.abc import Mapping, Sequence

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Cube, Lit
from cosynth.aiger.logic.cover import factor
from cosynth.engines.bdd import library
from cosynth.engines.bdd.library import Bdd

_MAX_NODES = 250_000  # past this, looking for a small function costs too much
_MAX_PAIRS = 30_000_000  # of nodes, in a relation and a care set
_QUICK_CUBES = 30


def multiplexers(aig: Aig, a: Bdd) -> Lit:
    """One multiplexer a node."""
    lits = {int(a.bdd.false): FALSE, int(a.bdd.true): TRUE}
    stack = [a]
    while stack:
        node = stack[-1]
        if int(node) in lits:
            stack.pop()
            continue
        low, high = library.cofactors(node)
        if int(low) in lits and int(high) in lits:
            lit = aig.ite(int(node.var), lits[int(high)], lits[int(low)])
            lits[int(node)], lits[int(~node)] = lit, lit ^ 1
        else:
            stack += low, high
    return lits[int(a)]


def affordable(allowed: Bdd, *cares: Bdd) -> Bdd:
    """The first care set that is not so large that it would cost more than it saves."""
    most = _MAX_PAIRS // len(allowed)
    return next((care for care in cares if len(care) <= most), allowed.bdd.true)


def functions(
    aig: Aig,
    variables: Sequence[Lit],
    allowed: Bdd,
    care: Bdd,
    safe: Bdd | None = None,
    cubes: int = _QUICK_CUBES,
    drop_first: bool = False,
) -> dict[Lit, Lit]:
    """Functions that satisfy `allowed` wherever it can be within `care`.

    Each may read the variables that are fixed after it. That keeps it local, and the circuit many
    times smaller than if it had to foresee them.
    `safe` is a small superset of `allowed`, to which it may be enough to keep.
    `cubes` bounds the search for two-level forms.
    """
    waiting, open_ended = list(map(str, variables)), {}
    while waiting:
        name, rest = _eliminate(allowed, waiting)
        low, high = _branches(allowed, name)
        on, off = high & ~low & care, low & ~high & care
        if safe is not None:
            may_low, may_high = _branches(safe, name)
            safe = may_low | may_high
            if library.disjoint(on, may_low):  # 0 does whenever it is safe
                on, off = may_high & ~may_low, may_low
            elif library.disjoint(off, may_high):
                on, off = may_high, may_low & ~may_high
        open_ended[int(name)] = _separator(aig, on, off, cubes, drop_first)
        allowed = rest
    closed: dict[Lit, Lit] = {}
    for variable, function in reversed(open_ended.items()):
        closed[variable] = aig.compose(function, closed)
    return closed


def _branches(a: Bdd, name: str) -> tuple[Bdd, Bdd]:
    return a.bdd.let({name: False}, a), a.bdd.let({name: True}, a)


def _eliminate(allowed: Bdd, waiting: list[str]) -> tuple[str, Bdd]:
    """Take out the first name that can be quantified without growth, or else with the least."""
    best: tuple[str, Bdd] | None = None
    for name in waiting:
        rest = allowed.bdd.exist([name], allowed)
        if best is None or len(rest) < len(best[1]):
            best = name, rest
        if len(rest) <= len(allowed):
            break
    assert best is not None
    waiting.remove(best[0])
    return best


def _separator(aig: Aig, on: Bdd, off: Bdd, cubes: int, drop_first: bool) -> Lit:
    """1 on `on` and 0 on `off`: a constant, a signal, or the smallest of a BDD and two covers."""
    bdd = on.bdd
    if on == bdd.false or off == bdd.false:
        return FALSE if on == bdd.false else TRUE
    low = _path(off)
    for name, value in _path(on).items():
        signal = bdd.var(name) if value else ~bdd.var(name)
        if (
            low.get(name, value) != value
            and library.disjoint(on, ~signal)
            and library.disjoint(off, signal)
        ):
            return int(name) ^ (not value)
    small = len(on) + len(off) <= _MAX_NODES
    if small:
        on, off = _pruned(on, off, drop_first)
    function = min(library.restrict(on, on | off), on, ~off, key=len)
    options = [multiplexers(aig, function)]
    if small and len(on.support | off.support) <= cubes:
        for phase, sides in enumerate(((on, off), (off, on))):
            if cover := _primes(*sides, min(cubes, 2 * len(function) + 10)):
                options.append(factor(aig, cover) ^ phase)
    return min(options, key=lambda option: len(aig.gates([option])))


def _pruned(on: Bdd, off: Bdd, drop_first: bool) -> tuple[Bdd, Bdd]:
    """The sets projected on a few variables that still keep them apart.

    Variables are added while two points clash, and then the needless ones are dropped. Starting
    from all of them instead passes through projections far larger than the sets.
    """
    bdd, names = on.bdd, on.support | off.support
    kept: set[str] = set()
    while (clash := (wider := bdd.exist(names - kept, on)) & off) != bdd.false:
        point = dict.fromkeys(names, False) | _path(clash)
        alike = bdd.let({name: point[name] for name in kept}, on) if kept else on
        kept.update(name for name, value in _path(alike, point).items() if value != point[name])
    on, off = wider, bdd.exist(names - kept, off)
    for name in sorted(kept, key=int, reverse=drop_first):
        if library.disjoint(wider := bdd.exist([name], on), off):
            on, off = wider, bdd.exist([name], off)
    return on, off


def _primes(on: Bdd, off: Bdd, most: int) -> list[Cube] | None:
    """An irredundant cover of `on` by primes that miss `off`, or None past `most` cubes."""
    bdd = on.bdd
    names = sorted(on.support | off.support, key=int)
    uses = dict.fromkeys(names, 0)
    cubes: list[tuple[dict[str, bool], Bdd]] = []
    left = on
    while left != bdd.false:
        if len(cubes) == most:
            return None
        point = dict.fromkeys(names, False) | _path(left)
        # Drop rarely used variables first, so that the cubes share literals and factor well.
        for name in sorted(names, key=uses.__getitem__):
            value = point.pop(name)
            if not point or bdd.let(point, off) != bdd.false:
                point[name] = value
        for name in point:
            uses[name] += 1
        cubes.append((point, bdd.cube(point)))
        left &= ~cubes[-1][1]
    rest = [on]  # rest[k]: what the first k cubes leave uncovered
    for _, cube in cubes:
        rest.append(rest[-1] & ~cube)
    function, cover = bdd.false, []
    for (point, cube), uncovered in reversed(list(zip(cubes, rest, strict=False))):
        if not library.disjoint(uncovered, ~function):
            function |= cube
            cover.append(tuple(int(name) ^ (not value) for name, value in point.items()))
    return cover


def _path(a: Bdd, near: Mapping[str, bool] | None = None) -> dict[str, bool]:
    """A way to true that follows `near`, or else 0, for as long as it can."""
    path = {}
    while a != a.bdd.true:
        branches = library.cofactors(a)
        value = bool(near and near[a.var])
        path[a.var] = value ^ (branches[value] == a.bdd.false)
        a = branches[path[a.var]]
    return path
