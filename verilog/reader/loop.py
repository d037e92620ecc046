"""Read a controller, alone or in the closed loop with its design."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from pyslang import ast

from cosynth.aiger.formats import source
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.design import MOVE, Design, Net
from cosynth.aiger.formats.source import Held
from cosynth.verilog.reader.assembly import assemble
from cosynth.verilog.reader.elaboration import Elaboration, Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.hierarchy import flatten
from cosynth.verilog.reader.netlist import Netlist
from cosynth.verilog.reader.read import guarded
from cosynth.verilog.reader.sources import Sources

CONTROL = "$control."  # before a control's name, it names the input that the design reads


class ControllerPort(NamedTuple):
    name: str
    is_output: bool
    nets: Sequence[Net]  # several, if it is unpacked


class ControllerSource:
    """A controller's file, read with the macros that its design is given, but for FORMAL."""

    def __init__(self, file: Held, design: Design | None = None) -> None:
        data = source.load(file)
        self._path, self._directives = source.path_of(file), b"`" in data
        held = Held(b"`undef FORMAL " * self._directives + data, self._path)
        self._sources, self._held = Sources([held]), held
        if design:
            given = design.elaborated.sources
            self._sources = replace(self._sources, defines=given.defines, includes=given.includes)
        self._alone = guarded(self._sources, lambda: Elaboration(self._sources))
        self.module: str = self._alone.top.name
        self.ports = list(map(self._port, self._alone.top.body.portList))

    def _port(self, port: Node) -> ControllerPort:
        if not isinstance(port, ast.PortSymbol) or port.direction.name not in ("In", "Out"):
            self._alone.refuse(port, f"a controller's port {port.name} must be an input or output")
        if not layout.size_of(port.type):
            self._alone.refuse(port, f"the port {port.name} has no fixed bits")
        nets = [net for net, _ in layout.nets_of(port.name, port.type)]
        return ControllerPort(port.name, port.direction.name == "Out", nets)

    def marked_unused(self) -> set[str]:
        """The signals that it lists in a wire called `unused`, as linters ask."""
        found: set[str] = set()
        if getattr(sink := self._alone.top.body.find("unused"), "initializer", None):
            table = {ast.ExpressionKind.NamedValue: lambda node: found.add(node.symbol.name)}
            sink.initializer.visit(lookup_table=table)
        return found

    def circuit(self, warn: Callable[[str], None] = lambda _: None) -> Circuit:
        """The controller alone. Where an output is undefined, it follows an input of its own."""
        return guarded(
            self._sources, lambda: assemble(flatten(self._alone, warn), free_outputs=True)
        )

    def in_loop(self, design: Design, loop: "LoopText", warn: Callable[[str], None]) -> Circuit:
        """The closed loop, under the design's own names and without the controller's properties.

        It is cut at the controls: each is an input, and its `MOVE` is an output.
        """
        controller = self._held
        if self._directives:  # expanded, its macros and the design's cannot reach each other
            text = self._alone.text(self._alone.compilation.getSyntaxTrees()[0].root)
            controller = Held(text.encode(), self._path)
        given: Sources = design.elaborated.sources
        own = os.path.realpath(self._path)  # a file list may name the controller too
        files = [file for file in given.files if os.path.realpath(source.path_of(file)) != own]
        files += controller, Held(loop.text, "the closed loop")
        sources = replace(given, files=files, top=loop.module, parameters={})
        sources = replace(sources, holes=list(design.holes.values()), covers=False)

        def tell(warning: str) -> None:
            if warning.startswith(source.label(controller) + ":"):  # the design's are known
                warn(warning)

        def read() -> Circuit:
            netlist = flatten(_Inside(sources, loop.dut), tell)
            ours = f"{loop.module}.{loop.control}."
            netlist.checks[:] = (
                c for c in netlist.checks if not f"{c.scope.hierarchicalPath}.".startswith(ours)
            )
            _cut(netlist, loop)
            return assemble(netlist, free_outputs=True)

        return guarded(sources, read)


class LoopText(NamedTuple):
    text: bytes
    module: str
    dut: str  # the instances of the design and of the controller
    control: str
    controls: Sequence[str]  # the bits that the design reads at its ports


class _Inside(Elaboration):
    """A loop in which the signals of the instance `dut` have the names that they have alone."""

    def __init__(self, sources: Sources, dut: str) -> None:
        self._dut = dut + "."
        super().__init__(sources)

    def name(self, symbol: Node) -> str:
        return super().name(symbol).removeprefix(self._dut)


def _cut(netlist: Netlist, loop: LoopText) -> None:
    """Put an input in place of each control, where the design reads it, and keep what drove it."""
    controls, inside = set(loop.controls), f"{loop.module}.{loop.dut}."
    netlist.outputs += (s for s in netlist.signals.values() if s.name.startswith(MOVE))
    owners = {name[: mark.start()] for name in controls for mark in re.finditer(r"[.[]|$", name)}
    signals = [signal for signal in netlist.signals.values() if signal.name in owners]
    # The design's own port comes last, and so takes the place of the loop's wire of its name.
    signals.sort(key=lambda signal: signal.symbol.hierarchicalPath.startswith(inside))
    wires = {name: wire for s in signals for wire, (_, name, _) in s.bits.items()}
    bit = _Made(netlist.design.compilation.logicType)
    for name in loop.controls:
        move, control = (netlist.declare(bit, role + name) for role in (MOVE, CONTROL))
        netlist.outputs.append(move)
        netlist.inputs.append(control)
        netlist.free(control)
        netlist.graph.drive(move.wires[0], netlist.graph.driver(wires[name]))
        netlist.graph.drive(wires[name], control.wires[0])


class _Made(NamedTuple):
    """What stands for the symbol of a signal that no text declares."""

    type: Node
