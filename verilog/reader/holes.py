"""`--hole`: signals of the design that become controls, whatever drives them."""

from difflib import get_close_matches
from fnmatch import fnmatchcase

from cosynth.aiger.formats import source
from cosynth.aiger.logic.aig import TRUE
from cosynth.errors import InputError
from cosynth.verilog.reader.logic.graph import Bit
from cosynth.verilog.reader.netlist import Netlist, Signal


def choose(netlist: Netlist) -> None:
    """Find the signals that the holes name, before any process runs."""
    sources, signals = netlist.design.sources, list(netlist.signals.values())
    named = {signal for name in sources.holes for signal in _named(netlist, name)}
    declarations = {signal.symbol.location for signal in named if sources.every_instance}
    for signal in signals:
        if signal in named or (declarations and signal.symbol.location in declarations):
            netlist.holes[signal] = signal
            netlist.graph.holes.update(signal.wires)


def _named(netlist: Netlist, name: str) -> list[Signal]:
    design, signals = netlist.design, {s.name: s for s in netlist.signals.values()}
    for path in name, name.removeprefix(design.top.name + "."):
        if path in signals:
            return [signals[path]]
    pattern = name.replace("[", "[[]")  # brackets are text, as in `g[*].x`
    if found := [signal for path, signal in signals.items() if fnmatchcase(path, pattern)]:
        return found
    near = [path for path in signals if name.startswith((path + "[", path + "."))]
    near += [path for path in signals if path.endswith("." + name)]
    near = near or get_close_matches(name, signals, 1)
    raise InputError(
        f"{source.label(design.sources.files[0])}: --hole {name!r} names no whole wire or register"
        + (f"; there is {near[0]!r}" if near else "")
    )


def next_value(netlist: Netlist, wire: Bit) -> tuple[Bit, Bit]:
    """When a bit of a register that is a hole is written, and with what: always, by its control."""
    signal = netlist.signal_of(wire)
    if netlist.holes[signal] is signal:
        name, taken = signal.name + "_next", {other.name for other in netlist.signals.values()}
        while name in taken:
            name += "_"
        netlist.holes[signal] = netlist.declare(signal.symbol, name)
    return TRUE, netlist.holes[signal].wires[signal.wires.index(wire)]


def cut(netlist: Netlist) -> None:
    """Make each control an input, once the drivers are known."""
    for signal, control in netlist.holes.items():
        if control not in netlist.inputs:
            for wire in control.wires:
                netlist.drivers.pop(wire, None)
            netlist.inputs.append(control)
            netlist.free(control)
        if control is not signal and not all(w in netlist.registers for w in signal.wires):
            netlist.design.refuse(
                signal.symbol, f"--hole: only a part of {signal.name} is a register"
            )
