"""The Verilog module that wires a design to its controller."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from cosynth.aiger.formats.design import MOVE, Design, Net
from cosynth.verilog.identifiers import identifier
from cosynth.verilog.writer.text import module
from cosynth.verilog.writer.words.signals import indices

NAME = "closed_loop"


class Wiring(NamedTuple):
    """For each port of a controller, the bits of the design that it is on, least first."""

    module: str
    inputs: Mapping[str, Sequence[str]]
    outputs: Mapping[str, Sequence[str]]
    clock: str | None = None  # a further input, which is on the design's clock or on a new one
    arrays: Collection[str] = ()  # the ports that are unpacked arrays, as their namesakes are

    @property
    def driven(self) -> list[str]:
        return [bit for bits in self.outputs.values() for bit in bits]


class Port(NamedTuple):
    """A port of the design, as another module has to declare what it connects there."""

    name: str
    nets: Sequence[Net]
    dimensions: str = ""  # the unpacked ones, such as " [0:3]"
    kind: str = ""  # the name of its struct or interface
    pins: Sequence[str] | None = None  # an interface's own ports


def ports_of(design: Design) -> list[Port]:
    """The top module's ports, the inputs first."""
    declared = {port.name: port for port in design.elaborated.top.body.portList}
    members: dict[str, list[Net]] = {}
    for net in dict.fromkeys(
        [*(n for n in design.inputs if n not in design.holes), *design.outputs]
    ):
        starts = (net.name[: mark.start()] for mark in re.finditer(r"[.[]", net.name))
        owner = next((name for name in (net.name, *starts) if name in declared), net.name)
        members.setdefault(owner, []).append(net)
    ports = (_port(declared[name], members.get(name, [])) for name in members | declared)
    return [port for port in ports if port.nets or port.kind]


def _port(port: Any, nets: Sequence[Net]) -> Port:
    if port.kind.name == "InterfacePort":
        spans = "".join(f" [{span.left}:{span.right}]" for span in port.declaredRange)
        instance = port.connection[0]
        pins = [] if spans else [pin.name for pin in instance.body.portList]
        return Port(port.name, nets, spans, identifier(port.interfaceDef.name), pins)
    kind, spans = port.type, ""
    while kind.isUnpackedArray:
        spans += f" [{kind.fixedRange.left}:{kind.fixedRange.right}]"
        kind = kind.arrayElementType
    if not kind.isUnpackedStruct:
        return Port(port.name, nets, spans)
    while kind.isAlias and kind.targetType.type.isAlias:  # a type parameter has no name outside
        kind = kind.targetType.type
    return Port(port.name, nets, spans, kind.lexicalPath.removeprefix("$unit::"))


