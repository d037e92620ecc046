"""Is a set of states inductive under a system's strategy, and free of errors?"""

from collections.abc import Iterator, Mapping
from functools import partial

from cosynth.aiger.logic.aig import Lit, assignment, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.check.certificates import by_sat, obligations
from cosynth.check.certificates.hints import Hints
from cosynth.check.certificates.routes import Route, settle
from cosynth.check.system import Refuted, System

_GROUP = 200  # conjuncts of a region in one query of k-induction; most hold by structure


def check_initial(system: System, region: Lit) -> None:
    outside = system.aig.conj([*system.initial, neg(region)])
    system.require_empty(outside, "the region fails initially")


def check_inductive(system: System, region: Lit, hints: Hints | None, jobs: int) -> None:
    """Check that the region holds initially, and that the strategy stays in it with no error.

    If the hints give a depth, that is shown by k-induction, and so for reachable states only.
    """
    check_initial(system, region)
    if hints and (depth := hints.depth()) > 1:
        return _check_deep(loop := system.closed(), loop, region, depth, depth - 1, jobs)
    _check_steps(system, region, hints, jobs)


def check_invariant(
    system: System,
    equal: Mapping[Lit, Lit],
    region: Lit,
    hints: Hints | None,
    jobs: int,
    depth: int,
) -> None:
    """Check a region that, with the latches being `equal`, holds from the second step on."""
    aig = system.aig
    ties = aig.conj(neg(aig.xor(latch, twin)) for latch, twin in equal.items())
    invariant = aig.and_(ties, aig.compose(region, equal))
    # Where the ties hold, reading one latch for its twin changes nothing.
    later = system.rewritten(equal)
    if depth > 1:
        return _check_deep(system.closed(), later.closed(), invariant, depth, depth, jobs)
    first = system.rewritten(assignment(system.initial)).closed()
    fails = aig.or_(first.error, neg(aig.compose(invariant, first.next)))
    first.require_empty(aig.and_(first.assumed, fails), "the first step fails")
    _check_steps(later, invariant, hints and hints.rewritten(equal), jobs)


def _check_deep(first: System, loop: System, region: Lit, depth: int, base: int, jobs: int) -> None:
    """k-induction. A step is good if it raises no error and ends in the region.

    The first `base` steps of every run are good, and so is the last of `depth` steps from the
    region if the others are. `first` makes the first step of a run, and `loop` all others.
    """
    aig = loop.aig
    loop = loop.rewritten(obligations.implied(aig, region, ()))
    parts = aig.conjuncts(region)
    groups = [aig.conj(parts[k : k + _GROUP]) for k in range(0, len(parts), _GROUP)]

    def step(system: System, state: dict[Lit, Lit], sat: Sat) -> list[Lit]:
        """Move `state` on under the constraints. Returns the ways in which that is not good."""
        errors = aig.disjuncts(system.error)
        roots = [system.assumed, *system.next.values(), *errors]
        inputs = {v: aig.variable() for v in aig.support(roots) if v not in system.next}
        assumed, *lits = aig.substitute(roots, state | inputs)
        state.update(zip(system.next, lits, strict=False))
        bad = [*lits[len(system.next) :], *map(neg, aig.substitute(groups, state))]
        sat.encode([assumed, *bad])
        sat.add([assumed])
        return bad

    def prove(cases: range) -> Iterator[int]:
        for case in cases:
            sat, state = Sat(aig), {} if case else assignment(first.initial)
            if case:
                sat.add([region])
            for number in range(depth if case else base):
                for bad in step(loop if case or number else first, state, sat):
                    if (not case or number == depth - 1) and sat.solve([bad]):
                        where = f"after {number} steps in it" if case else f"in step {number}"
                        raise Refuted(f"the play can raise the error or leave the region {where}")
                    sat.add([neg(bad)])
            yield case

    settle(2, prove, [], jobs, depth * len(aig.left))


def _check_steps(system: System, region: Lit, hints: Hints | None, jobs: int) -> None:
    orders = hints.orders() if hints else []
    todo = obligations.induction(system, region, {v for order in orders for v in order})

    def by_bdds(share: int) -> Iterator[int]:
        from cosynth.check.certificates.by_bdds import induction

        return induction(system, todo, hints.parts() if hints else [], slice(share, None, jobs))

    routes: list[Route] = [partial(by_bdds, k) for k in range(min(jobs, len(orders)))]
    settle(len(todo), partial(by_sat.induction, system, todo), routes, jobs, len(system.aig.left))
