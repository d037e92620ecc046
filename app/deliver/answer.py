"""Build what was asked for from a proof, and check it."""

from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.errors import InternalError
from cosynth.aiger.formats import writer
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Path, label
from cosynth.aiger.formats.verilog import to_verilog
from cosynth.aiger.proof import Proof, Win
from cosynth.aiger.specification import Specification
from cosynth.check.circuits import check
from cosynth.deliver import artifacts, certificates, files
from cosynth.model.requests import SolveRequest, job_count
from cosynth.model.result import Event, Result
from cosynth.processes.workers import Send


class Final(NamedTuple):
    result: Result
    files: dict[Path, bytes]


def deliver(
    request: SolveRequest, spec: Specification, result: Result, proof: Proof, send: Send
) -> Final:
    written: dict[Path, bytes] = {}
    solution = certificate = None
    if request.certifies or (request.synthesize and isinstance(proof, Win)):
        certificate = certificates.certificate(spec, proof, request.certificate is not None)
        if request.certificate is not None:
            written[request.certificate] = files.encode(certificate, request.certificate)
    if isinstance(proof, Win) and (request.wants_controller or request.verify):
        solution = artifacts.solution(spec, proof)
        result = replace(result, controller_gates=len(solution.gates) - len(spec.circuit.gates))
        if request.output is not None:
            binary = files.suffix(request.output) == ".aig"
            circuit = artifacts.binary_solution(spec, solution) if binary else solution
            written[request.output] = files.encode(circuit, request.output)
        if request.controller is not None:
            written[request.controller] = _controller_file(spec, proof, request.controller, send)
    if request.verify:
        send(Event("progress", "verifying"))
        verification = check(
            spec.circuit, spec.roles, solution, certificate, job_count(request.jobs)
        )
        if not verification.holds:
            raise InternalError(f"the answer failed its own check: {verification.message}")
        result = replace(result, verified=True)
    if request.synthesize and solution and certificate:
        region = replace(certificate, comment="")
        result = replace(result, solution=_text(solution), region=_text(region))
    return Final(result, written)


def _controller_file(spec: Specification, win: Win, path: Path, send: Send) -> bytes:
    alone = artifacts.controller(spec, win)
    size = f"{len(alone.gates)} AND gates and {len(alone.latches)} registers"
    send(Event("note", f"the stand-alone controller has {size}, with its copy of the state"))
    if files.suffix(path) not in files.VERILOG:
        return files.encode(alone, path)
    read = set(spec.game.aig.support(spec.game.roots))
    idle = [i for i, u in enumerate(spec.game.uncontrollable) if u not in read]
    text, cautions = to_verilog(alone, idle, [name.split()[0] for name in spec.names.values()])
    for caution in cautions:
        send(Event("warning", f"{label(path)}: {caution}"))
    return text


def _text(circuit: Circuit) -> str:
    return writer.to_ascii(circuit).decode("utf-8", "surrogateescape")
