"""`verify`: read the files, and run the checks under limits."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from cosynth.aiger.errors import InputError
from cosynth.aiger.formats import reader, source
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Path
from cosynth.check.circuits import Verification, check
from cosynth.check.kinds import require_certificate, require_solution
from cosynth.model.flags import takes
from cosynth.model.requests import VerifyRequest, announce, job_count
from cosynth.model.result import Event
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send


@takes(VerifyRequest)
def verify(request: VerifyRequest) -> Verification:
    """Check a solution, a certificate, or a solution against its winning region."""
    solution, certificate = request.solution, request.certificate
    if solution is None and certificate is None:
        raise InputError("nothing to verify: give a solution, a certificate or both")

    def job(send: Send) -> None:
        loaded = request.interpret(request.read())
        wired, proof = (None, None) if solution is None else _read_solution(solution)
        if solution is not None and wired is not None:
            with _about(solution):
                require_solution(loaded.circuit, loaded.roles, wired)
        if certificate is not None:
            proof = reader.read(certificate)
            with _about(certificate):
                require_certificate(loaded.circuit, loaded.roles, proof)
        announce(loaded, send)
        send(check(loaded.circuit, loaded.roles, wired, proof, job_count(request.jobs)))

    def hear(message: Event | Verification) -> None:
        if isinstance(message, Event):
            request.tell(message)
        else:
            answers.append(message)

    answers: list[Verification] = []
    reason = Limits(request.timeout, request.memory_limit).run(job, hear)
    return answers[0] if answers else Verification(None, f"stopped at the limit: {reason}")


@contextmanager
def _about(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source.label(path)}: {error}") from None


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