class LoopModule:
    """The parts of the module. Its ports are the design's, less those that the controller drives.

    A port that is shared between the two players, or has members, is split into vectors.
    """

    def __init__(self, design: Design, wiring: Wiring) -> None:
        self._design, self._wiring, self._outputs = design, wiring, set(design.outputs)
        ports, driven = ports_of(design), set(wiring.driven)
        inputs = [net for port in ports for net in port.nets if net not in self._outputs]
        self.controls = [bit for net in inputs for bit in net.bits if bit in driven]  # at ports
        self._driven = set(self.controls)
        self._taken = {port.name for port in ports}
        self._taken.update(net.name for net in (*design.inputs, *design.outputs))
        self._taken.update(net.name.partition(".")[0] for net in design.inner if "." in net.name)
        self._ports: list[str] = []
        self._body: list[str] = []
        self._bits: dict[str, str] = {}  # the text of each bit of the design
        self._whole: dict[tuple[str, ...], str] = {}  # and of the bits that have a name together
        self.clock = design.clock
        if wiring.clock and not self.clock:
            if any(net.bits == [wiring.clock] for net in inputs):
                self.clock = wiring.clock  # a design with no register may have a port for one
            else:
                self.clock = self._fresh(wiring.clock)
                self._ports.append(f"input wire {identifier(self.clock)}")
        self._pins = {identifier(port.name): self._connect(port) for port in ports}
        self.dut, self.control = self._fresh("dut"), self._fresh("control")
        shown = {bit: self._bits[out] for bit, out in design.shown.items() if bit not in self._bits}
        self._moves: dict[str, str] = {}  # for each control that no port leads to, a bit for it
        for net in dict.fromkeys([*design.inputs, *design.inner]):
            if any(bit in driven and bit not in self._driven for bit in net.bits):
                move = net._replace(name=MOVE + net.name)
                self._body.append(f"{_wire(move)};")
                self._name(move, identifier(move.name))
                self._moves |= zip(net.bits, move.bits, strict=True)
        self._bits |= shown
        read = {bit for bits in wiring.inputs.values() for bit in bits}.difference(self._bits)
        inner = [net for net in design.inner if not read.isdisjoint(net.bits)]
        self.reached = [net.name for net in inner]  # by hierarchical name
        paths = _paths(design, self.reached)
        for net in inner:
            self._name(net, f"{self.dut}.{paths.get(net.name) or _path(net.name)}")
        for net in design.inner:
            if output := self._whole.get(tuple(design.shown.get(bit, "") for bit in net.bits)):
                self._whole.setdefault(tuple(net.bits), output)

    def text(self, name: str = NAME, header: Sequence[str] = (), reset: str = "") -> bytes:
        """The module. Under FORMAL it assumes `reset`, such as `!rst_n`, in the first cycle."""
        design, wiring = self._design, self._wiring
        clock = self._bits.get(self.clock or "") or identifier(self.clock or "")
        pins = {identifier(wiring.clock): clock} if wiring.clock else {}
        outputs = {
            port: [self._moves.get(b, b) for b in bits] for port, bits in wiring.outputs.items()
        }
        for port, bits in (*wiring.inputs.items(), *outputs.items()):
            pins[identifier(port)] = (
                identifier(port) if port in wiring.arrays else self._joined(bits)
            )
        values = ", ".join(f".{identifier(k)}({v})" for k, v in design.parameters.items())
        top = identifier(design.top) + (f" #({values})" if values else "")
        body = [
            *self._body,
            *_instance(top, self.dut, self._pins),
            *_instance(identifier(wiring.module), self.control, pins),
        ]
        if reset and self.clock:
            started = self._fresh("started")
            active = "!" * reset.startswith("!") + self._bits[reset.removeprefix("!")]
            body += [
                "",
                "`ifdef FORMAL",
                f"reg {started} = 1'b0;",
                f"always @({'neg' if design.falling else 'pos'}edge {clock}) {started} <= 1'b1;",
                f"always @* assume ({started} || {active});",
                "`endif",
            ]
        return module(name, self._ports, body, header)

    def _connect(self, port: Port) -> str:
        """Declare what stands for a port of the design, and return its name."""
        bits = [bit for net in port.nets for bit in net.bits]
        ours = sum(bit in self._driven for bit in bits)
        if port.kind or 0 < ours < len(bits):
            return self._split(port)
        name = identifier(port.name)
        declared = _wire(port.nets[0]._replace(name=port.name)) + port.dimensions
        if ours:
            self._body.append(f"{declared};")
        else:
            self._ports.append(f"{self._direction(port.nets[0])} {declared}")
        for net in port.nets:
            self._name(net, name + net.name.removeprefix(port.name))
        return name

    def _split(self, port: Port) -> str:
        alone = port.nets and port.nets[0].name == port.name
        name = identifier(self._fresh(port.name) if alone else port.name)
        wired = {f"{port.name}.{pin}": identifier(pin) for pin in port.pins or ()}
        pins = {wired[net.name]: net for net in port.nets if net.name in wired}
        self._body += (f"{_wire(net)};" for net in pins.values() if net.bits[0] in self._driven)
        if port.kind:
            joined = ", ".join(f".{pin}({identifier(net.name)})" for pin, net in pins.items())
            rest = port.dimensions + ("" if port.pins is None else f" ({joined})")
            self._body.append(f"{port.kind} {name}{rest};")
        else:
            self._body.append(f"{_wire(port.nets[0], name)}{port.dimensions};")
        for net in port.nets:
            member, flat = name + net.name.removeprefix(port.name), identifier(net.name)
            self._name(net, flat if net.name in wired else member)
            if self._driven.issuperset(net.bits):
                continue
            self._ports.append(f"{self._direction(net)} {_wire(net)}")
            if net.name in wired:
                continue
            if net in self._outputs:
                self._body.append(f"assign {flat} = {member};")
            elif self._driven.isdisjoint(net.bits):
                self._body.append(f"assign {member} = {flat};")
            else:
                rows = zip(net.bits, indices(net), strict=True)
                theirs = (k for bit, k in rows if bit not in self._driven)
                self._body += (f"assign {member}[{k}] = {flat}[{k}];" for k in theirs)
        return name

    def _direction(self, net: Net) -> str:
        return "output" if net in self._outputs else "input"

    def _name(self, net: Net, text: str) -> None:
        self._whole[tuple(net.bits)] = text
        texts = [f"{text}[{index}]" for index in indices(net)] or [text]
        self._bits |= zip(net.bits, texts, strict=True)

    def _joined(self, bits: Sequence[str]) -> str:
        if whole := self._whole.get(tuple(bits)):
            return whole
        texts = [self._bits[bit] for bit in reversed(bits)]
        return texts[0] if len(texts) == 1 else "{" + ", ".join(texts) + "}"

    def _fresh(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def _instance(kind: str, name: str, pins: Mapping[str, str]) -> list[str]:
    rows = [f"  .{port}({signal})" for port, signal in pins.items()]
    return ["", f"{kind} {name} (", *(row + "," for row in rows[:-1]), *rows[-1:], ");"]


def _wire(net: Net, name: str | None = None) -> str:
    span = f"[{bits[-1]}:{bits[0]}] " if (bits := indices(net)) else ""
    return f"wire {'signed ' * net.signed}{span}{name or identifier(net.name)}"


def _paths(design: Design, names: Sequence[str]) -> dict[str, str]:
    if not names:
        return {}
    from cosynth.verilog.writer.words.source import paths

    return paths(design.elaborated.top, names)


def _path(name: str) -> str:
    return name if re.fullmatch(r"[\w$.\[\]]+", name, re.ASCII) else identifier(name)
