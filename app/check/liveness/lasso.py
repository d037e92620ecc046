"""Can a closed system starve a goal? Liveness as safety (Biere, Artho and Schuppan, 2002).

The system may save its state once. The error is that it comes back to that state, having seen all
the fairness literals since, and not all the goals.
"""

from dataclasses import replace

from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.logic.aig import Lit, neg
from cosynth.aiger.roles import Roles
from cosynth.check.liveness.claims import objective
from cosynth.check.search import model_check
from cosynth.check.system import Refuted, System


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
