"""SAT sweeping: merge gates that compute the same function."""

import random
from collections.abc import Sequence

from cosynth.aiger.logic.aig import FALSE, Aig, Lit, neg
from cosynth.aiger.logic.sat import Sat

_PATTERNS = 2048  # simulated at once; more than this rarely tell further gates apart
_CONFLICTS = 500  # for one pair; a harder one stays unmerged
_MAX_WORK = 60_000_000  # propagations in all: about four seconds
_MASK = 2**_PATTERNS - 1
_BEFORE_SWEEPING = 1000  # conflicts; a query that ends within these costs less than a sweep


def sweep(aig: Aig, roots: Sequence[Lit]) -> list[Lit]:
    """`roots`, rebuilt. Simulation suggests equal gates, and SAT proves them operands first."""
    rng = random.Random(0)
    nodes = aig.cone(roots)
    values = {variable: _pattern(rng) for variable in aig.support(roots)}
    sat = Sat(aig)
    new = {0: FALSE}
    first_with = {0: FALSE}
    for node, word in zip(nodes, aig.simulate([2 * node for node in nodes], values), strict=True):
        a, b = aig.left[node], aig.right[node]
        lit = aig.and_(new[a >> 1] ^ (a & 1), new[b >> 1] ^ (b & 1)) if a else 2 * node
        phase = word & 1
        twin = first_with.setdefault((word ^ -phase) & _MASK, lit ^ phase) ^ phase
        if a and twin != lit and sat.work < _MAX_WORK:
            cases = [lit, neg(twin)], [neg(lit), twin]
            if all(sat.attempt(_CONFLICTS, case) is False for case in cases):
                lit = twin
        new[node] = lit
    return [new[root >> 1] ^ (root & 1) for root in roots]


def _pattern(rng: random.Random) -> int:
    """Half fair bits, a quarter mostly ones and a quarter mostly zeros, to reach rare gates."""
    quarter = _PATTERNS // 4
    a, b, c = (rng.getrandbits(quarter) for _ in range(3))
    return rng.getrandbits(2 * quarter) << 2 * quarter | (a | b | c) << quarter | a & b & c


def sweep_if_hard(aig: Aig, roots: list[Lit]) -> list[Lit]:
    """`roots`, with equal gates merged if one of them resists SAT.

    A controller often repeats the specification's arithmetic, and SAT alone cannot see that.
    """
    # Each model that SAT finds assigns the whole circuit, so simulation takes the easy roots.
    rng, sat = random.Random(0), Sat(aig)
    words = aig.simulate(roots, {variable: _pattern(rng) for variable in aig.support(roots)})
    rare = [root for root, word in zip(roots, words, strict=True) if not word & _MASK]
    sat.encode(rare)
    resists = any(sat.attempt(_BEFORE_SWEEPING, [root]) is None for root in rare)
    return sweep(aig, roots) if resists else roots
