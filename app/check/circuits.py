"""Choose the checks for what was handed in."""

from dataclasses import dataclass

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.roles import Roles
from cosynth.check.certificates import check_counterstrategy, check_region
from cosynth.check.formats import COUNTERSTRATEGY, marked
from cosynth.check.intact import check_intact
from cosynth.check.model_checking import model_check
from cosynth.check.system import Refuted, System


@dataclass(frozen=True)
class Verification:
    holds: bool | None  # None: undecided within the limits
    message: str
    trace: str | None = None  # a counterexample, in AIGER's witness format

    def __bool__(self) -> bool:
        return self.holds is True


def check(
    spec: Circuit,
    roles: Roles,
    solution: Circuit | None,
    certificate: Circuit | None,
    jobs: int = 1,
) -> Verification:
    controllable = roles.controllable
    try:
        if certificate is not None and marked(certificate, COUNTERSTRATEGY) is not None:
            if solution is not None:
                raise Refuted("a counterstrategy says that there is no solution")
            check_counterstrategy(System(spec, roles.errors), controllable, certificate, jobs)
            return Verification(True, "the specification is unrealizable")
        if solution is None:
            assert certificate is not None
            check_region(System(spec, roles.errors), controllable, certificate, jobs)
            return Verification(True, "the specification is realizable")
        inputs = check_intact(spec, controllable, solution)
        if certificate is None:
            model_check(System(solution, roles.errors))
        else:
            check_region(System.cut_open(solution, roles.errors, inputs), (), certificate, jobs)
        return Verification(True, "the solution keeps the error low")
    except Refuted as refuted:
        return Verification(False, str(refuted), refuted.trace)
