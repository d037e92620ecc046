"""The names that types give to the parts and values of signals: struct members, enum literals."""

from collections.abc import Sequence

from cosynth.aiger.formats.design import Design
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.netlist import Netlist


def with_members(design: Design, netlist: Netlist) -> Design:
    """`design` with its `members` and `enums`."""
    members: dict[str, Sequence[str]] = {}
    enums: dict[str, dict[str, int]] = {}

    def visit(name: str, kind: Node, bits: Sequence[str], inside: bool) -> None:
        if inside or _is_record(kind):
            members[name] = bits
        if kind.isEnum:
            values = ((x.name, x.value.value) for x in kind.canonicalType)
            enums[name] = {literal: int(v) for literal, v in values if not v.hasUnknown}
        elif _is_record(kind):
            for field in layout.fields(kind):
                start = layout.offset_of(field, kind)
                part = bits[start : start + layout.size_of(field.type)]
                visit(f"{name}.{field.name}", field.type, part, True)
        elif _has_names(kind):
            element = kind.arrayElementType
            width = layout.size_of(element)
            for place, index in enumerate(layout.indices(kind.fixedRange)[::-1]):
                part = bits[place * width : (place + 1) * width]
                visit(f"{name}[{index}]", element, part, False)
                if kind.isIntegral:  # in a packed array, `x[1]` is the name of a bit
                    members.pop(f"{name}[{index}]", None)

    for signal in (*netlist.signals.values(), *netlist.holes.values()):
        if _has_names(signal.symbol.type):
            bits = [signal.bits[wire][1] for wire in signal.wires]
            visit(signal.name, signal.symbol.type, bits, False)
    return design._replace(members=members, enums=enums)


def _is_record(kind: Node) -> bool:
    return bool(kind.isStruct or kind.isPackedUnion)


def _has_names(kind: Node) -> bool:
    while kind.isArray:
        kind = kind.arrayElementType
    return bool(kind.isEnum or _is_record(kind))
