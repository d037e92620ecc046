"""The files of a controller alone: AIGER, or Verilog and the module that closes the loop."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.formats import files
from cosynth.aiger.formats.design import Design, Net
from cosynth.aiger.formats.source import Path, label
from cosynth.aiger.logic.aig import TRUE, Lit, assignment
from cosynth.aiger.proof import Win
from cosynth.aiger.reset import reset_input
from cosynth.aiger.roles import listed
from cosynth.aiger.specification import Specification
from cosynth.compose.cegis.demands import RuledOut
from cosynth.deliver.confining import unnamed_nets
from cosynth.deliver.hardware import asynchronous, obligations, readback
from cosynth.deliver.hardware.header import header
from cosynth.deliver.hardware.readable import naming
from cosynth.deliver.hardware.startup import Starter, Startup, whole_registers
from cosynth.deliver.standalone import Standalone, substituted
from cosynth.errors import InputError, UndeliverableError
from cosynth.requests.solve import SolveRequest
from cosynth.results.result import Event, Observer
from cosynth.verilog.identifiers import legal
from cosynth.verilog.writer import closed_loop
from cosynth.verilog.writer.controller import Module, Style, to_verilog
from cosynth.verilog.writer.logic import Logic
from cosynth.verilog.writer.words.signals import Kind, Naming


class Written(NamedTuple):
    win: Win  # the strategy that the controller follows, which may differ from the one given
    files: dict[Path, bytes]
    module: Module | None = None


def controller_files(
    request: SolveRequest,
    spec: Specification,
    win: Win,
    tell: Observer,
    sensed: Mapping[Lit, int] | None = None,
    ruled_out: RuledOut | None = None,
) -> Written:
    """`sensed` has the index of the output that a variable of `win` stands for."""
    path, alone = request.controller, Standalone.of(spec, win, sensed or {})
    assert path is not None
    alone, unnamed = _keeping_to(alone, ruled_out) if ruled_out else (alone, set())
    adds_reset = request.reset is not None and reset_input(spec.circuit, request.reset) is None
    names = naming(alone, unnamed) if files.suffix(path) in files.VERILOG else None
    if names is not None:
        _check_names(request, alone)
    elif adds_reset:
        raise InputError(f"--reset: {request.name} has no such input; only Verilog can add one")
    exact = bool(request.prefer or spec.game.goals)
    start = Starter(exact, names)(alone, request.reset)
    circuit = start.alone.circuit(start.updates, start.initial)
    size = f"{len(circuit.gates)} AND gates and {len(circuit.latches)} registers"
    tell(Event("note", f"the stand-alone controller has {size}, with its copy of the state"))
    notes = []
    if start.reset is not None:
        name, level = _reset(start).lstrip("!"), "low" if start.reset & 1 else "high"
        notes.append(f"{name} must be {level} throughout the first clock cycle")
    elif adds_reset:
        notes.append("the design must be in its initial state in the first cycle after the reset")
    for note in notes:
        tell(Event("note", f"the controller assumes that {note}"))
    if names is None:
        return Written(start.alone.win, {path: files.encode(circuit, path)})
    writer = _Verilog(request, start, names, notes)
    written = writer.files(path, request.reset if adds_reset else None)
    for warning in writer.warnings:
        tell(Event("warning", f"{label(path)}: {warning}"))
    return written


def _keeping_to(alone: Standalone, ruled_out: RuledOut) -> tuple[Standalone, set[Net]]:
    """The controller with no port for what `--never-read` names, and no copy that needs one."""
    aig, sensed = alone.aig, set(alone.shown.values())
    variables = [v for v in ruled_out.nodes if not aig.is_gate(v) and v not in alone.controls]
    copies = {x: f for x, f in alone.updates.items() if x not in sensed}
    unread = {v for v in aig.fanout(variables, (), copies) if not aig.is_gate(v)}
    if needed := [alone.names[x] for x in alone.needed(alone.updates) if x in unread]:
        raise UndeliverableError(
            f"the formulas read {listed(needed)}, and a copy of that would read what --never-read "
            "rules out; --sense it, or use --patch"
        )
    return replace(alone, unread=unread), unnamed_nets(alone, ruled_out)


def _check_names(request: SolveRequest, alone: Standalone) -> None:
    spec, idle = alone.spec, alone.idle
    busy = {alone.names[v].split()[0] for v in (*spec.inputs, *alone.sensed) if v not in idle}
    if request.clock and request.clock in (*busy, (request.reset or "").lstrip("!")):
        raise InputError(f"--clock: {request.clock!r} is read as data")
    if (design := spec.circuit.design) is None:
        return
    if request.module in (design.top, closed_loop.NAME):
        raise InputError(f"the controller cannot be called {request.module} too: use --module")


def _reset(start: Startup) -> str:
    """As `--reset` spells it, or empty."""
    if start.reset is None:
        return ""
    return "!" * (start.reset & 1) + start.alone.names[start.reset & ~1].split()[0]


class _Verilog:
    def __init__(
        self, request: SolveRequest, start: Startup, names: Naming, notes: list[str]
    ) -> None:
        self._request, self._start, self._naming, self._notes = request, start, names, notes
        self.win, self.warnings = start.alone.win, list[str]()

    def files(self, path: Path, new_reset: str | None) -> Written:
        request, spec = self._request, self._start.alone.spec
        design, logic = spec.circuit.design, self._logic()
        if new_reset:
            logic = self._with_reset_port(logic, new_reset)
        if logic.reset is not None:
            functions = {**logic.controls, **logic.updates}
            logic = logic._replace(
                loaded=substituted(logic.aig, functions, assignment([logic.reset]))
            )
        lines = [*header(request, spec), *(f"Note: {note}." for note in self._notes)]
        clock, falling = (design.clock, design.falling) if design else (None, False)
        style = Style(
            request.module, request.clock or clock, falling, lines, self._start.alone.idle
        )
        module = to_verilog(logic, self._naming, style, self._start.formulas)
        self.warnings += module.cautions
        if request.verify:
            readback.recheck(module, logic, falling)
        written = {path: module.text}
        if design and request.closed_loop:
            written[request.closed_loop] = self._closed_loop(design, module, style)
        return Written(self.win, written, module)

    def _logic(self) -> Logic:
        start = self._start
        alone, overrides = self._with_overrides()
        updates = {x: alone.memory.get(x, f) for x, f in start.updates.items()}
        watched = whole_registers(alone, set(alone.needed(updates)).difference(updates))
        inputs = [*alone.inputs, *(x for x in alone.updates if x in watched)]
        read = set(alone.aig.support(alone.controls.values())).intersection(inputs)
        if taps := asynchronous.steered_taps(alone, read):
            raise InputError(
                f"the controller would have to read {listed(taps)}, which a control resets at "
                "once, and that is a combinational loop; give it an initial value, or use --reset"
            )
        overrides = {x: o for x, o in overrides.items() if x in updates or x in watched}
        return Logic(
            alone.aig, inputs, alone.controls, updates, start.initial, overrides, start.reset
        )

    def _with_overrides(self) -> tuple[Standalone, asynchronous.Overrides]:
        """The controller with the design's asynchronous resets, as far as it can follow them."""
        alone, design = self._start.alone, self._start.alone.spec.circuit.design
        theirs = asynchronous.of_design(alone)
        if not theirs and not (design and design.asynchronous):
            return alone, {}
        ours = asynchronous.of_controller(alone, theirs, self._start.reset)
        monitors, follower = self._monitors(), None
        if monitors and (follower := asynchronous.following(alone, ours | monitors)):
            ours |= monitors
        else:
            monitors, follower = {}, asynchronous.following(alone, ours)
        if follower and alone.spec.roles.moore:  # the solution's controls may read no reset
            plain = replace(alone, win=replace(alone.win, memory=follower.win.memory))
            self.win = plain.win if obligations.still_wins(plain, TRUE) else self.win
        elif follower:
            self.win = follower.win
        alone, ours = (follower, ours) if follower else (alone, {})
        cleared = {*theirs, *asynchronous.undefined_at_times(alone)}
        needed = alone.needed(self._start.updates)
        behind = [x for x in needed if x in cleared and x not in ours]
        if taps := [alone.names[x] for x in behind if x not in self._start.updates]:
            raise InputError(
                f"the controller would have to know {listed(taps)} while an asynchronous reset "
                "hides its value; give it an initial value, or use --reset"
            )
        if behind:
            self.warnings.append(
                f"its copy of {listed([alone.names[x] for x in behind])} is reset at the clock "
                "edge only, unlike the design's: hold the reset across an edge"
            )
        # Only `disable iff` clears a monitor between edges, and the gates do not tell which has it.
        early = not monitors.keys().isdisjoint(needed)
        pulsed = theirs | {x: override for x, override in ours.items() if x not in monitors}
        if behind or early or not asynchronous.survives_pulses(alone, pulsed):
            self._notes.append("the proof covers only a reset that lasts across a clock edge")
        return alone, ours

    def _monitors(self) -> asynchronous.Overrides:
        start, design = self._start, self._start.alone.spec.circuit.design
        if start.reset is None or not design or _reset(start) not in design.asynchronous:
            return {}
        return asynchronous.of_monitors(start.alone, start.updates, start.reset)

    def _with_reset_port(self, logic: Logic, flag: str) -> Logic:
        aig = logic.aig
        port, name = aig.variable(), flag.removeprefix("!")
        self._naming = self._naming._replace(names={**self._naming.names, port: name})
        active = port ^ flag.startswith("!")
        updates = {x: aig.ite(active, logic.initial[x], f) for x, f in logic.updates.items()}
        return logic._replace(
            inputs=[port, *logic.inputs], updates=updates, initial={}, reset=active
        )

    def _closed_loop(self, design: Design, module: Module, style: Style) -> bytes:
        names, clock = self._naming.names, module.clock
        inputs, outputs = (
            {
                legal(word.name): [names[lit] for lit in word.lits]
                for word in module.words
                if word.kind is kind and word is not clock
            }
            for kind in (Kind.INPUT, Kind.OUTPUT)
        )
        wiring = closed_loop.Wiring(legal(style.module), inputs, outputs, legal(clock.name))
        loop = closed_loop.LoopModule(design, wiring)
        if inside := sorted(set(wiring.driven).difference(loop.controls)):
            raise InputError(
                f"--closed-loop needs ports as controls, and {listed(inside)} is inside the "
                "design; use --patch"
            )
        notes = [f"Note: {note}." for note in self._notes]
        text = loop.text(header=notes, reset=_reset(self._start))
        if reached := loop.reached:
            self.warnings.append(
                f"it reads {listed(reached)} inside the design, which simulators allow and Yosys "
                "does not; give them initial values or output ports, or use --reset"
            )
        return text
