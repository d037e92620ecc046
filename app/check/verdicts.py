"""A certificate with no solution beside it: does it prove its verdict?"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, Lit, assignment, neg
from cosynth.aiger.roles import Roles
from cosynth.check.certificates.counterstrategies import check_ranking, read_counterstrategy
from cosynth.check.certificates.hints import Hints, own_latches
from cosynth.check.certificates.regions import check_region, with_strategy
from cosynth.check.formats import COUNTERSTRATEGY, marked
from cosynth.check.hidden import require_observable
from cosynth.check.matching.certificates import Places, readings
from cosynth.check.matching.loop import Loop, environment
from cosynth.check.search import model_check
from cosynth.check.system import Refuted, System, Unmatched, has_goals


def check_certificate(spec: Circuit, roles: Roles, certificate: Circuit, jobs: int) -> str:
    system, lost = System(spec, roles.errors), marked(certificate, COUNTERSTRATEGY)
    verdict = f"the specification is {'un' * bool(lost)}realizable"
    if has_goals(spec, roles) and not lost:
        from cosynth.check.liveness import answers

        won = answers.check_alone(spec, roles, certificate, jobs)
        if won and roles.hides:
            raise Unmatched("with hidden inputs and justice, a region needs its solution")
        return f"the specification is {'un' * (not won)}realizable"
    if lost and lost.memory:
        from cosynth.check.hidden import check_hidden_loss

        check_hidden_loss(system, roles, certificate, jobs)
        return verdict
    own = 0 if lost else own_latches(certificate, len(roles.controllable))
    complaints = []
    for places in readings(spec, roles, certificate, own):
        try:
            (_loss if lost else _win)(system, roles, certificate, places, jobs)
            return verdict
        except Refuted as refuted:
            if places.certain:
                complaints.append(refuted)
    if complaints:
        raise complaints[0]
    raise Unmatched(
        "the certificate was made for other latches than this design has, and cannot be matched "
        "to them, so it is neither confirmed nor refuted; pass its solution with it, or solve again"
    )


def beside_controller(
    system: System, loop: Loop, roles: Roles, certificate: Circuit
) -> tuple[System, Lit, Hints]:
    """A region over a loop. Latches of the region's own strategy run beside it, unread."""
    spec = replace(loop.circuit, inputs=loop.inputs, latches=loop.circuit.latches[: loop.latches])
    own = own_latches(certificate, len(roles.controllable))
    latches = _latches(system, readings(spec, roles, certificate, own)[0])
    extra = len(certificate.inputs) - own - len(latches)
    latches += system.latches[loop.latches :][: max(extra, 0)]  # a region in the plain format
    larger, region, hints = with_strategy(system, roles, certificate, latches)
    larger.strategy = system.strategy
    return larger, region, hints


def _latches(system: System, places: Places) -> list[Lit]:
    return [FALSE if place is None else system.latches[place] for place in places.latches]


def _inferred(
    system: System, places: Places, claim: Callable[[list[Lit]], tuple[Lit, Lit]]
) -> list[Lit]:
    if places.certain:
        return _latches(system, places)
    from cosynth.check.matching.certificates import infer

    known = [None if place is None else system.latches[place] for place in places.latches]
    return infer(system.aig, known, system.latches, claim)


def _win(system: System, roles: Roles, certificate: Circuit, places: Places, jobs: int) -> None:
    aig = system.aig

    def claim(latches: list[Lit]) -> tuple[Lit, Lit]:
        played, region, _ = with_strategy(system, roles, certificate, latches)
        loop = played.closed()
        leaves = aig.or_(loop.error, neg(aig.compose(region, loop.next)))
        outside = neg(aig.compose(region, assignment(loop.initial)))
        return neg(outside), aig.or_(outside, aig.conj([region, loop.assumed, leaves]))

    played, region, hints = with_strategy(system, roles, certificate, _latches(system, places))
    if places.certain or (roles.controllable and not played.strategy):
        followed = check_region(played, roles, region, hints, jobs)
    else:
        # The region may speak of latches that are gone, while its strategy seldom needs them.
        followed = True
        try:
            _check_strategy(played, roles, region, hints, jobs)
        except Refuted:
            latches = _inferred(system, places, claim)
            played, region, hints = with_strategy(system, roles, certificate, latches)
            _check_strategy(played, roles, region, hints, jobs)
    if not roles.hides:
        return
    with suppress(Refuted):
        if followed:
            return require_observable(played, roles, len(system.latches))
    raise Unmatched(
        "the region is won by a controller that sees everything, and holds no strategy that wins "
        "without the hidden inputs: pass its solution with it"
    )


def _check_strategy(system: System, roles: Roles, region: Lit, hints: Hints, jobs: int) -> None:
    if roles.moore:
        system.require_moore()
    model_check(system, region, hints, jobs)


def _loss(system: System, roles: Roles, certificate: Circuit, places: Places, jobs: int) -> None:
    aig = system.aig

    def read(latches: list[Lit]) -> tuple[dict[Lit, Lit], list[Lit]]:
        outputs, ranks = read_counterstrategy(
            system, roles, certificate, latches, len(places.moves)
        )
        moves = {system.inputs[index]: FALSE for index in environment(system.circuit, roles)}
        rows = zip(places.moves, outputs, strict=True)
        return moves | {system.inputs[k]: f for k, f in rows if k is not None}, ranks

    def claim(latches: list[Lit]) -> tuple[Lit, Lit]:
        moves, ranks = read(latches)
        played, lower, escapes = system.rewritten(moves), FALSE, FALSE
        for rank, after in zip(ranks, aig.substitute(ranks, played.next), strict=True):
            descends = aig.and_(played.assumed, aig.or_(played.error, lower))
            escapes, lower = aig.or_(escapes, aig.and_(rank, neg(descends))), aig.or_(lower, after)
        return aig.conj([*system.initial, aig.disj(ranks)]), escapes

    latches = _inferred(system, places, claim)
    check_ranking(system, *read(latches), Hints(aig, certificate, latches, system.inputs), jobs)
