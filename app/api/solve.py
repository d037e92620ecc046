"""The library's main entry point."""

import importlib
import math
import os
import time
from dataclasses import replace

from cosynth.aiger.formats import files
from cosynth.aiger.formats.source import label
from cosynth.api.run import Run
from cosynth.errors import InputError
from cosynth.processes.limits import Limits
from cosynth.requests.common import job_count
from cosynth.requests.configuration import Configuration
from cosynth.requests.flags import check_choice, takes
from cosynth.requests.solve import SolveRequest
from cosynth.results.result import Event, Final, Observer, Result, Verdict
from cosynth.results.statistics import Happened, Phase, Record


@takes(SolveRequest)
def solve(request: SolveRequest) -> Result:
    """Decide the safety game in `spec`, and write the files asked for.

    The keywords are the flags of `cosynth solve`. Beyond those, `assign` may be a mapping or a
    function from sub-game to engine, `synthesize` returns the solution and its region as text,
    `explain` returns a play of a lost game, and `observer` hears of the run as it goes.

    Raises `InputError` for a bad file or option, and `InternalError` if solving fails.
    """
    start = time.monotonic()
    configuration = Configuration.of(request)
    check_choice("--optimize level", request.optimize, (0, 1, 2))
    targets = [request.output, request.controller, request.certificate, request.closed_loop]
    targets.append(request.patch)
    _check_wiring(request)
    if request.wants_controller or request.certifies or request.explain or request.hidden:
        importlib.import_module("cosynth.deliver.answer")  # only now, but before any worker starts
    if request.wants_controller and request.is_verilog:
        for module in "patching", "report":
            importlib.import_module(f"cosynth.deliver.{module}")
    named = [path for path in (*targets, request.trace) if path is not None]
    files.check_targets(named, request.paths)
    run = Run(
        request, configuration, job_count(request.jobs), start + (request.timeout or math.inf)
    )
    unknown = Result(Verdict.UNKNOWN, *configuration.names)
    listener = _Listener(unknown, request.observer)
    listener.hear(Phase("reading", start))
    if request.closed_loop and files.suffix(request.closed_loop) not in files.VERILOG:
        listener.hear(Event("warning", f"{label(request.closed_loop)}: written as Verilog"))
    for path, formats in (
        (request.output, files.AIGER),
        (request.certificate, files.AIGER),
        (request.controller, files.AIGER + files.VERILOG),
    ):
        for warning in files.check_format(path or "", formats):
            listener.hear(Event("warning", warning))
    reason = Limits(request.timeout, request.memory_limit).run(run, listener.hear)
    deadline = start + (request.timeout or math.inf)
    try:
        files.write(listener.final.files if listener.final else {}, deadline)
    except TimeoutError as error:
        listener.hear(Event("warning", str(error)))
        listener.final, reason = None, "timeout"
    if listener.final:
        result = listener.final.result
    else:
        result = listener.result
        owed = request.certifies or (
            request.wants_controller and result.verdict is Verdict.REALIZABLE
        )
        if owed or result.verdict is Verdict.UNKNOWN:
            decided = result.verdict if result.verdict is not Verdict.UNKNOWN else None
            result = replace(listener.record.unfinished(unknown), reason=reason, decided=decided)
    result = listener.record.totalled(result)
    if request.trace is not None:
        files.write({request.trace: listener.record.trace()}, deadline)
    written = listener.final.files if listener.final else {}
    for path in targets:
        if path is not None and path not in written and os.path.isfile(path):
            text = f"{label(path)} is from an earlier run, and is left as it was: "
            listener.hear(Event("warning", text + f"this game's verdict is {result.verdict}"))
    seconds = round(time.monotonic() - start, 4)
    return replace(result, seconds=seconds, warnings=tuple(listener.warnings))


def _check_wiring(request: SolveRequest) -> None:
    """Refuse, before any work is done, flags that could have no effect."""
    verilog = files.suffix(request.controller or "") in files.VERILOG
    if not verilog and (request.closed_loop or request.clock or request.module != "controller"):
        raise InputError("--closed-loop, --clock and --module need a --controller in .v or .sv")
    for option, path in ("--closed-loop", request.closed_loop), ("--patch", request.patch):
        if path is not None and not request.is_verilog:
            raise InputError(f"{option} needs a specification in Verilog")
    for name in (request.module, request.clock, request.reset and request.reset.removeprefix("!")):
        if name is not None and name.split() != [name]:
            raise InputError(f"--module, --clock and --reset need a name of one word, not {name!r}")


class _Listener:
    """Keeps what the run has said so far, in case a limit cuts it short."""

    def __init__(self, result: Result, observer: Observer | None) -> None:
        self.result, self._observer = result, observer
        self.record = Record()
        self.warnings: list[str] = []
        self.final: Final | None = None

    def hear(self, message: Event | Phase | Happened | Result | Final) -> None:
        if isinstance(message, Final):
            self.final = message
        elif isinstance(message, Result):
            self.result = message
        elif isinstance(message, Phase | Happened):
            self.record.hear(message)
        elif message.kind == "warning" and message.text in self.warnings:
            return  # an answer may be delivered twice
        else:
            if message.kind == "warning":
                self.warnings.append(message.text)
            if self._observer:
                self._observer(message)
