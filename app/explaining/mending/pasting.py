"""A suggestion as a line of SystemVerilog, and the design with that line in it."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

from cosynth.aiger.formats.source import Held, load, path_of
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.specification import Specification
from cosynth.explaining.mending.terms import ports
from cosynth.requests.reading import Reading
from cosynth.verilog.identifiers import identifier

_NOT_CODE = re.compile(rb'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)


def is_clocked(spec: Specification) -> bool:
    return not spec.circuit.design or spec.circuit.design.clock is not None


def statement(spec: Specification, text: str, resets: Sequence[Lit]) -> str:
    """The assumption that the property `text` holds outside `resets`."""
    design = spec.circuit.design
    active = [
        bit if bit.lit == lit else ~bit
        for lit in resets
        for signal in ports(spec, [lit & ~1])
        for bit in signal.bits
        if bit.lit == lit & ~1
    ]
    if not is_clocked(spec):
        guard = f"if ({' && '.join(term.opposite for term in active)}) " if active else ""
        return f"always_comb {guard}assume ({text});"
    edge = "negedge" if design and design.falling else "posedge"
    clock = identifier(design.clock) if design and design.clock else "clk"
    disable = f"disable iff ({' || '.join(term.text for term in active)}) " if active else ""
    return f"assume property (@({edge} {clock}) {disable}{text});"


def pasted(reading: Reading, top: str, line: str) -> Specification | None:
    """The design, read again with `line` at the end of its module `top`.

    None if that module is not written out in a file that was named, as when a macro makes it.
    """
    name = re.escape(top.encode())
    module = re.compile(
        rb"\bmodule\s+(?:\w+\s+)?\\?%s(?![\w$]).*?(?=\bendmodule\b)" % name, re.DOTALL
    )
    given = reading.sources(reading.origin)
    sources = list(given.files)
    for index, source in enumerate(sources):
        data = load(source)
        if found := module.search(_NOT_CODE.sub(lambda match: b" " * len(match[0]), data)):
            data = b"%s\n%s\n%s" % (data[: found.end()], line.encode(), data[found.end() :])
            sources[index] = Held(data, os.fspath(path_of(source)))
            # A file list is spelt out, since the edited file may be one of its own.
            edited = replace(
                reading,
                spec=sources[0],
                source=sources[1:],  # type: ignore[arg-type]  # the reader takes held files too
                define=given.defines,
                include=given.includes,
                file_list=(),
            )
            return edited.read(lambda _: None)
    return None
