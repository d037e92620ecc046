"""Two-level covers: minimise them, and factor them into gates."""

from collections import Counter
from collections.abc import Iterable, Sequence

from cosynth.aiger.logic.aig import TRUE, Aig, Cube, Lit

# Cubes; fewer leave nothing to gain, and Espresso complements the cover.
_ESPRESSO_CUBES = range(3, 100)
_ESPRESSO_VARIABLES = 24  # variables; that complement explodes on more
_FACTOR_DEPTH = 100  # levels of recursion, well inside Python's limit


def minimise(cover: Sequence[Cube]) -> Sequence[Cube]:
    """An equivalent cover, made smaller by Espresso where it is installed and pays."""
    variables = sorted({lit & ~1 for cube in cover for lit in cube})
    if len(cover) not in _ESPRESSO_CUBES or not 0 < len(variables) <= _ESPRESSO_VARIABLES:
        return cover
    try:
        from pyeda.boolalg import espresso
    except ImportError:
        return cover
    espresso.set_config(remove_essential=True, force_irredundant=True, unwrap_onset=True)
    # Positional notation: 1 is a negative literal, 2 a positive one, 3 an absent one.
    rows = [
        (tuple(2 if v in cube else 1 if v ^ 1 in cube else 3 for v in variables), (1,))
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
