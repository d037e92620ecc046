"""Register correspondence (van Eijk, 1998): latches that are equal from the second step on.

The first step is left out because registers start with any value until a reset has acted.
"""

from collections.abc import Iterable, Mapping, Sequence

from cosynth.aiger.logic.aig import FALSE, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.check.model_checking.simulation import Simulation
from cosynth.check.system import System

_CONFLICTS = 20_000  # for one pair, about a second; a harder pair is taken as different


def equal_latches(system: System, latches: Sequence[Lit], seen: Simulation) -> dict[Lit, Lit]:
    """For some of `latches`, the constant or the earlier latch that it equals, or its negation."""
    aig, phases = system.aig, _phases(system, latches, seen)
    classes = _split([phases], {x: _signature(x, seen) for x in phases})
    functions = [system.next.get(x & ~1, FALSE) ^ x & 1 for x in phases]
    roots = [aig.and_(system.assumed, system.error ^ 1), *functions]

    def refined(before: Mapping[Lit, Lit]) -> list[list[Lit]]:
        """The classes, split by steps from the states in which `before` holds."""
        allowed, *values = aig.substitute(roots, before)
        after, sat, parts = dict(zip(phases, values, strict=True)), Sat(aig), list(classes)
        sat.add([allowed])
        sat.encode(list({after[x] for part in parts for x in part}))
        proved: set[tuple[Lit, Lit]] = set()
        done: list[list[Lit]] = []
        while parts:
            first, *rest = part = parts.pop()
            for x in rest:
                if (pair := (after[first], after[x])) in proved or pair[0] == pair[1]:
                    continue
                differs = sat.attempt(_CONFLICTS, [aig.xor(*pair)])
                if differs is False:
                    proved.add(pair)
                    continue
                if differs:
                    live = [y for other in (part, *parts) for y in other]
                    shown = zip(live, sat.values(after[y] for y in live), strict=True)
                    parts = _split([part, *parts], {y: lit == after[y] for y, lit in shown})
                else:
                    parts += _split([part], {y: y == x for y in part})
                break
            else:
                done.append(part)
        return sorted(done)

    classes = refined(assignment(system.initial))
    while classes and (finer := refined(_representatives(classes))) != classes:
        classes = finer
    return _representatives(classes)


def _phases(system: System, latches: Sequence[Lit], seen: Simulation) -> list[Lit]:
    """The constant and the latches, with the signs that make all 0 in one reached state."""
    if first := seen.sampled & -seen.sampled:
        return [FALSE, *(x ^ bool(seen.samples[x] & first) for x in latches)]
    sat, after = Sat(system.aig), [system.next[x] for x in latches]
    sat.encode(after)
    if not sat.solve([system.assumed], system.initial):
        return [FALSE, *latches]
    rows = zip(latches, after, sat.values(after), strict=True)
    return [FALSE, *(x ^ (value == f) for x, f, value in rows)]


def _signature(lit: Lit, seen: Simulation) -> int:
    return seen.samples.get(lit & ~1, 0) ^ (seen.sampled if lit & 1 else 0)


def _split(classes: Iterable[Sequence[Lit]], values: Mapping[Lit, int]) -> list[list[Lit]]:
    parts: dict[tuple[int, int], list[Lit]] = {}
    for number, members in enumerate(classes):
        for x in members:
            parts.setdefault((number, values[x]), []).append(x)
    return [part for part in parts.values() if len(part) > 1]


def _representatives(classes: Iterable[Sequence[Lit]]) -> dict[Lit, Lit]:
    return {x & ~1: first ^ x & 1 for first, *rest in classes for x in rest}
