"""Write a circuit as a synthesisable Verilog module, keeping its names and buses."""

import re
from collections import defaultdict
from collections.abc import Sequence

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import Lit

_BIT = re.compile(r"(.+?)(?:\[(\d{1,4})\]|<(\d{1,4})>)")
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
# Even an escaped name cannot hold these: they end it, or wake the preprocessor.
_UNSAFE = re.compile(r"[^!-~]|[`\"/\\]")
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
wire with within wor xnor xor"""
_RESERVED = frozenset(_KEYWORDS.split())


class _Scope:
    """Hands out distinct, legal identifiers."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def declare(self, name: str) -> str:
        base = name = _UNSAFE.sub(lambda match: f"_x{ord(match[0]):02x}", name)
        copy = 0
        while name in self._taken:
            copy += 1
            name = f"{base}_{copy}"
        self._taken.add(name)
        return name if _PLAIN.fullmatch(name) and name not in _RESERVED else f"\\{name} "

    def ports(self, direction: str, names: Sequence[str]) -> tuple[list[str], list[str]]:
        """Declarations, and an expression for each of `names`. Complete ranges become buses."""
        matches = [_BIT.fullmatch(name) for name in names]
        bits = defaultdict(list)
        for bit in filter(None, matches):
            bits[bit[1]].append(int(bit[2] or bit[3]))
        whole = {
            base
            for base, indices in bits.items()
            if sorted(indices) == list(range(min(indices), max(indices) + 1))
        }
        declarations, expressions, buses = [], [], {}
        for name, match in zip(names, matches, strict=True):
            if match is None or match[1] not in whole:
                expressions.append(self.declare(name))
                declarations.append(f"{direction} wire {expressions[-1]}")
                continue
            base = match[1]
            if base not in buses:
                buses[base] = self.declare(base)
                span = f"[{max(bits[base])}:{min(bits[base])}]"
                declarations.append(f"{direction} wire {span} {buses[base]}")
            expressions.append(f"{buses[base]}[{int(match[2] or match[3])}]")
        return declarations, expressions


def to_verilog(circuit: Circuit, idle: Sequence[int]) -> bytes:
    """The module `controller`. One of the `idle` inputs, by index, may serve as its clock."""
    scope = _Scope()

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
    lines = ["module controller (", header, ");", *(f"  {line}" for line in body)]
    return "\n".join([*lines, "endmodule", ""]).encode()
