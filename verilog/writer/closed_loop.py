"""The Verilog module that wires a design to its controller."""

import re
from collections.abc import Mapping, Sequence

from cosynth.aiger.formats.design import Design, Net
from cosynth.aiger.logic.aig import Lit
from cosynth.verilog.identifiers import identifier, spelled
from cosynth.verilog.writer.controller import Module, Style
from cosynth.verilog.writer.text import module
from cosynth.verilog.writer.words.signals import Kind, indices

NAME = "closed_loop"


def closed_loop(
    design: Design,
    controller: Module,
    style: Style,
    names: Mapping[Lit, str],
    reset: str,
) -> tuple[bytes, list[str]]:
    """The module, and the inner signals that it has to reach by hierarchical name.

    `reset`, such as `!rst_n`, is assumed in the first cycle.
    """
    nets = [*design.inputs, *design.outputs]
    taken = {net.name for net in nets}

    def fresh(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return identifier(name)

    driven = {names[c] for w in controller.words if w.kind is Kind.OUTPUT for c in w.lits}
    ours = [net for net in design.inputs if net.bits[0] in driven]
    ports = [f"input {_wire(net)}" for net in design.inputs if net.bits[0] not in driven]
    ports += (f"output {_wire(net)}" for net in design.outputs)
    clock = design.clock or controller.clock.name
    if design.clock or names.get(controller.clock.lits[0]):
        clock = identifier(clock)
    else:
        ports.insert(0, f"input wire {(clock := fresh(clock))}")

    dut, reached = fresh("dut"), list[str]()
    source = {bit: (identifier(net.name), net, k) for net in nets for k, bit in enumerate(net.bits)}
    source |= {bit: source[shown] for bit, shown in design.shown.items() if bit not in source}
    paths = _paths(design)
    for net in design.inner:
        path = f"{dut}.{paths.get(net.name) or _path(net.name)}"
        source |= {b: (path, net, k) for k, b in enumerate(net.bits) if b not in source}
    pins = {}
    for word in controller.words:
        if word is controller.clock:
            pins[spelled(word.name)] = clock
        elif word.kind is not Kind.REGISTER:
            bits = [source[names[lit]] for lit in word.lits]
            pins[spelled(word.name)] = _joined(bits)
            reached += dict.fromkeys(net.name for _, net, _ in bits if net not in nets)

    body = [f"{_wire(net)};" for net in ours]
    own = {identifier(net.name): identifier(net.name) for net in nets}
    body += _instance(instance(design.top, design.parameters), dut, own)
    body += _instance(spelled(style.module), fresh("control"), pins)
    if reset:
        started, active = fresh("started"), "!" * reset.startswith("!")
        body += [
            "",
            "`ifdef FORMAL",
            f"reg {started} = 1'b0;",
            f"always @({'neg' if style.falling else 'pos'}edge {clock}) {started} <= 1'b1;",
            f"always @* assume ({started} || {active}{identifier(reset.removeprefix('!'))});",
            "`endif",
        ]
    return module(NAME, ports, body, style.header), reached


def instance(top: str, parameters: Mapping[str, str]) -> str:
    values = ", ".join(f".{identifier(name)}({value})" for name, value in parameters.items())
    return identifier(top) + (f" #({values})" if values else "")


def _instance(kind: str, name: str, pins: Mapping[str, str]) -> list[str]:
    rows = [f"  .{port}({signal})" for port, signal in pins.items()]
    return ["", f"{kind} {name} (", *(row + "," for row in rows[:-1]), *rows[-1:], ");"]


def _wire(net: Net) -> str:
    span = f"[{bits[-1]}:{bits[0]}] " if (bits := indices(net)) else ""
    return f"wire {'signed ' * net.signed}{span}{identifier(net.name)}"


def _paths(design: Design) -> dict[str, str]:
    if design.elaborated is None:
        return {}
    from cosynth.verilog.writer.words.source import paths

    return paths(design.elaborated.top, (net.name for net in design.inner))


def _path(name: str) -> str:
    return name if re.fullmatch(r"[\w$.\[\]]+", name, re.ASCII) else identifier(name)


def _joined(bits: Sequence[tuple[str, Net, int]]) -> str:
    text, net, _ = bits[0]
    if bits == [(text, net, k) for k in range(net.width)]:
        return text
    texts = [name + (f"[{indices(net)[k]}]" if net.width > 1 else "") for name, net, k in bits]
    return texts[0] if len(texts) == 1 else "{" + ", ".join(reversed(texts)) + "}"
