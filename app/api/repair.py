"""`repair`: the smallest edit that makes a design keep its assertions, with a proof."""

import math
import os
import time
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial

from cosynth.aiger.formats import files
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Held, label, load, path_of
from cosynth.aiger.logic.aig import is_negated, var
from cosynth.aiger.model_checking import BoundedSearch, Invariant, Trace
from cosynth.aiger.roles import listed
from cosynth.aiger.specification import interpret
from cosynth.compose.dispatch import Wanted
from cosynth.deliver.comparison import compare
from cosynth.errors import InputError
from cosynth.explaining.resets import resets
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send
from cosynth.repairing.coverage import Coverage
from cosynth.repairing.places import Place
from cosynth.repairing.reading import ReadDesign
from cosynth.repairing.runs import Target
from cosynth.repairing.search import Found, Search, Setting
from cosynth.repairing.switched import SwitchedDesign, read_switched
from cosynth.requests.commands import RepairRequest
from cosynth.requests.common import job_count
from cosynth.requests.configuration import Configuration
from cosynth.requests.flags import as_list, takes
from cosynth.results.repair import Alternative, Repair, RepairVerdict
from cosynth.results.result import Event
from cosynth.solving.deciding import Budget, solve_game
from cosynth.solving.problem import Problem
from cosynth.verilog.reader.sources import Sources

_SEARCH_SECONDS = 120  # with no --timeout; by then the likely edits have long been tried
_SECOND_SECONDS = 5  # for a second repair, which the user should not have to wait for
_SHORTENING_SECONDS = 2  # for a failing run that is shorter than the one in hand
_GAME_SECONDS = 1.5  # for the game of one suspect: the time that a few more edits would take
_REFUSED = 3  # cheating edits that are reported
_OTHER_GAMES = ("controllable", "hole", "error", "moore", "justice", "hidden", "sense")


@takes(RepairRequest)
def repair(request: RepairRequest) -> Repair:
    """Find a small edit to the logic of a Verilog design that fails an assertion, and prove it.

    The user's files stay as they are. Under a limit, the result is what was known by then.
    """
    start = time.monotonic()
    for name in _OTHER_GAMES:
        if getattr(request, name):
            raise InputError(f"repair takes a whole design with its assertions, and no --{name}")
    data = load(request.origin)
    if not request.is_verilog or data.startswith((b"aag ", b"aig ")):
        raise InputError(f"{request.name}: repair needs Verilog source, in a .v or .sv file")
    targets = [] if request.patch is None else [request.patch]
    files.check_targets(targets, request.paths)
    sources = replace(request.sources(Held(data, path_of(request.origin))), covers=True)
    job = partial(_repair, request, sources, Configuration.of(request), job_count(request.jobs))
    found = Repair()

    def hear(message: Event | Repair | list[str]) -> None:
        nonlocal found
        if isinstance(message, Event):
            request.tell(message)
        elif isinstance(message, Repair):
            found = message
        else:  # the files that were read, included ones too
            files.check_targets(targets, message)

    reason = Limits(request.timeout, request.memory_limit).run(job, hear)
    if request.patch is not None and found.diff is not None:
        files.write({request.patch: found.diff.encode("utf-8", "surrogateescape")})
    elif request.patch is not None and os.path.isfile(request.patch):
        text = f"{label(request.patch)} is from an earlier run: there is no diff to write"
        request.tell(Event("warning", text))
    if found.verdict is RepairVerdict.UNKNOWN:
        found = replace(found, reason=reason or found.reason)
    return replace(found, seconds=time.monotonic() - start)


