"""Write a circuit as a synthesisable Verilog module, keeping its names and buses."""

import re
from collections.abc import Sequence

from cosynth.aiger.formats.buses import bit_of, buses
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import Lit

_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
# Even an escaped name cannot hold these: they end it, or wake the preprocessor.
# Icarus Verilog keeps `#` for itself.
_UNSAFE = re.compile(r"[^!-~]|[`\"/\\]|^#$")
_LONGEST = 8000  # characters; a longer name overflows the lexer of Icarus Verilog
_CLOCKS = ("clk", "clock")
_KEYWORDS = """accept_on alias always always_comb always_ff always_latch and assert assign assume
automatic before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell
chandle checker class clocking cmos config const constraint context continue cover covergroup
coverpoint cross deassign default defparam design disable dist do edge else end endcase endchecker
endclass endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually
expect export extends extern final first_match for force foreach forever fork forkjoin function
generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies
import incdir include initial inout input inside instance int integer interconnect interface
intersect join join_any join_none large let liblist library local localparam logic longint
macromodule matches medium modport module nand negedge nettype new nexttime nmos nor
noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive
priority program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect
pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on
release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime
s_until s_until_with scalared sequence shortint shortreal showcancelled signed small soft solve
specify specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on
sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1
tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with
untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard
wire with within wor xnor xor bool wone wreal"""
_RESERVED = frozenset(_KEYWORDS.split())


def _legal(name: str) -> str:
    name = _UNSAFE.sub(lambda match: f"_x{ord(match[0]):02x}", name)
    return name[:_LONGEST]


def _identifier(name: str) -> str:
    plain = _PLAIN.fullmatch(name) and name not in _RESERVED and not name.startswith("PATHPULSE$")
    return name if plain else f"\\{name} "


class _Scope:
    """Hands out distinct, legal identifiers."""

    def __init__(self, design: Sequence[str]) -> None:
        self.cautions: list[str] = []  # about ports that invite a wrong connection
        self._design = buses(design)
        self._taken: set[str] = set()

    def declare(self, name: str) -> str:
        base = name = _legal(name)
        copy = 0
        while name in self._taken:
            copy += 1
            name = f"{base}_{copy}"
        self._taken.add(name)
        return _identifier(name)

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
                        f"connect it as .{port}({_identifier(_legal(base))}{part})"
                    )
            expressions.append(f"{declared[base]}[{index}]")
        return declarations, expressions


def to_verilog(
    circuit: Circuit, idle: Sequence[int], design: Sequence[str]
) -> tuple[bytes, list[str]]:
    """The module `controller`, and cautions about wiring it to the signals named in `design`.

    One of the `idle` inputs, by index, may serve as its clock.
    """
    scope = _Scope(design)

    def names(kind: str, count: int) -> list[str]:
        return [circuit.name(kind, index).split()[0] for index in range(count)]

    ports, inputs = scope.ports("input", names("i", len(circuit.inputs)))
    output_ports, outputs = scope.ports("output", names("o", len(circuit.outputs)))
    wires = {0: "1'b0"} | dict(zip(circuit.inputs, inputs, strict=True))

    # AIGER's clock is implicit. Yosys leaves the design's clock behind as an input nobody reads.
    clock = next((inputs[index] for index in idle if inputs[index] in _CLOCKS), None)
    if clock is None:
        clock = scope.declare("clk")
        ports.insert(0, f"input wire {clock}")

    def signal(lit: Lit) -> str:
        return "1'b1" if lit == 1 else "~" * (lit & 1) + wires[lit & ~1]

    body = []
    for latch, name in zip(circuit.latches, names("l", len(circuit.latches)), strict=True):
        wires[latch.lit] = scope.declare(name)
        body.append(f"reg {wires[latch.lit]} = 1'b{latch.reset};")
    for lit, a, b in circuit.sorted_gates():
        wires[lit] = scope.declare(f"n{lit >> 1}")
        body.append(f"wire {wires[lit]} = {signal(a)} & {signal(b)};")
    body += (
        f"assign {o} = {signal(lit)};" for o, lit in zip(outputs, circuit.outputs, strict=True)
    )
    body += (
        f"always @(posedge {clock}) {wires[x.lit]} <= {signal(x.next)};" for x in circuit.latches
    )
    header = ",\n".join(f"  {port}" for port in ports + output_ports)
    lines = [f"// Note: {caution}" for caution in scope.cautions]
    lines += ["module controller (", header, ");", *(f"  {line}" for line in body)]
    return "\n".join([*lines, "endmodule", ""]).encode(), scope.cautions
