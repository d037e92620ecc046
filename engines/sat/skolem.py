"""Control functions from SAT, learnt as covers."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import inf

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Cube, Lit
from cosynth.aiger.logic.cover import factor, minimise
from cosynth.aiger.logic.sat import Sat
from cosynth.engines.interface import OverBudget


def decision_list(
    aig: Aig, variables: Sequence[Lit], allowed: Lit, care: Lit, backend: str, most: int
) -> dict[Lit, Lit] | None:
    """Functions made of at most `most` rules "in this cube, play these constants"."""
    others = sorted(set(aig.support([allowed, care])).difference(variables))
    uncovered, replies = Sat(aig, backend), Sat(aig, backend)
    uncovered.add([care])
    replies.add([allowed])
    rules: list[tuple[Lit, list[Lit]]] = []
    reply = [variable ^ 1 for variable in variables]
    # Each reply is tried as the default for everything that the rules so far leave open.
    while uncovered.solve([allowed ^ 1], reply):
        point = uncovered.values(others)
        if len(rules) == most or not replies.solve(given=point):
            return None
        reply = replies.values(variables)
        uncovered.solve([allowed ^ 1], [*reply, *point])
        cube = uncovered.minimal_core([allowed ^ 1], point, reply)
        uncovered.add(lit ^ 1 for lit in cube)
        rules.append((aig.conj(sorted(cube)), reply))
    values = [(lit & 1) ^ 1 for lit in reply]
    for guard, reply in reversed(rules):
        values = [aig.ite(guard, (lit & 1) ^ 1, v) for lit, v in zip(reply, values, strict=True)]
    return dict(zip(variables, values, strict=True))


def by_cases(aig: Aig, variables: Sequence[Lit], allowed: Lit) -> dict[Lit, Lit]:
    """Play the last reply that is allowed. This takes no search, and a copy for each reply."""
    functions = dict.fromkeys(variables, FALSE)
    for values in islice(product((FALSE, TRUE), repeat=len(variables)), 1, None):
        reply = dict(zip(variables, values, strict=True))
        works = aig.compose(allowed, reply)
        functions = {v: aig.ite(works, reply[v], f) for v, f in functions.items()}
    return functions


def learn_functions(
    aig: Aig, variables: Sequence[Lit], allowed: Lit, care: Lit, backend: str, most: float = inf
) -> dict[Lit, Lit]:
    """Learn one function at a time, each only where its value matters.

    A function may read the variables that come after it. Two copies of `allowed` differ in one
    variable, with the first satisfied and the second not: there the variable is forced.
    Raises `OverBudget` after `most` work.
    """
    twin = {variable: aig.variable() for variable in variables}
    others = sorted(set(aig.support([allowed, care])).difference(variables))
    sat = Sat(aig, backend)
    sat.encode([care, allowed, aig.compose(allowed, twin)])
    for fact in (care, allowed, aig.compose(allowed, twin) ^ 1):
        sat.add([fact])
    agree = [aig.xor(variable, twin[variable]) ^ 1 for variable in variables]
    functions = {}
    for index, variable in enumerate(variables):
        readable = [*others, *variables[index + 1 :]]
        high = [*agree[index + 1 :], variable, twin[variable] ^ 1]
        low = [*agree[index + 1 :], variable ^ 1, twin[variable]]
        function = functions[variable] = _separate(aig, sat, high, low, readable, most)
        sat.add([aig.xor(variable, function) ^ 1])
        sat.add([aig.xor(twin[variable], aig.compose(function, twin)) ^ 1])
    closed: dict[Lit, Lit] = {}
    for variable in reversed(variables):
        closed[variable] = aig.compose(functions[variable], closed)
    return closed


def _separate(
    aig: Aig, sat: Sat, high: list[Lit], low: list[Lit], readable: list[Lit], most: float
) -> Lit:
    """A function that is 1 on `high` and 0 on `low`: a cover of whichever side is done first."""
    used: set[Lit] = set()
    sides = (high, low), (low, high)
    searches = [covering(aig, sat, on, off, readable, used) for on, off in sides]
    covers: tuple[list[Cube], list[Cube]] = [], []
    phase = 0
    while (cube := next(searches[phase], None)) is not None:
        covers[phase].append(cube)
        phase ^= 1
        if sat.work > most:
            raise OverBudget
    return factor(aig, minimise(_irredundant(aig, sat, sides[phase][0], covers[phase]))) ^ phase


def covering(
    aig: Aig, sat: Sat, on: list[Lit], off: list[Lit], readable: Sequence[Lit], used: set[Lit]
) -> Iterator[Cube]:
    """Cubes over `readable` that cover `on` and miss `off`, preferring the variables `used`."""
    active = aig.variable()
    while sat.solve([*on, active]):
        point = sorted(sat.values(readable), key=lambda lit: lit & ~1 not in used)
        overlap = sat.solve(off, point)
        assert not overlap
        cube = tuple(sat.minimal_core(off, point))
        used.update(lit & ~1 for lit in cube)
        sat.add([active ^ 1, *(lit ^ 1 for lit in cube)])
        yield cube


def _irredundant(aig: Aig, sat: Sat, on: list[Lit], cover: list[Cube]) -> list[Cube]:
    outside = {cube: aig.conj(cube) ^ 1 for cube in cover}
    for cube in sorted(cover, key=len, reverse=True):
        rest = [lit for other, lit in outside.items() if other != cube]
        if sat.attempt(1000, [*on, *cube, *rest]) is False:
            del outside[cube]
    return list(outside)
