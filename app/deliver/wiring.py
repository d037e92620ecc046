"""The files of a controller alone: AIGER, or Verilog and the module that closes the loop."""

from copy import deepcopy

from cosynth.aiger.formats import files
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.design import Design, is_internal
from cosynth.aiger.formats.source import Path, label
from cosynth.aiger.roles import listed
from cosynth.aiger.specification import Specification
from cosynth.deliver import standalone
from cosynth.deliver.startup import Startup
from cosynth.display import printable
from cosynth.errors import InputError
from cosynth.model.requests.solve import SolveRequest
from cosynth.model.result import Event, Observer
from cosynth.verilog.writer.controller import Style, to_verilog


def controller_files(
    request: SolveRequest, spec: Specification, start: Startup, path: Path, tell: Observer
) -> dict[Path, bytes]:
    alone = standalone.controller(spec, start.win, start.copies, start.initial)
    size = f"{len(alone.gates)} AND gates and {len(alone.latches)} registers"
    tell(Event("note", f"the stand-alone controller has {size}, with its copy of the state"))
    if start.note:
        tell(Event("note", f"the controller assumes that {start.note}"))
    if files.suffix(path) not in files.VERILOG:
        if start.reset_port:
            raise InputError(f"--reset: {request.name} has no such input; only Verilog can add one")
        return {path: files.encode(alone, path)}
    design, idle = spec.circuit.design, standalone.idle_inputs(spec)
    names = [spec.names[v].split()[0] for v in (*spec.inputs, *spec.latches)]
    busy = set(names[: len(spec.inputs)]) - {alone.name("i", index).split()[0] for index in idle}
    if request.clock in busy or (
        request.clock and request.clock == (request.reset or "").lstrip("!")
    ):
        raise InputError(f"--clock: {request.clock!r} is read as data")
    notes = [printable(start.note) + "."] if start.note else []
    style = Style(request.module, request.clock, False, start.reset_port, notes)
    if design:
        if request.module in (design.top, "closed_loop"):
            raise InputError(f"the controller cannot be called {request.module} too: use --module")
        alone = _with_whole_ports(alone, design)
        style = style._replace(clock=request.clock or design.clock, falling=design.falling)
    text, cautions = to_verilog(alone, idle, names, style)
    written = {path: text}
    if design and request.closed_loop:
        written[request.closed_loop], reached = _closed_loop(alone, design, style)
        if reached:
            cautions.append(
                f"it reads {listed(reached)} inside the design, which simulators allow and Yosys "
                "does not; give them initial values or output ports, or use --reset"
            )
    for caution in cautions:
        tell(Event("warning", f"{label(path)}: {caution}"))
    return written


def _names(circuit: Circuit, kind: str) -> list[str]:
    return [name for (which, _), name in circuit.symbols.items() if which == kind]


def _with_whole_ports(alone: Circuit, design: Design) -> Circuit:
    alone, read = deepcopy(alone), set(_names(alone, "i"))
    if any(map(is_internal, read)):
        raise InputError(
            "the controller would have to read a register that has no name and no initial value, "
            "such as that of a $past in the first cycle; declare a register for it"
        )
    for net in (net for net in design.inner if not read.isdisjoint(net.bits)):
        for bit in (bit for bit in net.bits if bit not in read):
            alone.symbols["i", len(alone.inputs)] = bit
            alone.inputs.append(alone.add_variable())
    return alone


def _closed_loop(alone: Circuit, design: Design, style: Style) -> tuple[bytes, list[str]]:
    from cosynth.verilog.writer.closed_loop import closed_loop

    driven = set(_names(alone, "o"))
    ports = [net for net in design.inputs if driven.issuperset(net.bits)]
    if rest := sorted(driven.difference(*(net.bits for net in ports))):
        raise InputError(f"--closed-loop needs whole ports as controls, and {listed(rest)} is none")
    return closed_loop(design, style, set(_names(alone, "i")), driven)
