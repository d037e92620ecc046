"""Choose the checks for what was handed in."""

from collections.abc import Callable
from dataclasses import dataclass

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.roles import Roles
from cosynth.check import verdicts
from cosynth.check.certificates.hints import Hints
from cosynth.check.certificates.induction import check_inductive
from cosynth.check.certificates.regions import read_region
from cosynth.check.formats import COUNTERSTRATEGY, marked
from cosynth.check.hidden import require_observable
from cosynth.check.matching.loop import Loop
from cosynth.check.matching.structure import Changed, check_structure
from cosynth.check.search import look_for_failure, model_check
from cosynth.check.system import Refuted, System, Unmatched, has_goals
from cosynth.display import Rows, Shown

_LIVE = "keeps the error low and meets the goals"


@dataclass(frozen=True)
class Verification(Shown):
    holds: bool | None  # None: undecided within the limits
    message: str
    trace: str | None = None  # a counterexample, in AIGER's witness format

    def _shown(self) -> tuple[str, Rows]:
        word = {True: "HOLDS", False: "REFUTED", None: "UNDECIDED"}[self.holds]
        return f"{word}: {self.message}", [[line] for line in (self.trace or "").splitlines()]

    def __bool__(self) -> bool:
        return self.holds is True


def check(
    spec: Circuit,
    roles: Roles,
    solution: Circuit | None,
    certificate: Circuit | None,
    jobs: int = 1,
    *,
    failure_first: bool = False,
) -> Verification:
    """Check a solution, a certificate, or the one against the other.

    With `failure_first`, look for a trace before checking a solution against its region.

    Raises InputError for a file that cannot be matched to the specification.
    """
    if solution is not None:
        return _verify(lambda: _solution(spec, roles, solution, certificate, jobs, failure_first))
    assert certificate is not None
    return _verify(lambda: verdicts.check_certificate(spec, roles, certificate, jobs))


def check_loop(loop: Loop, roles: Roles, certificate: Circuit | None, jobs: int) -> Verification:
    """Check that the controller of a closed loop is right. A region serves only as a guess."""
    return _verify(lambda: _controller(loop, roles, certificate, jobs))


def _verify(claim: Callable[[], str]) -> Verification:
    try:
        return Verification(True, claim())
    except Refuted as refuted:
        return Verification(False, str(refuted), refuted.trace)


def _solution(
    spec: Circuit,
    roles: Roles,
    solution: Circuit,
    certificate: Circuit | None,
    jobs: int,
    failure_first: bool,
) -> str:
    if certificate is not None and marked(certificate, COUNTERSTRATEGY) is not None:
        raise Refuted("a counterstrategy says that there is no solution")
    try:
        inputs = check_structure(spec, roles.controllable, solution, roles.sensed)
    except Changed:
        return _rewritten_solution(spec, roles, solution, certificate, jobs)
    system = _played(Loop(solution, inputs, len(spec.latches)), roles)
    if has_goals(spec, roles):
        from cosynth.check.liveness import answers

        answers.check_closed(solution, inputs, roles, certificate, jobs)
        return f"the solution {_LIVE}"
    if certificate is None:
        model_check(system, jobs=jobs)
    else:
        region = read_region(system, certificate, system.latches)
        if failure_first:
            look_for_failure(system)
        check_inductive(
            system, region, Hints(system.aig, certificate, system.latches, system.inputs), jobs
        )
    return "the solution keeps the error low"


def _rewritten_solution(
    spec: Circuit, roles: Roles, solution: Circuit, certificate: Circuit | None, jobs: int
) -> str:
    from cosynth.check.matching.solutions import match_solution

    matched = match_solution(spec, roles, solution)
    try:
        if has_goals(spec, roles):
            same = matched.latches == [latch.lit for latch in matched.loop.circuit.latches]
            return _controller(matched.loop, roles, certificate if same else None, jobs)
        system = _played(matched.loop, roles)
        if certificate is None:
            model_check(system, jobs=jobs)
            return "the solution keeps the error low"
        latches, inputs = map(system.signals.all, (matched.latches, matched.inputs))
        region = read_region(system, certificate, latches)
        hints = Hints(system.aig, certificate, latches, inputs)
        if matched.equal:
            look_for_failure(system)
            check_inductive(system, region, hints, jobs)
        else:
            model_check(system, region, hints, jobs)
        return "the solution keeps the error low"
    except Refuted:
        if matched.recognised:
            raise
        raise Unmatched(
            "the solution was made for another design or other parameters, or its controls "
            "cannot be found; it is neither confirmed nor refuted"
        ) from None


def _controller(loop: Loop, roles: Roles, certificate: Circuit | None, jobs: int) -> str:
    if certificate is not None and marked(certificate, COUNTERSTRATEGY) is not None:
        raise Refuted("a counterstrategy says that there is no controller")
    if loop.forbidden:
        raise Refuted(f"the controller reads {loop.forbidden!r}, which is hidden from it")
    system = _played(loop, roles)
    if has_goals(loop.circuit, roles):
        from cosynth.check.liveness import answers

        answers.check_closed(loop.circuit, loop.inputs, roles, certificate, jobs, loop.twins)
        return f"the controller {_LIVE}"
    if certificate is None:
        model_check(system, jobs=jobs)
    else:
        model_check(*verdicts.beside_controller(system, loop, roles, certificate), jobs)
    return "the controller keeps the error low"


def _played(loop: Loop, roles: Roles) -> System:
    """The loop as a system, once its controller is known to read only what it may."""
    system = loop.system(roles)
    if roles.moore:
        system.require_moore(system.signals.all(loop.resets))
    require_observable(system, roles, loop.latches)
    return system
