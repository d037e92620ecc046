"""A suggestion as a line of SystemVerilog, and the design with that line in it."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

from cosynth.aiger.formats.source import Held, load, path_of
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.specification import Specification
from cosynth.explaining.mending.terms import ports
from cosynth.model.reading import Reading
from cosynth.verilog.identifiers import identifier

_NOT_CODE = re.compile(rb'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)


def is_clocked(spec: Specification) -> bool:
    return not spec.circuit.design or spec.circuit.design.clock is not None


def statement(spec: Specification, text: str, resets: Sequence[Lit]) -> str:
    """The assumption that the property `text` holds outside `resets`."""
    design = spec.circuit.design
    if not is_clocked(spec):
        return f"always_comb assume ({text});"
    edge = "negedge" if design and design.falling else "posedge"
    clock = identifier(design.clock) if design and design.clock else "clk"
    active = [
        bit.text if bit.lit == lit else bit.opposite
        for lit in resets
        for signal in ports(spec, [lit & ~1])
        for bit in signal.bits
        if bit.lit == lit & ~1
    ]
    disable = f"disable iff ({' || '.join(active)}) " if active else ""
    return f"assume property (@({edge} {clock}) {disable}{text});"


def pasted(reading: Reading, top: str, line: str) -> Specification | None:
    """The design, read again with `line` at the end of its module `top`.

    None if that module is not written out in a file that was named, as when a macro makes it.
    """
    name = re.escape(top.encode())
    module = re.compile(
        rb"\bmodule\s+(?:\w+\s+)?\\?%s(?![\w$]).*?(?=\bendmodule\b)" % name, re.DOTALL
    )
    sources = [reading.origin, *reading.paths[1:]]
    for index, source in enumerate(sources):
        data = load(source)
        if found := module.search(_NOT_CODE.sub(lambda match: b" " * len(match[0]), data)):
            data = b"%s\n%s\n%s" % (data[: found.end()], line.encode(), data[found.end() :])
            sources[index] = Held(data, os.fspath(path_of(source)))
            return replace(reading, spec=sources[0], source=sources[1:]).read(lambda _: None)
    return None
