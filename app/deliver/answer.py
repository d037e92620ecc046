"""Build what was asked for from a proof, and check it."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from cosynth.aiger.formats import files, writer
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Path
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Loss, Proof, Win
from cosynth.aiger.roles import listed
from cosynth.aiger.specification import Specification
from cosynth.aiger.transform.knowledge import Knowledge
from cosynth.aiger.transform.preferences import Preference, conditions, control_buses
from cosynth.aiger.transform.views import View
from cosynth.check.circuits import check
from cosynth.compose.cegis.demands import RuledOut
from cosynth.compose.dispatch import CEGIS, LAZY
from cosynth.deliver import artifacts, certificates, standalone, wiring
from cosynth.deliver.optimize import optimize
from cosynth.deliver.play import play
from cosynth.deliver.preferred import Chooser
from cosynth.deliver.standalone import Standalone
from cosynth.errors import InputError, InternalError, UndeliverableError
from cosynth.processes.workers import Send
from cosynth.requests.common import job_count
from cosynth.requests.configuration import Configuration
from cosynth.requests.solve import SolveRequest
from cosynth.results.result import Event, Final, Result
from cosynth.results.statistics import Phase
from cosynth.solving.deciding import Budget
from cosynth.solving.problem import Problem

if TYPE_CHECKING:
    from cosynth.verilog.patch.edits import Patch

_AGAIN = 1.5  # times what the first delivery took, kept back for that of a smaller controller
_CONFLICTS = 200  # to show that a control is constant; a warning is not worth more
_MAX_EXAMINED = 5000  # gates in a controller and its region, for the same reason


class _Answer(NamedTuple):
    final: Final
    win: Win  # the strategy of the patch if there is one, over the design's inputs and latches
    size: tuple[int, int] | None  # the lines and flip-flops of the patch, or of the Verilog
    patch: "Patch | None"


@dataclass(frozen=True)
class Delivery:
    """From a proof about the game of `view` to the answer about the specification as given."""

    request: SolveRequest
    view: View
    problem: Problem  # of the game of `view`
    preferences: Sequence[Preference]
    deadline: float
    send: Send

    def deliver(self, result: Result, proof: Proof) -> None:
        """Send the `Final` answer, and perhaps a second one with a smaller controller."""
        request, proof = self.request, certificates.with_useful_hints(self.view.spec, proof)
        if isinstance(proof, Loss):
            return self.send(self._lost(result, proof))
        answer = self._sent(result, proof)
        if request.wants_controller and self.view.original.circuit.design:
            self._describe(answer)

    def _sent(self, result: Result, proof: Win) -> _Answer:
        """The last answer that was sent."""
        request, wins, required = self.request, [proof], None
        if result.algorithm == CEGIS:  # the search has seen to the size and to the preferences
            return self._best(result, wins)
        if request.wants_controller and self.preferences:
            self.send(Event("progress", "meeting the preferences"))
            win, required = self.chooser().choose(proof, self.send)
            wins.append(certificates.with_useful_hints(self.view.spec, win))
        if not request.wants_controller or not request.optimize:
            return self._best(result, wins)
        plain = None

        def secure() -> float:
            nonlocal plain
            start = time.monotonic()
            with suppress(InputError, UndeliverableError):  # a smaller one may yet be written
                plain = self._best(result, wins)
            self.send(Phase.begins("optimising"))
            return self.deadline - _AGAIN * (time.monotonic() - start)

        smaller = None
        with suppress(MemoryError):
            smaller = self._smaller(result, wins[-1], required, secure)
        if smaller:
            with suppress(UndeliverableError):
                return self._best(result, [*wins, smaller])
        return plain or self._best(result, wins)

    def _best(self, result: Result, wins: Sequence[Win]) -> _Answer:
        """Send the answer with the last of `wins` that reads nothing hidden."""
        self.send(Phase.begins("extracting"))
        for win in reversed(wins):
            if lifted := self.view.lift(win):
                plain = win is wins[0] and result.algorithm != CEGIS
                if plain and self.preferences and self.request.wants_controller:
                    self.send(Event("warning", "--prefer is unmet: it needs what cannot be known"))
                self.send((answer := self._won(result, lifted)).final)
                return answer
        raise InternalError("the controller reads what is hidden")

    def _describe(self, answer: _Answer) -> None:
        """Send the answer again, with what can be said of its controller in a second or two."""
        from cosynth.deliver.report import Report

        self.send(Phase.begins("checking"))
        report = Report(self.request, self.view.original, answer.win, self.deadline)
        if broken := report.broken_assumption:
            text = (
                f"the controller breaks the assumption {broken!r}, and after that no error counts"
            )
            self.send(Event("warning", f"{text}; `cosynth explain` says whether it must"))
        if answer.size:
            delivered = report.delivered(*answer.size, answer.patch)
            self.send(
                answer.final._replace(result=replace(answer.final.result, delivered=delivered))
            )

    @property
    def _budget(self) -> Budget:
        return Budget(job_count(self.request.jobs), self.request.memory_limit, self.deadline)

    def chooser(self) -> Chooser:
        spec, configuration = self.view.spec, Configuration.of(self.request)
        met, memory = conditions(spec, (p.mapped(self.view.signals) for p in self.preferences))
        return Chooser(self.problem, met, memory, configuration, self._budget)

    def _smaller(
        self, result: Result, win: Win, required: Lit | None, secure: Callable[[], float]
    ) -> Win | None:
        """A smaller controller that keeps `required`, if one is found in time."""
        self.send(Phase.begins("optimising"))
        self.send(Event("progress", "optimising the controller"))
        problem, configuration = self.problem, Configuration.of(self.request)
        memory: dict[Lit, Lit] = {}
        if required is not None:  # the optimiser gets a game in which to fall short is an error
            memory = dict(win.memory)
            spec, win = self.view.spec.with_strategy(win)
            problem = Problem(spec.requiring(required), configuration.simplify, base=problem)
        level, whole = self.request.optimize, result.algorithm != LAZY
        smaller = optimize(problem, configuration, win, level, self._budget, secure, whole)
        return smaller and replace(smaller, memory={**memory, **smaller.memory})

    def _lost(self, result: Result, loss: Loss) -> Final:
        request, view, written = self.request, self.view, {}
        if request.explain and not view.spec.game.goals:
            result = replace(result, play=play(view.spec, loss))
        if request.certifies:
            if isinstance(view, Knowledge):
                certificate = certificates.loss_of_knowledge(view, loss)
            else:
                certificate = certificates.certificate(view.spec, loss)
            if request.certificate is not None:
                written[request.certificate] = files.encode(certificate, request.certificate)
            result = self._checked(result, None, certificate)
        return Final(result, written)

    def _won(self, result: Result, win: Win) -> _Answer:
        request, spec, size, patched = self.request, self.view.original, None, None
        written: dict[Path, bytes] = {}
        ruled_out = self.problem.demands.ruled_out
        if request.patch is not None:
            from cosynth.deliver.patching import patch

            alone = Standalone.of(spec, win, self.view.ports)
            patched = patch(request, alone, ruled_out or RuledOut(), self.send)
        if request.controller is not None:
            given = spec, win, self.send, self.view.ports, ruled_out
            win, written, module = wiring.controller_files(request, *given)
            size = module and (module.lines, module.flip_flops)
        if request.synthesize:
            stepping = standalone.for_stepping(spec, win, self.view.ports)
            result = replace(result, _standalone=writer.to_text(stepping))
        win = self.view.wired(win)
        solution = certificate = None
        if request.certifies or request.synthesize:
            certificate = certificates.certificate(spec, win, request.certificate is not None)
            if request.certificate is not None:
                written[request.certificate] = files.encode(certificate, request.certificate)
        if request.wants_controller or request.verify:
            solution = artifacts.solution(*spec.with_strategy(win))
            result = replace(result, controller_gates=len(solution.gates) - len(spec.circuit.gates))
            if request.output is not None:
                binary = files.suffix(request.output) == ".aig"
                circuit = artifacts.binary_solution(spec, solution) if binary else solution
                written[request.output] = files.encode(circuit, request.output)
        others = written or request.synthesize
        if patched and request.patch is not None:
            written[request.patch], win = patched.patch.diff, patched.win
            size = patched.lines, patched.flip_flops
        if request.wants_controller and (constant := _constants(spec, win, self.preferences)):
            self.send(Event("warning", _about_constants(constant)))
        if request.synthesize and solution and certificate:
            region = writer.to_text(replace(certificate, comment=""))
            result = replace(result, solution=writer.to_text(solution), region=region)
        if patched and not others:  # the patch has its own proof
            result = replace(result, verified=request.verify)
        else:
            result = self._checked(result, solution, certificate)
        return _Answer(Final(result, written), win, size, patched and patched.patch)

    def _checked(self, result: Result, solution: Circuit | None, proof: Circuit | None) -> Result:
        if not self.request.verify:
            return result
        self.send(Phase.begins("checking"))
        self.send(Event("progress", "verifying"))
        spec, jobs = self.view.original, job_count(self.request.jobs)
        verification = check(spec.circuit, spec.roles, solution, proof, jobs)
        if not verification.holds:
            raise InternalError(f"the answer failed its own check: {verification.message}")
        return replace(result, verified=True)


def _constants(spec: Specification, win: Win, preferences: Sequence[Preference]) -> dict[str, int]:
    """The controls that keep one value throughout the region, unless it is the preferred one."""
    aig, controls = spec.game.aig, spec.game.controllable
    functions = dict(zip(controls, artifacts.closed_functions(spec, win), strict=True))
    (region,) = spec.unexcused([win.region])
    sat = Sat(aig) if len(aig.gates([region, *functions.values()])) <= _MAX_EXAMINED else None
    wanted = {pair for p in preferences for pair in zip(p.bits, p.value or (), strict=False)}

    def always(f: Lit) -> bool:
        if f in (FALSE, TRUE) or sat is None:
            return f == TRUE
        return sat.attempt(_CONFLICTS, [region, f ^ 1]) is False

    found = {}
    for name, bits in control_buses(spec).items():
        values = {c: v for c in bits for v in (FALSE, TRUE) if always(functions[c] ^ v ^ 1)}
        if len(values) == len(bits) and not wanted.issuperset(values.items()):
            found[name] = sum(values[c] << k for k, c in enumerate(bits))
    return found


def _about_constants(constant: dict[str, int]) -> str:
    name, value = next(iter(constant.items()))
    subject = "control is" if len(constant) == 1 else "controls are"
    return (
        f"the {subject} constant: {listed([f'{c}={v}' for c, v in constant.items()])}. That keeps "
        f"every property; say what you would like, as with --prefer {name}={int(not value)}"
    )
