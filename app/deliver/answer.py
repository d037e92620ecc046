"""Build what was asked for from a proof, and check it."""

import time
from dataclasses import replace

from cosynth.aiger.formats import files, writer
from cosynth.aiger.formats.source import Path
from cosynth.aiger.proof import Loss, Proof, Win
from cosynth.aiger.specification import Specification
from cosynth.check.circuits import check
from cosynth.deliver import artifacts, certificates, standalone, wiring
from cosynth.deliver.optimize import optimize
from cosynth.deliver.play import play
from cosynth.deliver.startup import startup
from cosynth.errors import InternalError
from cosynth.model.configuration import Configuration
from cosynth.model.problem import Problem
from cosynth.model.requests.common import job_count
from cosynth.model.requests.solve import SolveRequest
from cosynth.model.result import Event, Final, Result
from cosynth.processes.workers import Send

_SHARE = 0.8  # of the time left, for the optimiser; its last step may overrun
_SHARE_BEFORE_CHECK = 0.4  # the same under --verify, which may take as long again
_WRITING = 0.2  # seconds kept back for the files


def finish(
    request: SolveRequest,
    problem: Problem,
    result: Result,
    proof: Proof,
    deadline: float,
    send: Send,
) -> Final:
    spec = problem.spec
    proof = certificates.with_useful_hints(spec, proof)
    if isinstance(proof, Win) and request.wants_controller and request.optimize:
        send(Event("progress", "optimising the controller"))
        # Leave time to verify and to write.
        share = _SHARE_BEFORE_CHECK if request.verify else _SHARE
        seconds = (deadline - time.monotonic()) * share - _WRITING
        configuration, jobs = Configuration.of(request), job_count(request.jobs)
        solved_whole = result.algorithm != "lazy"
        proof = optimize(
            problem, configuration, proof, request.optimize, seconds, jobs, solved_whole
        )
    if isinstance(proof, Loss) and request.explain:
        result = replace(result, play=play(spec, proof))
    return deliver(request, spec, result, proof, send)


def deliver(
    request: SolveRequest, spec: Specification, result: Result, proof: Proof, send: Send
) -> Final:
    written: dict[Path, bytes] = {}
    solution = certificate = None
    if isinstance(proof, Win) and request.controller is not None:
        whole, win = spec.with_strategy(proof)
        start = startup(whole, win, request.reset)
        written |= wiring.controller_files(request, whole, start, request.controller, send)
        proof = replace(start.win, memory=proof.memory)
    if request.certifies or (request.synthesize and isinstance(proof, Win)):
        certificate = certificates.certificate(spec, proof, request.certificate is not None)
        if request.certificate is not None:
            written[request.certificate] = files.encode(certificate, request.certificate)
    if isinstance(proof, Win) and (request.wants_controller or request.verify):
        solution = artifacts.solution(*spec.with_strategy(proof))
        result = replace(result, controller_gates=len(solution.gates) - len(spec.circuit.gates))
        if request.output is not None:
            binary = files.suffix(request.output) == ".aig"
            circuit = artifacts.binary_solution(spec, solution) if binary else solution
            written[request.output] = files.encode(circuit, request.output)
    if request.verify:
        send(Event("progress", "verifying"))
        verification = check(
            spec.circuit, spec.roles, solution, certificate, job_count(request.jobs)
        )
        if not verification.holds:
            raise InternalError(f"the answer failed its own check: {verification.message}")
        result = replace(result, verified=True)
    if request.synthesize and isinstance(proof, Win) and solution and certificate:
        stepping = standalone.for_stepping(*spec.with_strategy(proof))
        result = replace(result, _standalone=writer.to_text(stepping))
        region = replace(certificate, comment="")
        result = replace(result, solution=writer.to_text(solution), region=writer.to_text(region))
    return Final(result, written)
