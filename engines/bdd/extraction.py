"""From a relation to small functions, and from BDDs to gates."""

from collections.abc import Sequence

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Cube, Lit
from cosynth.aiger.logic.cover import factor
from cosynth.engines.bdd.libraries.manager import Bdd, Manager, Var

_MAX_NODES = 250_000  # past this, looking for a small function costs too much
_CUBES = 300  # bounds the search for two-level forms


def multiplexers(bdd: Manager, aig: Aig, a: Bdd) -> Lit:
    """One multiplexer a node."""
    done = {bdd.false: FALSE, bdd.true: TRUE}
    return bdd.fold(a, done, aig.ite, lambda lit: lit ^ 1)


def smallest(bdd: Manager, on: Bdd, off: Bdd) -> Bdd:
    """A function that is 1 on `on` and 0 on `off`, and no larger than either."""
    found = bdd.between(on, off)
    return min([on, ~off] if found is None else [found, on, ~off], key=bdd.size)


def determinise(bdd: Manager, variables: Sequence[Lit], allowed: Bdd) -> dict[Lit, Bdd]:
    """Functions of the other variables that satisfy `allowed` wherever it can be."""
    chosen = {}
    for variable in sorted(variables, key=lambda v: bdd.level(bdd.variables[v])):
        v = bdd.variables[variable]
        low, high = (bdd.and_exists(allowed, value, variables) for value in (~v, v))
        chosen[variable] = smallest(bdd, high & ~low, low & ~high)
        allowed = bdd.and_exists(allowed, v.equiv(chosen[variable]), [variable])
    return chosen


def dependent(bdd: Manager, variables: Sequence[Lit], allowed: Bdd) -> dict[Lit, Bdd]:
    """The variables that `allowed` leaves no choice in. Each may read those that come after."""
    found = {}
    for variable in sorted(variables, key=lambda v: -bdd.level(bdd.variables[v])):
        low, high = _branches(bdd, allowed, variable)
        if bdd.disjoint(low, high):
            found[variable], allowed = smallest(bdd, high, low), low | high
    return found


def functions(
    bdd: Manager,
    aig: Aig,
    variables: Sequence[Lit],
    allowed: Bdd,
    care: Bdd,
    drop_first: bool = False,
) -> dict[Lit, Lit]:
    """Functions that satisfy `allowed` wherever it can be within `care`.

    Each may read the variables that are fixed after it. That keeps it local, and the circuit many
    times smaller than if it had to foresee them.
    """
    waiting, open_ended = list(variables), {}
    while waiting:
        name, rest = _eliminate(bdd, allowed, waiting)
        low, high = _branches(bdd, allowed, name)
        on, off = high & ~low & care, low & ~high & care
        open_ended[name] = _separator(bdd, aig, on, off, drop_first)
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


def _separator(bdd: Manager, aig: Aig, on: Bdd, off: Bdd, drop_first: bool) -> Lit:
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
    function = smallest(bdd, on, off)
    options = [multiplexers(bdd, aig, function)]
    if small and len(bdd.support(on) | bdd.support(off)) <= _CUBES:
        for phase, sides in enumerate(((on, off), (off, on))):
            if cover := _primes(bdd, *sides, min(_CUBES, 2 * bdd.size(function) + 10)):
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
