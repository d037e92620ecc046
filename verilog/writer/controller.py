"""Write a circuit as a synthesisable Verilog module, keeping its names and buses."""

from collections.abc import Sequence
from typing import NamedTuple

from cosynth.aiger.formats.buses import bit_of, buses
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import Lit
from cosynth.verilog.identifiers import identifier, legal

_CLOCKS = ("clk", "clock")


class Style(NamedTuple):
    module: str = "controller"
    clock: str | None = None
    falling: bool = False
    reset: str | None = None  # the condition, such as `!rst_n`, under which registers are loaded
    notes: Sequence[str] = ()


class _Scope:
    """Hands out distinct, legal identifiers."""

    def __init__(self, design: Sequence[str]) -> None:
        self.cautions: list[str] = []  # about ports that invite a wrong connection
        self._design = buses(design)
        self._taken: set[str] = set()

    def declare(self, name: str) -> str:
        base = name = legal(name)
        copy = 0
        while name in self._taken:
            copy += 1
            name = f"{base}_{copy}"
        self._taken.add(name)
        return identifier(name)

    def ports(self, direction: str, names: Sequence[str]) -> tuple[list[str], list[str]]:
        """Declarations, and an expression for each of `names`. Complete ranges become buses."""
        bits = buses(names)
        whole = {
            base
            for base, indices in bits.items()
            if sorted(indices) == list(range(min(indices), max(indices) + 1))
        }
        declarations, expressions, declared = [], [], {}
        for name in names:
            base, index = bit_of(name) or ("", 0)
            if base not in whole:
                expressions.append(self.declare(name))
                declarations.append(f"{direction} wire {expressions[-1]}")
                continue
            if base not in declared:
                port = declared[base] = self.declare(base)
                span = f"[{max(bits[base])}:{min(bits[base])}]"
                declarations.append(f"{direction} wire {span} {port}")
                if not set(bits[base]).issuperset(self._design.get(base, ())):
                    part = f"[{index}]" if len(bits[base]) == 1 else span
                    self.cautions.append(
                        f"the port {port} is only a part of that signal: "
                        f"connect it as .{port}({identifier(legal(base))}{part})"
                    )
            expressions.append(f"{declared[base]}[{index}]")
        return declarations, expressions


def to_verilog(
    circuit: Circuit, idle: Sequence[int], design: Sequence[str], style: Style
) -> tuple[bytes, list[str]]:
    """A module, and cautions about wiring it to the signals named in `design`.

    One of the `idle` inputs, by index, may serve as its clock.
    """
    scope = _Scope(design)

    def names(kind: str, count: int) -> list[str]:
        return [circuit.name(kind, index).split()[0] for index in range(count)]

    ports, inputs = scope.ports("input", names("i", len(circuit.inputs)))
    output_ports, outputs = scope.ports("output", names("o", len(circuit.outputs)))
    wires = {0: "1'b0"} | dict(zip(circuit.inputs, inputs, strict=True))

    def new_port(name: str) -> str:
        ports.insert(0, f"input wire {(port := scope.declare(name))}")
        return port

    reset = style.reset and "!" * style.reset.startswith("!") + new_port(style.reset.lstrip("!"))
    # AIGER's clock is implicit. Yosys leaves the design's clock behind as an input nobody reads.
    wanted = [identifier(legal(style.clock))] if style.clock else _CLOCKS
    clock = next((inputs[index] for index in idle if inputs[index] in wanted), None)
    edge = f"{'negedge' if style.falling else 'posedge'} {clock or new_port(style.clock or 'clk')}"

    def signal(lit: Lit) -> str:
        return "1'b1" if lit == 1 else "~" * (lit & 1) + wires[lit & ~1]

    body = []
    for latch, name in zip(circuit.latches, names("l", len(circuit.latches)), strict=True):
        wires[latch.lit] = scope.declare(name)
        initial = "" if reset or latch.reset == latch.lit else f" = 1'b{latch.reset}"
        body.append(f"reg {wires[latch.lit]}{initial};")
    for lit, a, b in circuit.sorted_gates():
        wires[lit] = scope.declare(f"n{lit >> 1}")
        body.append(f"wire {wires[lit]} = {signal(a)} & {signal(b)};")
    body += (
        f"assign {o} = {signal(lit)};" for o, lit in zip(outputs, circuit.outputs, strict=True)
    )
    for lit, function, value in circuit.latches:
        loaded = f"{reset} ? 1'b{value} : " if reset else ""
        body.append(f"always @({edge}) {wires[lit]} <= {loaded}{signal(function)};")
    notes = [*style.notes, *scope.cautions]
    return module(style.module, ports + output_ports, body, notes), scope.cautions


def module(
    name: str, ports: Sequence[str], body: Sequence[str], notes: Sequence[str] = ()
) -> bytes:
    lines = [f"// Note: {note}" for note in notes]
    lines += f"module {identifier(legal(name))} (", ",\n".join(f"  {port}" for port in ports), ");"
    return "\n".join([*lines, *(f"  {line}" for line in body), "endmodule", ""]).encode()
