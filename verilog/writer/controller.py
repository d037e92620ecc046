"""A controller as a synthesisable Verilog module, under the design's names."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.symbols import buses
from cosynth.verilog import control
from cosynth.verilog.identifiers import spelled
from cosynth.verilog.writer.definitions import Definer, Definition, Term
from cosynth.verilog.writer.gates import as_gates
from cosynth.verilog.writer.logic import Logic, visible
from cosynth.verilog.writer.statements import Statements, in_order
from cosynth.verilog.writer.text import declared, module, wrapped
from cosynth.verilog.writer.words.expressions import Expr
from cosynth.verilog.writer.words.signals import Kind, Naming, Signals, Word

_CLOCKS = ("clk", "clock")


class Style(NamedTuple):
    module: str = "controller"
    clock: str | None = None
    falling: bool = False
    header: Sequence[str] = ()
    idle: Collection[Lit] = ()  # inputs that the specification does not read: one may be the clock


class Module(NamedTuple):
    text: bytes
    clock: Word
    words: Sequence[Word]  # its ports and registers
    cautions: Sequence[str]  # about ports that invite a wrong connection
    lines: int = 0  # of its body, but for blank ones

    @property
    def flip_flops(self) -> int:
        return sum(len(word.lits) for word in self.words if word.kind is Kind.REGISTER)


def to_verilog(logic: Logic, naming: Naming, style: Style, known: Sequence[Expr] = ()) -> Module:
    """`known` are formulas that are likely to fit."""
    signals = signals_of(logic, naming)
    ports = signals.of(Kind.INPUT) + signals.of(Kind.OUTPUT)
    # AIGER's clock is implicit. Yosys leaves the design's clock behind as an input nobody reads.
    wanted = [style.clock] if style.clock else _CLOCKS
    spare = (w for w in ports if not w.indices and w.lits[0] in style.idle and w.name in wanted)
    if (clock := next(spare, None)) is None:
        clock = signals.add(wanted[0], Kind.INPUT, (), [logic.aig.variable()])
        ports.insert(0, clock)
    edge = f"{'neg' if style.falling else 'pos'}edge {spelled(clock.name)}"
    definitions = Definer(logic, signals, known).definitions()
    sections, read, printed = _sections(logic, signals, definitions, edge, spelled)
    defined = {definition.word.name for definition in definitions}
    registers = [word for word in signals.of(Kind.REGISTER) if word.name in defined]
    inner = [w for w in signals.words.values() if w.name in defined and w.kind is not Kind.OUTPUT]
    used = printed + [clock.whole] * bool(registers)
    sections.append(_unused(signals, signals.of(Kind.INPUT) + inner, used))
    lines = [line for section in sections if section for line in ("", *section)][1:]
    cautions = list(_cautions(ports, naming))
    declarations = [f"{w.kind.name.lower()} wire {declared(w.name, w.indices)}" for w in ports]
    header = [*style.header, *(f"Note: {caution}." for caution in cautions)]
    waived = _waived(definitions, read, [*ports, *inner])
    text = module(style.module, declarations, lines, header, waived)
    return Module(text, clock, [*ports, *registers], cautions, sum(map(bool, lines)))


def to_body(
    logic: Logic,
    naming: Naming,
    style: control.Style,
    known: Sequence[Expr],
    spell: Callable[[str], str],
    given: Collection[str],
) -> list[str]:
    """The same logic for a module that has the inputs, the controls and the `given` wires."""
    signals = signals_of(logic, naming)
    definitions = Definer(logic, signals, known).definitions(given)
    sections, _, _ = _sections(logic, signals, definitions, style.edge, spell)
    lines = [line for section in sections for line in section]
    if style.system_verilog:
        lines = [re.sub(r"^reg ", "logic ", re.sub(r"^always ", "always_ff ", s)) for s in lines]
    return [
        re.sub(r"^(  )+", lambda blanks: style.indent * (len(blanks[0]) // 2), s) for s in lines
    ]


def _sections(
    logic: Logic,
    signals: Signals,
    definitions: Sequence[Definition],
    edge: str,
    spell: Callable[[str], str],
) -> tuple[list[list[str]], list[Expr], list[Expr]]:
    """The paragraphs of the text, the expressions in it, and the signals that it reads."""
    written, gates = _with_gates(logic, signals, definitions)
    defined = {definition.word.name for definition in definitions}
    registers = [word for word in signals.of(Kind.REGISTER) if word.name in defined]
    body = Statements(signals, written, edge, spell)
    sections = [
        [body.register(word, logic) for word in registers],
        list(body.wires(definitions)),
        [s for name, e in gates.items() for s in body.print.statement(f"wire {spell(name)} =", e)],
        [line for d in definitions if d.word.kind is Kind.OUTPUT for line in body.assigned(d)],
        [line for d in in_order(definitions, registers) for line in body.always(d)],
    ]
    if any(isinstance(t, int) for d in definitions if d.word.kind is Kind.WIRE for t in d.terms()):
        sections[1:3] = sections[2], sections[1]  # gates read no named wire
    read = [written(term) for d in definitions for term in d.terms()] + list(gates.values())
    return sections, read, body.print.read


def signals_of(logic: Logic, naming: Naming) -> Signals:
    variables = {
        Kind.INPUT: logic.inputs,
        Kind.OUTPUT: list(logic.controls),
        Kind.REGISTER: list(logic.updates),
    }
    return Signals(logic.aig, naming, variables, visible(logic.aig, logic.overrides))


def _with_gates(
    logic: Logic, signals: Signals, definitions: Sequence[Definition]
) -> tuple[Callable[[Term], Expr], dict[str, Expr]]:
    roots = [t for definition in definitions for t in definition.terms() if isinstance(t, int)]
    shown = visible(logic.aig, logic.overrides)
    leaves = {lit: signals.bit[latch] for latch, lit in shown.items()} | signals.bit
    exprs, wires = as_gates(signals, roots, leaves)
    by_root = dict(zip(roots, exprs, strict=True))
    return lambda term: term if isinstance(term, Expr) else by_root[term], wires


def _unused(signals: Signals, words: Sequence[Word], read: Sequence[Expr]) -> list[str]:
    """Linters accept a wire of this name as saying that these bits are unread on purpose."""
    masks: dict[str, int] = {}
    for ref in (ref for expr in read for ref in expr.refs()):
        masks[ref.name] = masks.get(ref.name, 0) | (1 << ref.width) - 1 << ref.value
    names = [spelled(w.name) for w in words if masks.get(w.name, 0).bit_count() < len(w.lits)]
    if not names:
        return []
    return wrapped(f"wire {signals.fresh('unused')} = &{{1'b0, {', '.join(names)}}};", "", "    ")


def _waived(
    definitions: Sequence[Definition], read: Sequence[Expr], words: Sequence[Word]
) -> list[str]:
    """Verilator's objections to a style that is the design's own."""
    edges = [test for d in definitions for test, _ in d.arms[: d.asynchronous]]
    resets = {ref.name for test in edges if isinstance(test, Expr) for ref in test.refs()}
    uses = sum(ref.name in resets for expr in read for ref in expr.refs())
    ascending = any(word.indices and word.indices[0] > word.indices[-1] for word in words)
    return ["LITENDIAN"] * ascending + ["SYNCASYNCNET"] * (uses > len(edges))


def _cautions(ports: Sequence[Word], naming: Naming) -> Iterator[str]:
    whole = buses(name.split()[0] for name in naming.names.values())
    for word in ports:
        if word.indices and not set(word.indices).issuperset(whole.get(word.name, ())):
            port, (low, high) = spelled(word.name), (word.indices[0], word.indices[-1])
            part = f"[{low}]" if low == high else f"[{high}:{low}]"
            connection = f".{port}({port}{part})"
            yield f"the port {port} is only a part of that signal: connect it as {connection}"
