"""Is a set of states inductive under a system's strategy, and free of errors?"""

from collections.abc import Iterator, Mapping
from functools import partial

from cosynth.aiger.logic.aig import Lit, assignment, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.check.certificates import by_sat, obligations
from cosynth.check.certificates.hints import Hints
from cosynth.check.certificates.routes import Route, settle
from cosynth.check.system import Refuted, System


def check_initial(system: System, region: Lit) -> None:
    outside = system.aig.conj([*system.initial, region ^ 1])
    system.require_empty(outside, "the region fails initially")


def check_inductive(system: System, region: Lit, hints: Hints | None, jobs: int) -> None:
    """The region holds initially, and the system's strategy stays in it with no error."""
    check_initial(system, region)
    _check_steps(system, region, hints, jobs)


def check_invariant(
    system: System,
    equal: Mapping[Lit, Lit],
    region: Lit,
    hints: Hints | None,
    jobs: int,
    depth: int = 1,
) -> None:
    """The same for a region that, with the latches being `equal`, holds from the second step on."""
    aig = system.aig
    ties = aig.conj(aig.xor(latch, twin) ^ 1 for latch, twin in equal.items())
    invariant = aig.and_(ties, aig.compose(region, equal))
    if depth > 1:
        return _check_deep(system.rewritten(equal).closed(), invariant, depth, system.closed())
    first = system.rewritten(assignment(system.initial)).closed()
    fails = aig.or_(first.error, aig.compose(invariant, first.next) ^ 1)
    first.require_empty(aig.and_(first.assumed, fails), "the first step fails")
    # Where the ties hold, reading one latch for its twin changes nothing.
    _check_steps(system.rewritten(equal), invariant, hints and hints.rewritten(equal), jobs)


def _check_deep(loop: System, region: Lit, depth: int, first: System) -> None:
    """k-induction, after one step of `first`."""
    aig = loop.aig
    for state, systems in (assignment(loop.initial), [first]), ({}, []):
        sat, base = Sat(aig, "cadical195"), bool(systems)
        if not base:
            sat.add([region])
        for step, system in enumerate([*systems, *[loop] * (depth - base)]):
            inputs = {v: aig.variable() for v in system.inputs}
            roots = [system.assumed, system.error, *system.next.values()]
            assumed, error, *after = aig.substitute(roots, state | inputs)
            state = dict(zip(system.next, after, strict=True))
            sat.add([assumed])
            for bad in (*aig.disjuncts(error), neg(aig.compose(region, state))):
                if (base or step == depth - 1) and sat.solve([bad]):
                    raise Refuted(f"the region is not {depth}-inductive")
                sat.add([neg(bad)])


def _check_steps(system: System, region: Lit, hints: Hints | None, jobs: int) -> None:
    orders = hints.orders() if hints else []
    todo = obligations.induction(system, region, {v for order in orders for v in order})

    def by_bdds(share: int) -> Iterator[int]:
        from cosynth.check.certificates.by_bdds import induction

        return induction(system, todo, hints.parts() if hints else [], slice(share, None, jobs))

    routes: list[Route] = [partial(by_bdds, k) for k in range(min(jobs, len(orders)))]
    settle(len(todo), partial(by_sat.induction, system, todo), routes, jobs, len(system.aig.left))
