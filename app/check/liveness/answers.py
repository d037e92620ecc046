"""Check answers about a game with goals: by their rankings, or else by model checking.

Model checking takes liveness as safety (Biere, Artho and Schuppan, 2002).
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.logic.aig import FALSE, Lit, neg
from cosynth.aiger.roles import Roles
from cosynth.check.certificates.routes import Route, settle
from cosynth.check.formats import LIVE_COUNTERSTRATEGY, kind_of
from cosynth.check.liveness import by_sat
from cosynth.check.liveness.claims import Claim, memory_size, objective, read_loss, read_win
from cosynth.check.queries import satisfy
from cosynth.check.search import model_check
from cosynth.check.system import Refuted, System
from cosynth.errors import InputError

_WORTH_WORKERS = 3000  # gates; SAT settles a smaller system before a worker has started


def check_alone(spec: Circuit, roles: Roles, certificate: Circuit, jobs: int) -> bool:
    """Whether the certificate shows a win. Otherwise it shows a loss, or is refuted."""
    system, kind = System(spec, roles.errors), kind_of(certificate)
    if kind is None:
        raise InputError("a region with no ranking says nothing of goals: pass its solution too")
    if kind == LIVE_COUNTERSTRATEGY:
        _prove(read_loss(system, roles, certificate), jobs)
        return False
    _prove(read_win(system, roles, certificate, wired=False), jobs)
    return True


def check_closed(
    circuit: Circuit,
    inputs: Sequence[Lit],
    roles: Roles,
    certificate: Circuit | None,
    jobs: int,
    twins: Sequence[tuple[int, int]] | None = None,
) -> None:
    """Check a solution or, with `twins`, a controller that is wired to its specification."""
    kind = None if certificate is None else kind_of(certificate)
    if kind == LIVE_COUNTERSTRATEGY:
        raise Refuted("a counterstrategy says that there is no controller")
    if certificate is not None and kind is not None:
        system = System.cut_open(circuit, roles.errors, inputs)
        if twins is None:
            _prove(read_win(system, roles, certificate, wired=True), jobs)
            return
        with suppress(Refuted, InputError):
            _prove(_followed(system, roles, certificate, twins), jobs)
            return
    if roles.errors:
        model_check(System(circuit, roles.errors), jobs=jobs)
    refute_lassos(circuit, roles, jobs)


def _followed(
    loop: System, roles: Roles, certificate: Circuit, twins: Sequence[tuple[int, int]]
) -> Claim:
    """The certificate's claim, if inside its region the controller plays its strategy.

    Each latch of the controller must then equal the latch, or the memory, of the same name.
    """
    aig, latches, count = loop.aig, loop.latches, len(certificate.inputs) - memory_size(certificate)
    if count > len(latches):
        raise Refuted("the certificate is for another specification")
    copies, updates, played = latches[count:], loop.next, loop.strategy
    loop.latches, loop.next = latches[:count], {x: updates[x] for x in latches[:count]}
    claim = read_win(loop, roles, certificate, wired=False)
    recurring = (p.holds for p in (*claim.goals, *claim.fairness))
    read = aig.support([*loop.next.values(), loop.error, loop.assumed, *recurring])
    if not set(copies).isdisjoint(read):
        raise Refuted("the certificate is for another specification")
    named = {certificate.name("i", count + k): latch for k, latch in enumerate(claim.memory)}
    same = {x: named.get(loop.circuit.name("l", count + k)) for k, x in enumerate(copies)}
    originals = {x: original for x, original in same.items() if original is not None}
    originals |= {latches[copy]: latches[own] for own, copy in twins}
    start = aig.conj([*loop.initial, *(neg(x) for x in claim.memory)])
    apart = aig.disj(aig.xor(*pair) for pair in originals.items())
    loop.require_empty(aig.and_(start, apart), "a copy starts with another value")
    theirs = [*played.values(), *(updates[x] for x in originals)]
    ours = [*played, *(claim.next[x] for x in originals.values())]
    pairs = zip(
        aig.resolve(theirs, played | originals), aig.resolve(ours, claim.moves), strict=True
    )
    inside = aig.and_(claim.region, aig.resolve([loop.assumed], played | originals)[0])
    if differences := [lit for pair in pairs if (lit := aig.xor(*pair)) != FALSE]:
        differs = aig.disj(loop.swept(differences))
        loop.require_empty(aig.and_(inside, differs), "the controller plays another strategy")
    return claim


def _prove(claim: Claim, jobs: int) -> None:
    system, aig = claim.system, claim.system.aig
    if claim.won:
        start = aig.conj([*system.initial, *(neg(latch) for latch in claim.memory)])
        system.require_empty(aig.and_(start, neg(claim.region)), "the region fails initially")
    elif satisfy(aig, aig.conj([*system.initial, claim.region])) is None:
        raise Refuted("no initial state is in the region")
    count, large = len(claim.rankings) + 1, len(aig.left) > _WORTH_WORKERS
    routes: list[Route] = []
    if large and claim.order:
        from cosynth.check.liveness import by_bdds

        shares = min(jobs, count)
        routes += (partial(by_bdds.prove, claim, range(k, count, shares)) for k in range(shares))
    settle(count, partial(by_sat.prove, claim), routes, jobs if large else 1)


def refute_lassos(circuit: Circuit, roles: Roles, jobs: int) -> None:
    system = System(circuit, [])
    aig, (goals, fairness) = system.aig, objective(system, roles)
    save, saved = aig.variable(), aig.variable()
    looping = aig.or_(saved, save)
    shadows = {x: aig.variable() for x in system.latches}
    seen = {p.holds: aig.variable() for p in (*goals, *fairness)}
    added = {saved: looping}
    added |= {copy: aig.ite(saved, copy, aig.and_(save, x)) for x, copy in shadows.items()}
    added |= {flag: aig.or_(flag, aig.and_(looping, lit)) for lit, flag in seen.items()}
    back = aig.conj([saved, *(neg(aig.xor(x, copy)) for x, copy in shadows.items())])
    fair = aig.conj([back, *(seen[p.holds] for p in fairness)])
    errors = [aig.and_(fair, neg(seen[goal.holds])) for goal in goals]

    plain = Circuit(circuit.max_var, [*circuit.inputs], [*circuit.latches], gates=[*circuit.gates])
    own = dict(zip(system.inputs, circuit.inputs, strict=True))
    own |= zip(system.latches, (latch.lit for latch in circuit.latches), strict=True)
    own |= {variable: plain.add_variable() for variable in (save, *added)}
    lits = plain.append(aig, [*added.values(), *errors], own)
    plain.inputs.append(own[save])
    plain.latches += (Latch(own[x], f) for x, f in zip(added, lits, strict=False))
    plain = replace(plain, bad=lits[len(added) :], constraints=circuit.constraints)
    try:
        model_check(System(plain, [("b", index) for index in range(len(goals))]), jobs=jobs)
    except Refuted as refuted:
        assert refuted.trace is not None
        _, error, state, *steps, _, _ = refuted.trace.splitlines()
        start = next(number for number, inputs in enumerate(steps) if inputs[-1] == "1")
        goal, lines = int(error[1:]), [state[: len(shadows)], *(inputs[:-1] for inputs in steps)]
        index = _justice_set(system, roles, goal, lines, start)
        what = (
            f"all of {circuit.name('j', index)!r} recurs"
            if roles.justice == "error"
            else f"{goals[goal].name!r} never holds"
        )
        raise Refuted(
            f"steps {start} to {len(steps) - 1} can repeat for ever, and there {what}",
            "\n".join(["1", f"j{index}", *lines, "."]),
        ) from None


def _justice_set(system: System, roles: Roles, goal: int, lines: list[str], start: int) -> int:
    """The set that the lasso refutes. `lines` are its first state, and each step's inputs."""
    aig, sets = system.aig, system.circuit.justice
    if roles.justice != "error":
        return [index for index, lits in enumerate(sets) for _ in lits][goal]
    members = [lit for lits in sets for lit in lits]
    state, recurring = _values(system.latches, lines[0]), set[Lit]()
    for number, inputs in enumerate(lines[1:]):
        roots = [*system.signals.all(members), *system.next.values()]
        bits = [word & 1 for word in aig.simulate(roots, state | _values(system.inputs, inputs))]
        if number >= start:
            recurring.update(lit for lit, bit in zip(members, bits, strict=False) if bit)
        state = dict(zip(system.next, bits[len(members) :], strict=True))
    return next(index for index, lits in enumerate(sets) if recurring.issuperset(lits))


def _values(variables: list[Lit], line: str) -> dict[Lit, int]:
    return {variable: bit == "1" for variable, bit in zip(variables, line, strict=True)}
