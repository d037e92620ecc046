"""A region's inductiveness as a list of small obligations, for any route to take in any order."""

from collections.abc import Collection, Container, Sequence
from typing import NamedTuple

from cosynth.aiger.logic.aig import FALSE, Aig, Lit, assignment, neg, var
from cosynth.check.system import System

_OWN_QUERY = 100  # gates; a larger conjunct came from a BDD, and is worth an obligation of its own
_CASES = 4  # disjuncts; each case repeats all the obligations
_GROUP = 50  # small conjuncts in one obligation; SAT slows down on more, and Python on fewer


class Obligation(NamedTuple):
    """No state in `case` and move, under the strategy, makes `bad` true."""

    case: Lit
    known: dict[Lit, Lit]  # values and twins that latches have in `case`, already put into `bad`
    bad: Lit
    complaint: str
    large: bool


def induction(system: System, region: Lit, kept: Collection[Lit]) -> list[Obligation]:
    """The obligations of a region: in each case, one for the error and one for each conjunct."""
    aig = system.aig
    # For BDDs, a group would mix the parts that the hints keep apart.
    conjuncts = _conjuncts(aig, region, len(aig.left) if kept else _GROUP)
    cases = aig.disjuncts(region)
    if len(cases) > _CASES or sum(not is_cube(aig, case) for case in cases) > 1:
        cases = [region]
    found = []
    for case in cases:
        known = implied(aig, case, kept)
        roots = [system.assumed, system.error, *system.next.values()]
        assumed, error, *functions = aig.substitute(roots, known)
        stays = aig.substitute(list(conjuncts), dict(zip(system.next, functions, strict=True)))
        found.append(Obligation(case, known, aig.and_(assumed, error), "the error can rise", False))
        found += (
            Obligation(
                case, known, aig.and_(assumed, neg(lit)), "the play can leave the region", big
            )
            for lit, big in zip(stays, conjuncts.values(), strict=True)
        )
    return [obligation for obligation in found if obligation.bad != FALSE]


def is_cube(aig: Aig, lit: Lit) -> bool:
    return not any(map(aig.is_gate, aig.conjuncts(lit)))


def implied(aig: Aig, states: Lit, kept: Container[Lit]) -> dict[Lit, Lit]:
    """The latches that `states` visibly fixes, or ties to another. Those `kept` mostly stay."""
    parts = aig.conjuncts(states) if states != FALSE else []
    if not any(map(aig.is_gate, parts)):
        return assignment(parts)
    known = assignment(lit for lit in parts if not aig.is_gate(lit) and var(lit) not in kept)
    never = {
        (aig.left[lit >> 1], aig.right[lit >> 1]) for lit in parts if lit & 1 and aig.is_gate(lit)
    }
    for a, b in sorted(never):
        if (neg(a), neg(b)) in never and not aig.is_gate(a) and not aig.is_gate(b):
            stays, goes = (b, a) if var(b) in kept else (a, b)
            if var(goes) not in kept:
                known.setdefault(var(goes), neg(stays) ^ (goes & 1))
    return known


def _conjuncts(aig: Aig, region: Lit, group: int) -> dict[Lit, bool]:
    """Sets whose intersection is `region`, and whether each is large.

    Start-up states beside the rest go into each.
    """
    parts = aig.conjuncts(region)
    if len(parts) > group:
        large, parts = _grouped(aig, parts, group)
        return dict.fromkeys(parts, False) | _conjuncts_of_each(aig, large, group)
    return _conjuncts_of_each(aig, parts, group)


def _conjuncts_of_each(aig: Aig, parts: Sequence[Lit], group: int) -> dict[Lit, bool]:
    found: dict[Lit, bool] = {}
    for part in parts:
        terms = aig.disjuncts(part)
        rest = [term for term in terms if not is_cube(aig, term)]
        if len(rest) > 1:
            rest = [term for term in rest if len(aig.conjuncts(term)) > group]
        if len(rest) != 1:
            found[part] = _is_large(aig, part)
            continue
        start = aig.disj(term for term in terms if term != rest[0])
        large, groups = _grouped(aig, aig.conjuncts(rest[0]), group)
        found |= {aig.or_(start, lit): len(groups) == 1 and _is_large(aig, lit) for lit in groups}
        found |= {aig.or_(start, lit): True for lit in large}
    return found


def _grouped(aig: Aig, parts: Sequence[Lit], group: int) -> tuple[list[Lit], list[Lit]]:
    """The large parts, and conjunctions of the small ones."""
    large = {lit: None for lit in parts if _is_large(aig, lit)}
    small = [lit for lit in parts if lit not in large]
    return list(large), [aig.conj(small[k : k + group]) for k in range(0, len(small), group)]


def _is_large(aig: Aig, lit: Lit) -> bool:
    """Whether `lit` has many gates. It stops counting early, as parts may share a large cone."""
    seen, stack = set[int](), [lit >> 1]
    while stack and len(seen) <= _OWN_QUERY:
        if (node := stack.pop()) not in seen and aig.left[node]:
            seen.add(node)
            stack += aig.left[node] >> 1, aig.right[node] >> 1
    return len(seen) > _OWN_QUERY
