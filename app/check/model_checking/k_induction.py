"""k-induction: no k steps without an error lead to one. It gives no invariant, so it is trusted."""

from collections.abc import Iterator, Mapping
from itertools import islice

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.check.certificates.induction import check_invariant
from cosynth.check.system import Refuted, System

_DEPTH = 6  # steps; properties over `$past` need three or four, and counters too many
_CONFLICTS = 100_000  # for one query: some seconds, after which IC3 has the better chance


def proves(loop: System, equal: Mapping[Lit, Lit]) -> bool:
    """Whether the error never rises in a closed system, whose latches may be `equal`."""
    merged = loop.rewritten(equal)
    for depth, rises in enumerate(islice(_errors(merged, merged, {}), _DEPTH)):
        if rises is None:
            break
        if not rises:
            # The latches are equal only from the second step on, so the base is one step longer.
            base = islice(_errors(loop, merged, assignment(loop.initial)), depth + 1)
            return all(rises is False for rises in base) and _stay_equal(loop, equal)
    return False


def _errors(first: System, later: System, state: Mapping[Lit, Lit]) -> Iterator[bool | None]:
    """For each step in turn, whether it can be the first with an error."""
    aig, system = first.aig, first
    sat = Sat(aig, "cadical195")
    while True:
        inputs = {v: aig.variable() for v in system.inputs}
        roots = [system.assumed, system.error, *system.next.values()]
        assumed, error, *after = aig.substitute(roots, {**state, **inputs})
        sat.add([assumed])
        yield sat.attempt(_CONFLICTS, [error])
        sat.add([error ^ 1])
        system, state = later, dict(zip(system.next, after, strict=True))


def _stay_equal(loop: System, equal: Mapping[Lit, Lit]) -> bool:
    """Up to the first error."""
    before = loop.copy()
    before.assumed, before.error = loop.aig.and_(loop.assumed, loop.error ^ 1), FALSE
    try:
        check_invariant(before, equal, TRUE, None, 1)
    except Refuted:
        return False
    return True
