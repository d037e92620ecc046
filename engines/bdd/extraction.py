"""From a relation to small functions, and from BDDs to gates."""

from collections.abc import Sequence

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Cube, Lit
from cosynth.aiger.logic.cover import factor
from cosynth.engines.bdd.libraries.manager import Bdd, Manager, Var

_MAX_NODES = 250_000  # past this, looking for a small function costs too much
_MAX_PAIRS = 30_000_000  # of nodes, in a relation and a care set
_QUICK_CUBES = 30


def multiplexers(bdd: Manager, aig: Aig, a: Bdd) -> Lit:
    """One multiplexer a node."""
    done = {bdd.key(bdd.false): FALSE, bdd.key(bdd.true): TRUE}
    return bdd.fold(a, done, aig.ite, lambda lit: lit ^ 1)


def affordable(bdd: Manager, allowed: Bdd, *cares: Bdd) -> Bdd:
    """The first care set that is not so large that it would cost more than it saves."""
    most = _MAX_PAIRS // bdd.size(allowed)
    return next((care for care in cares if bdd.size(care) <= most), bdd.true)


def functions(
    bdd: Manager,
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
    waiting, open_ended = list(variables), {}
    while waiting:
        name, rest = _eliminate(bdd, allowed, waiting)
        low, high = _branches(bdd, allowed, name)
        on, off = high & ~low & care, low & ~high & care
        if safe is not None:
            may_low, may_high = _branches(bdd, safe, name)
            safe = may_low | may_high
            if bdd.disjoint(on, may_low):  # 0 does whenever it is safe
                on, off = may_high & ~may_low, may_low
            elif bdd.disjoint(off, may_high):
                on, off = may_high, may_low & ~may_high
        open_ended[name] = _separator(bdd, aig, on, off, cubes, drop_first)
        allowed = rest
    closed: dict[Lit, Lit] = {}
    for variable, function in reversed(open_ended.items()):
        closed[variable] = aig.compose(function, closed)
    return closed


def _branches(bdd: Manager, a: Bdd, name: Var) -> tuple[Bdd, Bdd]:
    return bdd.fix(a, {name: False}), bdd.fix(a, {name: True})


def _eliminate(bdd: Manager, allowed: Bdd, waiting: list[Var]) -> tuple[Var, Bdd]:
    """Take out the first name that can be quantified without growth, or else with the least."""
    best: tuple[Var, Bdd] | None = None
    for name in waiting:
        rest = bdd.exists([name], allowed)
        if best is None or bdd.size(rest) < bdd.size(best[1]):
            best = name, rest
        if bdd.size(rest) <= bdd.size(allowed):
            break
    assert best is not None
    waiting.remove(best[0])
    return best


def _separator(bdd: Manager, aig: Aig, on: Bdd, off: Bdd, cubes: int, drop_first: bool) -> Lit:
    """1 on `on` and 0 on `off`: a constant, a signal, or the smallest of a BDD and two covers."""
    if on == bdd.false or off == bdd.false:
        return FALSE if on == bdd.false else TRUE
    low = bdd.path(off)
    for name, value in bdd.path(on).items():
        signal = bdd.variables[name] if value else ~bdd.variables[name]
        if (
            low.get(name, value) != value
            and bdd.disjoint(on, ~signal)
            and bdd.disjoint(off, signal)
        ):
            return name ^ (not value)
    small = bdd.size(on) + bdd.size(off) <= _MAX_NODES
    if small:
        on, off = _pruned(bdd, on, off, drop_first)
    function = min(bdd.restrict(on, on | off), on, ~off, key=bdd.size)
    options = [multiplexers(bdd, aig, function)]
    if small and len(bdd.support(on) | bdd.support(off)) <= cubes:
        for phase, sides in enumerate(((on, off), (off, on))):
            if cover := _primes(bdd, *sides, min(cubes, 2 * bdd.size(function) + 10)):
                options.append(factor(aig, cover) ^ phase)
    return min(options, key=lambda option: len(aig.gates([option])))


def _pruned(bdd: Manager, on: Bdd, off: Bdd, drop_first: bool) -> tuple[Bdd, Bdd]:
    """The sets projected on a few variables that still keep them apart.

    Variables are added while two points clash, and then the needless ones are dropped. Starting
    from all of them instead passes through projections far larger than the sets.
    """
    names = bdd.support(on) | bdd.support(off)
    kept: set[Var] = set()
    while (clash := (wider := bdd.exists(names - kept, on)) & off) != bdd.false:
        point = dict.fromkeys(names, False) | bdd.path(clash)
        alike = bdd.fix(on, {name: point[name] for name in kept}) if kept else on
        kept.update(name for name, value in bdd.path(alike, point).items() if value != point[name])
    on, off = wider, bdd.exists(names - kept, off)
    for name in sorted(kept, reverse=drop_first):
        if bdd.disjoint(wider := bdd.exists([name], on), off):
            on, off = wider, bdd.exists([name], off)
    return on, off


def _primes(bdd: Manager, on: Bdd, off: Bdd, most: int) -> list[Cube] | None:
    """An irredundant cover of `on` by primes that miss `off`, or None past `most` cubes."""
    names = sorted(bdd.support(on) | bdd.support(off))
    uses = dict.fromkeys(names, 0)
    cubes: list[tuple[dict[Var, bool], Bdd]] = []
    left = on
    while left != bdd.false:
        if len(cubes) == most:
            return None
        point = dict.fromkeys(names, False) | bdd.path(left)
        # Drop rarely used variables first, so that the cubes share literals and factor well.
        for name in sorted(names, key=uses.__getitem__):
            value = point.pop(name)
            if not point or bdd.fix(off, point) != bdd.false:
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
        if not bdd.disjoint(uncovered, ~function):
            function |= cube
            cover.append(tuple(name ^ (not value) for name, value in point.items()))
    return cover
