"""`verify`: read the files, and run the checks under limits."""

import re

from cosynth.aiger.errors import InputError
from cosynth.aiger.formats import reader, source
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Path
from cosynth.aiger.specification import require_property
from cosynth.check.circuits import Verification, check
from cosynth.model.flags import as_list, takes
from cosynth.model.requests import VerifyRequest
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send


@takes(VerifyRequest)
def verify(request: VerifyRequest) -> Verification:
    """Check a solution, a certificate, or a solution against its winning region."""
    spec, solution, certificate = request.spec, request.solution, request.certificate
    if solution is None and certificate is None:
        raise InputError("nothing to verify: give a solution, a certificate or both")

    def job(send: Send) -> None:
        circuit = reader.read(spec)
        require_property(circuit, source.label(spec))
        wired, proof = (None, None) if solution is None else _read_solution(solution)
        if certificate is not None:
            proof = reader.read(certificate)
        send(check(circuit, as_list(request.controllable), wired, proof))

    answers: list[Verification] = []
    reason = Limits(request.timeout, request.memory_limit).run(job, answers.append)
    return answers[0] if answers else Verification(None, f"stopped at the limit: {reason}")


def _read_solution(path: Path) -> tuple[Circuit, Circuit | None]:
    """A solution, or all that a solver printed under the competition's protocol."""
    data, name = source.load(path), source.label(path)
    if not data.startswith(b"REALIZABLE"):
        return reader.parse(data, name), None
    wired, *region = re.split(
        rb"(?m)^WINNING_REGION\s*$", data.removeprefix(b"REALIZABLE"), maxsplit=1
    )
    return reader.parse(wired, name), reader.parse(
        region[0], name + " (region)"
    ) if region else None