def _repair(
    request: RepairRequest, sources: Sources, configuration: Configuration, jobs: int, send: Send
) -> None:
    send(Event("progress", "reading"))
    old = ReadDesign(request.read(send, sources))
    _require_plain(request, old, send)
    send(list(old.design.elaborated.names.values()))
    if request.signal and not _allowed(request, read_switched(sources, request.reset)):
        text = "--signal names no logic that both an assertion and an output depend on"
        send(Event("warning", text))
    send(Event("progress", "looking for a failure"))
    if (trace := _failure(old, jobs)) is None:
        send(Repair(RepairVerdict.HOLDS))
        return
    failed = tuple(old.circuit.name(*old.spec.roles.errors[k]) for k in trace.failing)
    send(result := Repair(failed=failed, step=len(trace.steps) - 1))

    names = ["!" * is_negated(x) + old.spec.names[var(x)] for x in resets(old.spec, request.reset)]
    forbidden = _alarms(request, sources, old, names)
    setting = Setting(
        lambda edited: ReadDesign(request.read(lambda _: None, edited)),
        partial(read_switched, reset=request.reset, alarms=set(forbidden.values())),
        partial(_allowed, request),
        partial(_is_lost, configuration, Budget(jobs, request.memory_limit)),
        lambda text: send(Event("progress", text)),
        jobs,
    )
    coverage = Coverage(old.version, names, forbidden)
    search = Search(sources, old, old.version.play(trace.steps), coverage, setting)
    search.deadline = math.inf if request.timeout else time.monotonic() + _SEARCH_SECONDS
    repairs, first = search.repairs(), None
    try:
        first = next(repairs, None)
    except TimeoutError:
        result = replace(result, reason="timeout")
    if first is None:
        refused = tuple((found.alterations[-1], why) for found, why in search.cheats[:_REFUSED])
        send(result := replace(result, refused=refused, statistics=dict(search.counts)))
        if not refused:  # a game is as easily won by going dead
            send(replace(result, holes=search.holes(), statistics=dict(search.counts)))
        return
    for warning in first.patch.warnings:
        send(Event("warning", warning))
    result = replace(result, verdict=RepairVerdict.REPAIRED, statistics=dict(search.counts))
    send(result := replace(result, diff=_diff(first), edits=first.alterations))

    def other(send: Send) -> None:
        outputs = list(search.root.switched.version.outputs)
        for second in repairs:
            circuits = first.design.circuit, second.design.circuit
            comparison = compare(*circuits, outputs, request.reset)
            if not comparison.same:
                offer = Alternative(_diff(second), second.alterations, comparison)
                send(replace(result, alternative=offer))
                return

    search.deadline, search.setting = math.inf, setting._replace(progress=lambda _: None)
    send(Event("progress", "looking for a different repair"))
    Limits(_SECOND_SECONDS).run(other, send)


def _alarms(
    request: RepairRequest, sources: Sources, old: ReadDesign, resets: list[str]
) -> dict[Target, str]:
    """The values of outputs that an assertion rules out, whatever logic drives them.

    The fault itself may make a real output wrong each time that it is high.
    """
    if found := old.forbidden(resets):
        with suppress(InputError):
            cut = replace(sources, holes=sorted(set(found.values())))
            still = ReadDesign(request.read(lambda _: None, cut)).forbidden(resets)
            return {target: name for target, name in found.items() if name in still.values()}
    return found


def _is_lost(configuration: Configuration, budget: Budget, game: Circuit) -> bool | None:
    problem = Problem(interpret(game), configuration.simplify)
    budget = budget._replace(deadline=time.monotonic() + _GAME_SECONDS)
    with suppress(TimeoutError, MemoryError):
        return not solve_game(problem, configuration, Wanted(), budget).won
    return None


def _diff(found: Found) -> str:
    return found.patch.diff.decode("utf-8", "surrogateescape")


def _require_plain(request: RepairRequest, old: ReadDesign, send: Send) -> None:
    """Refuse a design that is not complete, or has no assertion that a finite run can fail."""
    spec = old.spec
    if controls := [spec.names[c] for c in spec.game.controllable]:
        raise InputError(
            f"{request.name}: {listed(controls)} has no logic to repair; `cosynth solve` writes it"
        )
    if old.circuit.justice:
        raise InputError(f"{request.name}: repair cannot prove liveness; give each goal a deadline")
    if not old.circuit.bad:
        raise InputError(f"{request.name}: there is no assertion to repair the design for")
    for warning in spec.warnings:
        if "controllable" not in warning:
            send(Event("warning", warning))


def _failure(design: ReadDesign, jobs: int) -> Trace | None:
    """A failing run, a shortest one if that is found in time, or None if there provably is none."""
    seconds = 1.0
    while (found := design.decide(seconds)) is None:
        seconds *= 2
    if isinstance(found, Invariant):
        design.confirm(found, jobs)
        return None
    search = BoundedSearch(design.version.model)
    return search.failure(len(found.steps) - 1, _SHORTENING_SECONDS) or found


def _allowed(request: RepairRequest, design: SwitchedDesign) -> list[Place]:
    """The places in the drivers of the signals that `--signal` names."""
    if not (globs := as_list(request.signal)):
        return design.places
    top, chosen = design.netlist.design.top.name + ".", set[str]()
    names = [signal.name for signal in design.netlist.signals.values()]
    for glob in globs:
        patterns = [text.replace("[", "[[]") for text in (glob, glob.removeprefix(top))]
        if not (found := [n for n in names if any(fnmatchcase(n, p) for p in patterns)]):
            raise InputError(f"{request.name}: --signal {glob!r} names no whole wire or register")
        chosen.update(found)
    return [place for place in design.places if chosen.intersection(design.driven[place])]
