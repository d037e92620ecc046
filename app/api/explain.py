"""`explain`: why a game is lost, or what its win rests on."""

import math
import os
import time
from dataclasses import replace
from functools import partial

from cosynth.aiger.formats import files
from cosynth.aiger.formats.source import label
from cosynth.aiger.roles import hidden_names, listed
from cosynth.errors import InputError
from cosynth.explaining.loss import LossExplainer
from cosynth.explaining.plays import Plays
from cosynth.explaining.resets import resets
from cosynth.explaining.solver import Solver
from cosynth.explaining.won import explain_win
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send
from cosynth.requests.commands import ExplainRequest
from cosynth.requests.common import job_count
from cosynth.requests.configuration import Configuration
from cosynth.requests.flags import takes
from cosynth.results.explanation import Explanation
from cosynth.results.result import Event, Verdict
from cosynth.solving.deciding import Budget
from cosynth.solving.problem import Problem


@takes(ExplainRequest)
def explain(request: ExplainRequest) -> Explanation:
    """For a lost game, a minimal conflict, plays on it, and assumptions that would win it.
    For a won one, the assumptions that it needs.

    Under a limit, the result is what was known by then.
    """
    deadline = time.monotonic() + (request.timeout or math.inf)
    if not 0 <= request.suggest < math.inf:
        raise InputError(f"--suggest must be a number of seconds, or 0, not {request.suggest}")
    if request.algorithm == "cegis":
        raise InputError("explain needs losses too, and --algorithm cegis finds wins only")
    files.check_targets([request.vcd] if request.vcd is not None else [], request.paths)
    job = partial(_explain, request, Configuration.of(request), job_count(request.jobs), deadline)
    found, trace = Explanation(Verdict.UNKNOWN), None

    def hear(message: object) -> None:
        nonlocal found, trace
        if isinstance(message, Event):
            request.tell(message)
        elif isinstance(message, Explanation):
            found = message
        elif isinstance(message, Plays):
            trace = message

    reason = Limits(request.timeout, request.memory_limit).run(job, hear)
    if request.vcd is not None and trace:
        from cosynth.explaining.waveform import to_vcd

        files.write({request.vcd: to_vcd(trace)}, deadline)
    elif request.vcd is not None:
        old = "is from an earlier run" if os.path.isfile(request.vcd) else "is not written"
        request.tell(Event("warning", f"{label(request.vcd)} {old}: there is no play to show"))
    return replace(found, reason=reason or found.reason)


def _explain(
    request: ExplainRequest, configuration: Configuration, jobs: int, deadline: float, send: Send
) -> None:
    given = request.load(send)
    spec = given.fully_observed()
    problem = Problem(spec, configuration.simplify)
    solver = Solver(spec, problem, configuration, Budget(jobs, request.memory_limit), send)
    if not (decision := solver.decide(problem)).won:
        LossExplainer(solver, request, deadline, given.partially_observed).run(decision)
    elif given.partially_observed:
        hidden = listed(hidden_names(given.circuit, given.roles))
        raise InputError(
            f"{request.name}: a controller that saw {hidden} would win; explain cannot say what "
            "hiding changes, but solve decides it"
        )
    else:
        explain_win(solver, resets(spec, request.reset), send)
