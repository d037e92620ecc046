"""The proof obligations of both kinds of certificate."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.roles import Roles
from cosynth.check.certificates import by_sat, hints, obligations
from cosynth.check.certificates.routes import Route, settle
from cosynth.check.queries import satisfy
from cosynth.check.system import Refuted, System
from cosynth.errors import InputError

_WORTH_WORKERS = 3000  # gates


def read_region(system: System, certificate: Circuit, latches: Sequence[Lit]) -> Lit:
    outputs = system.read(certificate, latches)
    if len(outputs) != 1:
        raise Refuted("a winning region must have exactly one output")
    return outputs[0]


def check_region(system: System, roles: Roles, certificate: Circuit, jobs: int) -> None:
    """The region holds initially, and for every move some reply stays in it with no error."""
    aig, region = system.aig, read_region(system, certificate, system.latches)
    controls = [system.inputs[index] for index in roles.controllable]
    system.strategy = hints.strategy(system, certificate, controls)
    if roles.moore and controls and not system.strategy:
        raise InputError("under --moore, a region with no strategy in it needs its solution")
    if roles.moore or not controls:
        system.require_moore()
        check_inductive(system, region, certificate, jobs)
        return
    if system.strategy:
        with suppress(Refuted):
            check_inductive(system, region, certificate, jobs)
            return
    _check_initial(system, region)
    others = [*system.latches, *sorted(set(system.inputs).difference(controls))]
    fails = aig.conj(
        [region, system.assumed, aig.or_(system.error, aig.compose(region, system.next) ^ 1)]
    )
    unanswered, replies = Sat(aig), Sat(aig)
    unanswered.add([fails])
    replies.add([fails ^ 1])
    while unanswered.solve():
        if not replies.solve(given=unanswered.values(others)):
            raise Refuted(f"no safe reply stays in the region, in state {system.state(unanswered)}")
        unanswered.add([aig.compose(fails, assignment(replies.values(controls)))])


def _check_initial(system: System, region: Lit) -> None:
    system.require_empty(
        system.aig.conj([*system.initial, region ^ 1]), "the region fails initially"
    )


def check_inductive(system: System, region: Lit, certificate: Circuit, jobs: int) -> None:
    """The region holds initially, and the system's strategy stays in it with no error."""
    _check_initial(system, region)
    orders = hints.orders(system, certificate)
    todo = obligations.induction(system, region, {v for order in orders for v in order})

    def by_bdds(share: int) -> Iterator[int]:
        from cosynth.check.certificates.by_bdds import induction

        return induction(system, todo, hints.parts(system, certificate), slice(share, None, jobs))

    routes: list[Route] = [partial(by_bdds, k) for k in range(min(jobs, len(orders)))]
    settle(len(todo), partial(by_sat.induction, system, todo), routes, _cores(system, jobs, routes))


def _cores(system: System, jobs: int, routes: Sequence[Route]) -> int:
    return jobs if routes or len(system.aig.left) > _WORTH_WORKERS else 1


def check_counterstrategy(system: System, roles: Roles, certificate: Circuit, jobs: int) -> None:
    """Some initial state has a rank, and from each ranked state the move keeps the constraints
    and leads, whatever the reply, to the error or to a lower rank."""
    aig, ours = system.aig, set(roles.controllable)
    inputs = [lit for index, lit in enumerate(system.inputs) if index not in ours]
    seen = [system.inputs[index] for index in roles.controllable if roles.moore]
    # A counterstrategy that does without the controls beats a Moore controller too.
    if len(certificate.inputs) == len(system.latches):
        seen = []
    outputs = system.read(certificate, [*system.latches, *seen])
    moves, ranks = outputs[: len(inputs)], outputs[len(inputs) :]
    if seen and not set(seen).isdisjoint(aig.support(ranks)):
        raise Refuted("a rank reads a controllable input")
    if not ranks or satisfy(aig, aig.conj([*system.initial, aig.disj(ranks)])) is None:
        raise Refuted("no initial state has a rank")
    played = dict(zip(inputs, moves, strict=True))

    def by_bdds() -> Iterator[int]:
        from cosynth.check.certificates.by_bdds import ranking

        for hint in hints.parts(system, certificate)[:1]:
            yield from ranking(system, played, ranks, hint)

    routes: list[Route] = [by_bdds] if hints.orders(system, certificate) else []
    settle(
        len(ranks),
        partial(by_sat.ranking, system, played, ranks),
        routes,
        _cores(system, jobs, routes),
    )
