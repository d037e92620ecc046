"""A small circuit that is 1 on one set and 0 on another."""

from itertools import accumulate
from operator import and_

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Cube, Lit
from cosynth.aiger.logic.cover import factor
from cosynth.engines import tuned
from cosynth.engines.bdd.extraction.functions import multiplexers, smallest
from cosynth.engines.bdd.libraries.manager import Bdd, Manager, Var


class Separator:
    """It starts from the variables of its last answer. That is quick, and answers share gates."""

    def __init__(self, bdd: Manager, aig: Aig, drop_first: bool) -> None:
        self._bdd, self._aig, self._drop_first = bdd, aig, drop_first
        self._last: set[Var] = set()

    def __call__(self, on: Bdd, off: Bdd) -> Lit:
        """A constant, a signal, or the smallest of a BDD and two covers."""
        bdd, aig = self._bdd, self._aig
        if (signal := _signal(bdd, on, off)) is not None:
            return signal
        if bdd.size(on) + bdd.size(off) > tuned.SEPARATOR_NODES:
            return multiplexers(bdd, aig, smallest(bdd, on, off))
        on, off = _pruned(bdd, on, off, self._last, self._drop_first)
        self._last = bdd.support(on) | bdd.support(off)
        best = multiplexers(bdd, aig, function := smallest(bdd, on, off))
        if len(self._last) > tuned.SEPARATOR_CUBES:
            return best
        for phase, sides in enumerate(((on, off), (off, on))):
            gates = len(aig.gates([best]))  # a cover takes a gate for each cube, or more
            if cover := _primes(
                bdd, *sides, min(tuned.SEPARATOR_CUBES, 2 * bdd.size(function) + 10, gates + 5)
            ):
                best = min(best, factor(aig, cover) ^ phase, key=lambda f: len(aig.gates([f])))
        return best


def _signal(bdd: Manager, on: Bdd, off: Bdd) -> Lit | None:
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
    return None


def _pruned(bdd: Manager, on: Bdd, off: Bdd, first: set[Var], drop_first: bool) -> tuple[Bdd, Bdd]:
    """The sets projected on a few variables that still keep them apart.

    Variables are added to `first` while two points clash, and then the needless ones are dropped.
    Starting from all of them instead passes through projections far larger than the sets.
    """
    names = bdd.support(on) | bdd.support(off)
    kept = names & first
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
        found = dict.fromkeys(names, False) | bdd.path(left)
        # Drop rarely used variables first, so that the cubes share literals and factor well.
        point = _prime(bdd, {v: found[v] for v in sorted(names, key=uses.__getitem__)}, off)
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


def _prime(bdd: Manager, point: dict[Var, bool], off: Bdd) -> dict[Var, bool]:
    """`point` without the values, first to last, that it does not need to miss `off`."""
    literals = [bdd.variables[v] if value else ~bdd.variables[v] for v, value in point.items()]
    later = [*accumulate(reversed(literals), and_, initial=bdd.true)][-2::-1]
    kept = {}
    for (name, value), literal, rest in zip(point.items(), literals, later, strict=True):
        if off & rest != bdd.false:
            kept[name], off = value, off & literal
    return kept
