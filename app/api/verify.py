"""`verify`: read the files, and run the checks under limits."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from cosynth.aiger.formats import files, reader, source
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.specification import Specification
from cosynth.check.circuits import Verification, check, check_loop
from cosynth.check.formats import require_certificate, require_solution
from cosynth.check.matching.loop import Loop, close_loop
from cosynth.check.system import Refuted, Unmatched
from cosynth.errors import InputError
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send
from cosynth.requests.commands import VerifyRequest
from cosynth.requests.common import job_count
from cosynth.requests.flags import takes
from cosynth.requests.reading import announce
from cosynth.results.result import Event


@takes(VerifyRequest)
def verify(request: VerifyRequest) -> Verification:
    """Check a solution or a controller, a certificate, or the one against the other."""
    given = request.solution, request.controller, request.certificate
    solution, controller, certificate = (None if x is None else source.take(x) for x in given)
    if solution is None and controller is None and certificate is None:
        raise InputError("nothing to verify: give a solution, a --controller or a --certificate")
    if solution is not None and controller is not None:
        raise InputError("give a solution or a --controller, not both")
    if request.obligations is not None and controller is not None:
        raise InputError("--obligations needs a solution with its region, or a counterstrategy")
    if request.clock is not None and controller is None:
        raise InputError("--clock needs a --controller in Verilog")
    request.origin  # noqa: B018  (read an open file here, and not in a worker)

    def job(send: Send) -> None:
        spec, jobs = request.read(send), job_count(request.jobs)
        wired, proof = (None, None) if solution is None else _read_solution(solution)
        if solution is not None and wired is not None:
            with _about(solution):
                require_solution(spec.circuit, spec.roles, wired)
        if certificate is not None:
            proof = reader.read(certificate)
            with _about(certificate):
                require_certificate(spec.circuit, spec.roles, proof)
        if controller is not None:
            loop = _read_loop(request, spec, controller, send)
        announce(spec, send)
        if request.obligations is not None:
            from cosynth.check.export import obligations

            try:
                send(obligations(spec.circuit, spec.roles, wired, proof))
            except Refuted:  # no solution of this specification: it is refuted below
                send({})
        if controller is None:
            send(check(spec.circuit, spec.roles, wired, proof, jobs, failure_first=True))
        else:
            send(check_loop(loop, spec.roles, proof, jobs))

    def hear(message: Event | Verification | dict[str, bytes]) -> None:
        if isinstance(message, Event):
            request.tell(message)
        elif isinstance(message, dict):
            assert request.obligations is not None
            inputs = [source.path_of(x) for x in (solution, certificate) if x is not None]
            _write(request.obligations, message, [*request.paths, *inputs])
        else:
            answers.append(message)

    answers: list[Verification] = []
    reason = Limits(request.timeout, request.memory_limit).run(job, hear)
    return answers[0] if answers else Verification(None, f"stopped at the limit: {reason}")


def _write(folder: source.Path, texts: dict[str, bytes], inputs: list[source.Path]) -> None:
    from cosynth.check.export import NAMES

    # Among these files, one of an earlier claim would be taken for a part of this one.
    others = (os.path.join(folder, name) for name in NAMES if name not in texts)
    for path in filter(os.path.exists, others):
        if texts or not source.load(path).startswith(b"c Unsatisfiable exactly if"):
            raise InputError(f"{source.label(path)}: is left from another claim; use a new folder")
        files.check_targets([path], inputs)
        os.remove(path)
    if not texts:
        return
    written: dict[source.Path, bytes] = {os.path.join(folder, k): v for k, v in texts.items()}
    files.make_folder(folder)
    files.check_targets(list(written), inputs)
    files.write(written)


@contextmanager
def _about(path: source.Source, kind: type[InputError] = InputError) -> Iterator[None]:
    """Put the file's name before the message of an error of this kind."""
    try:
        yield
    except kind as error:
        raise InputError(f"{source.label(path)}: {error}") from None


def _read_loop(
    request: VerifyRequest, spec: Specification, file: source.Source, send: Send
) -> Loop:
    data = source.load(file)
    named_verilog = files.suffix(source.path_of(file)) in files.VERILOG
    if data.startswith((b"aag ", b"aig ")) or not (named_verilog or b"endmodule" in data):
        if request.clock is not None:
            raise InputError("--clock needs a --controller in Verilog")
        alone = reader.parse(data, source.label(file))
        with _about(file):
            return close_loop(spec.circuit, spec.roles, alone)
    from cosynth.check.matching.verilog import close_verilog_loop
    from cosynth.verilog.reader.loop import ControllerSource

    def warn(text: str) -> None:
        send(Event("warning", text))

    text = ControllerSource(source.Held(data, source.path_of(file)), spec.circuit.design)
    with _about(file, Unmatched):
        return close_verilog_loop(
            spec.circuit, spec.roles, text, request.reset, request.clock, warn
        )


def _read_solution(path: source.Source) -> tuple[Circuit, Circuit | None]:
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
