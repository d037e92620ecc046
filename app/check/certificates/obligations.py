"""A region's inductiveness as a list of small obligations, for any route to take in any order."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from cosynth.aiger.logic.aig import FALSE, Aig, Lit, assignment
from cosynth.check.system import System

_OWN_QUERY = 100  # gates
_CASES = 4


class Obligation(NamedTuple):
    """No state in `case` and move, under the strategy, makes `bad` true."""

    case: Lit
    known: dict[Lit, Lit]  # values and twins that latches have in `case`, already put into `bad`
    bad: Lit
    complaint: str
    large: bool


def induction(system: System, region: Lit, kept: Container[Lit]) -> list[Obligation]:
    """In each case, one for the error and one for each conjunct of the region."""
    aig = system.aig
    conjuncts = _conjuncts(aig, region)
    large = [len(aig.gates([lit])) > _OWN_QUERY for lit in conjuncts]
    cases = aig.disjuncts(region)
    if len(cases) > _CASES or sum(not is_cube(aig, case) for case in cases) > 1:
        cases = [region]
    found = []
    for case in cases:
        known = implied(aig, case, kept)
        roots = [system.assumed, system.error, *system.next.values()]
        assumed, error, *functions = aig.substitute(roots, known)
        stays = aig.substitute(conjuncts, dict(zip(system.next, functions, strict=True)))
        found.append(Obligation(case, known, aig.and_(assumed, error), "the error can rise", False))
        found += (
            Obligation(
                case, known, aig.and_(assumed, lit ^ 1), "the play can leave the region", big
            )
            for lit, big in zip(stays, large, strict=True)
        )
    return [obligation for obligation in found if obligation.bad != FALSE]


def is_cube(aig: Aig, lit: Lit) -> bool:
    return not any(map(aig.is_gate, aig.conjuncts(lit)))


def implied(aig: Aig, states: Lit, kept: Container[Lit]) -> dict[Lit, Lit]:
    """The latches that `states` visibly fixes, or ties to another. Those `kept` mostly stay."""
    parts = aig.conjuncts(states)
    if not any(map(aig.is_gate, parts)):
        return assignment(parts)
    known = assignment(lit for lit in parts if not aig.is_gate(lit) and lit & ~1 not in kept)
    never = {
        (aig.left[lit >> 1], aig.right[lit >> 1]) for lit in parts if lit & 1 and aig.is_gate(lit)
    }
    for a, b in sorted(never):
        if (a ^ 1, b ^ 1) in never and not aig.is_gate(a) and not aig.is_gate(b):
            stays, goes = (b, a) if b & ~1 in kept else (a, b)
            if goes & ~1 not in kept:
                known.setdefault(goes & ~1, stays ^ 1 ^ (goes & 1))
    return known


def _conjuncts(aig: Aig, region: Lit) -> Sequence[Lit]:
    """Sets whose intersection is `region`. A start-up state beside the rest goes into each."""
    found: list[Lit] = []
    for part in aig.conjuncts(region):
        terms = aig.disjuncts(part)
        rest = [term for term in terms if not is_cube(aig, term)]
        if len(rest) == 1:
            cubes = aig.disj(term for term in terms if term not in rest)
            parts = aig.conjuncts(rest[0])
            large = [lit for lit in parts if len(aig.gates([lit])) > _OWN_QUERY]
            small = aig.conj(lit for lit in parts if lit not in large)
            found += (aig.or_(cubes, lit) for lit in (small, *large))
        else:
            found.append(part)
    return found
