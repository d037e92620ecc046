"""The Verilog module that wires a design to its controller."""

import re
from collections.abc import Collection

from cosynth.aiger.formats.design import Design, Net
from cosynth.verilog.identifiers import identifier, legal
from cosynth.verilog.reader.yosys import instance
from cosynth.verilog.writer.controller import Style, module


def closed_loop(
    design: Design, style: Style, read: Collection[str], driven: Collection[str]
) -> tuple[bytes, list[str]]:
    """The module, and the inner signals that it has to reach by hierarchical name.

    The controller has the bits `read` as its inputs, and `driven` as its outputs.
    """
    taken = {net.name for net in (*design.inputs, *design.outputs)}

    def fresh(name: str) -> str:
        while name in taken:
            name += "_"
        return name

    def wire(net: Net) -> str:
        span = f"[{net.offset + net.width - 1}:{net.offset}] " if net.width > 1 else ""
        return f"wire {span}{_name(net.name)}"

    dut = fresh("dut")
    ours = [net for net in design.inputs if net.bits[0] in driven]
    ports = [f"input {wire(net)}" for net in design.inputs if net not in ours]
    ports += (f"output {wire(net)}" for net in design.outputs)
    pins = {net.name: _name(net.name) for net in design.inputs}
    clock = style.clock or "clk"
    if design.clock:
        pins[clock] = _name(design.clock)
    elif clock not in pins:
        ports.insert(0, f"input wire {_name(clock)}")
        pins[clock] = _name(clock)
    bit_of = {
        bit: _name(net.name) + bit.removeprefix(net.name)
        for net in design.outputs
        for bit in net.bits
    }
    reached = []
    for net in (net for net in design.inner if net.bits[0] in read):
        if all(bit in design.shown for bit in net.bits):
            bits = (bit_of[design.shown[bit]] for bit in reversed(net.bits))
            pins[net.name] = "{" + ", ".join(bits) + "}"
        else:
            path = re.fullmatch(r"[\w$.\[\]]+", net.name, re.ASCII)
            pins[net.name] = f"{dut}.{net.name if path else _name(net.name)}"
            reached.append(net.name)
    own = {net.name: _name(net.name) for net in (*design.inputs, *design.outputs)}
    body = [f"{wire(net)};" for net in ours]
    body.append(f"{instance(design.top, design.parameters)} {dut} ({_connections(own)});")
    body.append(f"{_name(style.module)} {fresh('control')} ({_connections(pins)});")
    return module("closed_loop", ports, body, style.notes), reached


def _name(name: str) -> str:
    return identifier(legal(name))


def _connections(pins: dict[str, str]) -> str:
    return ", ".join(f".{_name(port)}({signal})" for port, signal in pins.items())
