"""From a relation to small functions, and from BDDs to gates."""

from collections.abc import Sequence

from cosynth.aiger.aig import FALSE, TRUE, Aig, Cube, Lit
from cosynth.aiger.cover import factor
from cosynth.engines.bdd import library
from cosynth.engines.bdd.library import Bdd

_MAX_CUBES = 1500
_MAX_PRUNING = 3_000_000  # nodes times variables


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


def must(allowed: Bdd, variable: Lit, later: Sequence[Lit], care: Bdd) -> tuple[Bdd, Bdd]:
    """Where `variable` has to be 1, and where 0, if the `later` ones are still free."""
    bdd = allowed.bdd
    possible = bdd.exist(set(map(str, later)), allowed)
    low, high = (bdd.let({str(variable): value}, possible) for value in (False, True))
    return high & care & ~low, low & care & ~high


def quick(on: Bdd, off: Bdd) -> Bdd:
    """A function that holds on `on` and fails on `off`."""
    return min(library.restrict(on, on | off), on, ~off, key=len)


def thorough(aig: Aig, on: Bdd, off: Bdd, drop_first: bool) -> tuple[Bdd, Lit]:
    """Like `quick`, with needless dependencies dropped, and the fewest gates of three forms."""
    bdd = on.bdd
    names = sorted(on.support | off.support, key=int, reverse=drop_first)
    if on == bdd.false or off == bdd.false:
        return (bdd.false, FALSE) if on == bdd.false else (bdd.true, TRUE)
    for name in names:
        for phase, signal in enumerate((bdd.var(name), ~bdd.var(name))):
            if library.disjoint(on, ~signal) and library.disjoint(off, signal):
                return signal, int(name) ^ phase
    if (len(on) + len(off)) * len(names) <= _MAX_PRUNING:
        for name in names:
            wider = bdd.exist([name], on)
            if library.disjoint(wider, off):
                on, off = wider, bdd.exist([name], off)
    function = quick(on, off)
    options = [(function, multiplexers(aig, function))]
    for phase, (lower, excluded) in enumerate(((on, off), (off, on))):
        if found := _primes(lower, excluded, min(_MAX_CUBES, 2 * len(function) + 10)):
            options.append((~found[0] if phase else found[0], factor(aig, found[1]) ^ phase))
    return min(options, key=lambda option: len(aig.gates([option[1]])))


def _primes(on: Bdd, off: Bdd, most: int) -> tuple[Bdd, list[Cube]] | None:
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
    return function, cover


def _path(a: Bdd) -> dict[str, bool]:
    path = {}
    while a != a.bdd.true:
        low, high = library.cofactors(a)
        path[a.var] = low == a.bdd.false
        a = high if path[a.var] else low
    return path
