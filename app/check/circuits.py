"""Choose the checks for what was handed in."""

from contextlib import suppress
from dataclasses import dataclass

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.roles import Roles
from cosynth.check.certificates.regions import (
    check_counterstrategy,
    check_inductive,
    check_region,
    read_region,
)
from cosynth.check.formats import COUNTERSTRATEGY, marked
from cosynth.check.matching.loop import Loop
from cosynth.check.matching.structure import check_structure
from cosynth.check.model_checking.ic3 import model_check
from cosynth.check.system import Refuted, System
from cosynth.display import Rows, Shown
from cosynth.errors import InputError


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
) -> Verification:
    controllable = roles.controllable
    try:
        if certificate is not None and marked(certificate, COUNTERSTRATEGY) is not None:
            if solution is not None:
                raise Refuted("a counterstrategy says that there is no solution")
            check_counterstrategy(System(spec, roles.errors), roles, certificate, jobs)
            return Verification(True, "the specification is unrealizable")
        if spec.justice:
            raise InputError("justice properties cannot be checked yet")
        if solution is None:
            assert certificate is not None
            check_region(System(spec, roles.errors), roles, certificate, jobs)
            return Verification(True, "the specification is realizable")
        inputs = check_structure(spec, controllable, solution)
        if roles.moore:
            System.cut_open(solution, roles.errors, inputs).require_moore()
        if certificate is None:
            model_check(System(solution, roles.errors))
        else:
            system = System.cut_open(solution, roles.errors, inputs)
            check_inductive(
                system, read_region(system, certificate, system.latches), certificate, jobs
            )
        return Verification(True, "the solution keeps the error low")
    except Refuted as refuted:
        return Verification(False, str(refuted), refuted.trace)


def check_loop(loop: Loop, roles: Roles, certificate: Circuit | None, jobs: int) -> Verification:
    """A region, with each copy equal to its latch, is tried first as the invariant."""
    try:
        if certificate is not None and marked(certificate, COUNTERSTRATEGY) is not None:
            raise Refuted("a counterstrategy says that there is no controller")
        if loop.circuit.justice:
            raise InputError("justice properties cannot be checked yet")
        system = System.cut_open(loop.circuit, roles.errors, loop.inputs)
        if roles.moore:
            system.require_moore()
        holds = Verification(True, "the controller keeps the error low")
        if certificate is not None:
            aig, latches = system.aig, system.latches
            region = read_region(system, certificate, latches[: loop.latches])
            equal = (aig.xor(latches[own], latches[copy]) ^ 1 for own, copy in loop.twins)
            with suppress(Refuted):
                check_inductive(system, aig.conj([region, *equal]), Circuit(), jobs)
                return holds
        model_check(System(loop.circuit, roles.errors))
        return holds
    except Refuted as refuted:
        return Verification(False, str(refuted), refuted.trace)
