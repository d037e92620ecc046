"""One run, from the file to the circuits: read, simplify, race, optimise, verify."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

from cosynth import artifacts, files
from cosynth.aiger import specification, writer
from cosynth.aiger.circuit import Circuit
from cosynth.aiger.errors import InternalError
from cosynth.aiger.proof import Loss, Proof, Win
from cosynth.aiger.source import Path
from cosynth.aiger.specification import Specification
from cosynth.aiger.verilog import to_verilog
from cosynth.check.circuits import check
from cosynth.contender import Contender
from cosynth.engines import registry
from cosynth.engines.qbf.qdimacs import find_command
from cosynth.optimize import optimize
from cosynth.options import Assignment, Configuration, pin
from cosynth.play import play
from cosynth.portfolio import portfolio
from cosynth.problem import Problem
from cosynth.race import Race
from cosynth.result import Event, Result, Verdict
from cosynth.workers import Send

# Whatever may run in the caller's process is imported up front: a worker forked while another
# thread is importing would wait for that module's lock for ever.
registry.load("sat")


class Final(NamedTuple):
    result: Result
    files: dict[Path, bytes]


@dataclass(frozen=True)
class Pipeline:
    path: Path
    controllable: list[str]
    configuration: Configuration
    assign: Assignment | None
    output: Path | None
    controller: Path | None
    certificate: Path | None
    synthesize: bool
    verify: bool
    explain: bool
    optimize: int
    jobs: int
    deadline: float
    memory_limited: bool

    @property
    def wants_controller(self) -> bool:
        return self.synthesize or self.output is not None or self.controller is not None

    @property
    def certifies(self) -> bool:
        return self.verify or self.certificate is not None

    def run(self, send: Send) -> None:
        send(Event("progress", "reading"))
        spec = specification.load(self.path, self.controllable)
        for warning in spec.warnings:
            send(Event("warning", warning))
        send(Event("progress", "simplifying"))
        problem = Problem(spec, self.configuration.simplify)
        send(Event("note", _size_note(problem)))
        winner = self._race(problem, send)
        result = winner.result(problem)
        if not winner.proofs or (result.verdict is Verdict.UNREALIZABLE and not winner.prove_loss):
            send(Final(result, {}))
            return
        proof = winner.proof()
        if isinstance(proof, Win) and self.wants_controller and self.optimize:
            send(Event("progress", "optimising the controller"))
            # Leave time to verify and to write.
            seconds = (self.deadline - time.monotonic()) * (0.4 if self.verify else 0.8) - 0.2
            proof = optimize(problem, self.configuration, proof, self.optimize, seconds, self.jobs)
        if isinstance(proof, Loss) and self.explain:
            result = replace(result, play=play(spec, proof))
        send(self._deliver(spec, result, proof, send))

    def _race(self, problem: Problem, send: Send) -> Contender:
        given, pinned = self.configuration, {}
        if self.assign is not None or given.aggregate_engine is not None:
            given = replace(
                given,
                engine="hybrid" if given.engine == "auto" else given.engine,
                algorithm="global" if given.algorithm == "auto" else given.algorithm,
            )
        if self.assign is not None:
            pinned = pin(self.assign, problem.describe(problem.decomposition(given).subgames))
        engines = {given.engine, given.aggregate_engine, *pinned.values()}
        if engines & {"bdd", "hybrid"} and not registry.has_cudd():
            send(Event("warning", "dd has no CUDD here, so BDDs fall back to the slow dd.autoref"))
        if "qbf" in engines:
            find_command(given.qbf_solver)
        race = Race(
            problem,
            pinned,
            self.wants_controller or self.certifies,
            self.certifies or self.explain,
            send,
        )
        easy = race.settle_if_easy(given) if given.engine == given.algorithm == "auto" else None
        return easy or race.run(portfolio(problem, given), self.jobs, self.memory_limited)

    def _deliver(self, spec: Specification, result: Result, proof: Proof, send: Send) -> Final:
        written: dict[Path, bytes] = {}
        solution = certificate = None
        if self.certifies or (self.synthesize and isinstance(proof, Win)):
            certificate = artifacts.certificate(spec, proof)
            if self.certificate is not None:
                written[self.certificate] = files.encode(certificate, self.certificate)
        if isinstance(proof, Win) and (self.wants_controller or self.verify):
            solution = artifacts.solution(spec, proof)
            result = replace(result, controller_gates=len(solution.gates) - len(spec.circuit.gates))
            if self.output is not None:
                binary = files.suffix(self.output) == ".aig"
                circuit = artifacts.binary_solution(spec, solution) if binary else solution
                written[self.output] = files.encode(circuit, self.output)
            if self.controller is not None:
                written[self.controller] = _controller_file(spec, proof, self.controller)
        if self.verify:
            send(Event("progress", "verifying"))
            verification = check(spec.circuit, self.controllable, solution, certificate)
            if not verification.holds:
                raise InternalError(f"the answer failed its own check: {verification.message}")
            result = replace(result, verified=True)
        if self.synthesize and solution and certificate:
            region = replace(certificate, comment="")
            result = replace(result, solution=_text(solution), region=_text(region))
        return Final(result, written)


def _controller_file(spec: Specification, win: Win, path: Path) -> bytes:
    alone = artifacts.controller(spec, win)
    if files.suffix(path) != ".v":
        return files.encode(alone, path)
    read = set(spec.game.aig.support(spec.game.roots))
    return to_verilog(alone, [i for i, u in enumerate(spec.game.uncontrollable) if u not in read])


def _text(circuit: Circuit) -> str:
    return writer.to_ascii(circuit).decode("utf-8", "surrogateescape")


def _size_note(problem: Problem) -> str:
    before, after = problem.spec.game, problem.reduced.game
    return (
        f"solving {len(after.next)} of {len(before.next)} latches, "
        f"{len(after.controllable)} of {len(before.controllable)} controllable inputs and "
        f"{len(after.uncontrollable)} of {len(before.uncontrollable)} uncontrollable ones"
    )
