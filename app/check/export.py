"""`verify --obligations`: which claims can be written as DIMACS, and over which circuit."""

from contextlib import suppress

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.roles import Roles
from cosynth.check import dimacs
from cosynth.check.certificates.counterstrategies import read_counterstrategy
from cosynth.check.certificates.hints import depth
from cosynth.check.certificates.regions import read_region
from cosynth.check.formats import COUNTERSTRATEGY, marked
from cosynth.check.matching.certificates import readings
from cosynth.check.matching.loop import environment, wire
from cosynth.check.matching.solutions import match_solution
from cosynth.check.matching.structure import Changed, check_structure
from cosynth.check.queries import satisfy
from cosynth.check.system import Refuted, System, has_goals
from cosynth.errors import InputError

_MAX_GATES = 5_000_000  # in all steps of a k-induction: files of about 300 MB
NAMES = [
    f"{name}.cnf"
    for name in ("initial", "safe", "inductive", "moore", "hidden", "constraints", "descent")
]


def obligations(
    spec: Circuit, roles: Roles, solution: Circuit | None, certificate: Circuit | None
) -> dict[str, bytes]:
    """The files by name. Raises `Refuted` if the solution is not one of this specification."""
    lost = certificate and marked(certificate, COUNTERSTRATEGY)
    if certificate is None or bool(lost) == (solution is not None):
        raise InputError("--obligations needs a solution with its region, or a counterstrategy")
    if has_goals(spec, roles) and not lost:
        raise InputError("--obligations are written for safety, and this specification has justice")
    if solution is not None:
        return _of_solution(spec, roles, solution, certificate)
    if lost and lost.memory:
        raise InputError("--obligations cannot be written for a loss that needs hidden inputs")
    if len(found := readings(spec, roles, certificate)) > 1 or not found[0].certain:
        raise InputError("--obligations needs a counterstrategy with the specification's latches")
    system, ranks = System(spec, roles.errors), list[int]()
    with suppress(Refuted):
        moves = len(environment(spec, roles))
        _, ranks = read_counterstrategy(system, roles, certificate, system.latches, moves)
    if not ranks:
        raise InputError("--obligations: the counterstrategy has no ranks")
    # That some initial state has a rank is shown by naming one.
    sat = satisfy(system.aig, system.aig.conj([*system.initial, system.aig.disj(ranks)]))
    start = (
        [not lit & 1 for lit in sat.values(system.latches)] if sat else [False] * len(spec.latches)
    )
    return dimacs.of_counterstrategy(spec, roles, certificate, start)


def _of_solution(
    spec: Circuit, roles: Roles, solution: Circuit, region: Circuit
) -> dict[str, bytes]:
    """The claim is about the specification's own gates, with the solution driving the controls."""
    theirs = environment(spec, roles)
    try:
        inputs = check_structure(spec, roles.controllable, solution, roles.sensed)
    except Changed:
        matched = match_solution(spec, roles, solution)
        if not matched.equal:
            raise InputError(
                "--obligations needs a solution with the design's latches as they are read now"
            ) from None
        loop, latches = matched.loop, matched.latches
    else:
        wires = {inputs[index]: spec.inputs[index] for index in theirs}
        wires |= {a.lit: b.lit for a, b in zip(solution.latches, spec.latches, strict=False)}
        loop, new = wire(spec, roles, solution, wires, [inputs[k] for k in roles.controllable])
        latches = new.all(latch.lit for latch in solution.latches)
    system = loop.system(roles)
    read_region(system, region, system.signals.all(latches))
    controls = [spec.inputs[index] for index in roles.controllable]
    if (steps := depth(region)) > 1 and steps * len(system.aig.left) > _MAX_GATES:
        raise InputError(f"--obligations: {steps} steps would take more than {_MAX_GATES:,} gates")
    files = dimacs.of_region(loop.circuit, roles, controls, region, latches, steps)
    if roles.hides:
        hidden = [spec.inputs[index] for index in roles.hidden]
        files |= dimacs.of_observation(loop.circuit, roles, controls, hidden, loop.latches)
    return files
