"""A controller as a synthesisable Verilog module, under the design's names."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from cosynth.aiger.formats.buses import buses
from cosynth.aiger.logic.aig import Lit
from cosynth.verilog.identifiers import spelled
from cosynth.verilog.writer.definitions import Definer, Definition, Term
from cosynth.verilog.writer.gates import as_gates
from cosynth.verilog.writer.logic import Logic, visible
from cosynth.verilog.writer.text import Printer, declared, module, wrapped
from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.expressions import Expr, Inexpressible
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
    definitions = Definer(logic, signals, known).definitions()
    written, gates = _with_gates(logic, signals, definitions)
    defined = {definition.word.name for definition in definitions}
    registers = [word for word in signals.of(Kind.REGISTER) if word.name in defined]
    body = _Body(signals, written, f"{'neg' if style.falling else 'pos'}edge {spelled(clock.name)}")
    read = [written(term) for d in definitions for term in d.terms()] + list(gates.values())
    inner = [w for w in signals.words.values() if w.name in defined and w.kind is not Kind.OUTPUT]
    sections = [
        [body.register(word, logic) for word in registers],
        list(body.wires(definitions)),
        [line for name, e in gates.items() for line in body.print.statement(f"wire {name} =", e)],
        [line for d in definitions if d.word.kind is Kind.OUTPUT for line in body.assigned(d)],
        [line for d in _in_order(definitions, registers) for line in body.always(d)],
        _unused(
            signals,
            signals.of(Kind.INPUT) + inner,
            body.print.read + [clock.whole] * bool(registers),
        ),
    ]
    if any(isinstance(t, int) for d in definitions if d.word.kind is Kind.WIRE for t in d.terms()):
        sections[1:3] = sections[2], sections[1]  # gates read no named wire
    lines = [line for section in sections if section for line in ("", *section)][1:]
    cautions = list(_cautions(ports, naming))
    declarations = [f"{w.kind.name.lower()} wire {declared(w.name, w.indices)}" for w in ports]
    header = [*style.header, *(f"Note: {caution}." for caution in cautions)]
    waived = _waived(definitions, read, [*ports, *inner])
    text = module(style.module, declarations, lines, header, waived)
    return Module(text, clock, [*ports, *registers], cautions)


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


def _in_order(definitions: Sequence[Definition], words: Sequence[Word]) -> list[Definition]:
    place = {word.name: k for k, word in enumerate(words)}
    return sorted(
        (d for d in definitions if d.word.name in place), key=lambda d: place[d.word.name]
    )


class _Body:
    def __init__(self, signals: Signals, written: Callable[[Term], Expr], edge: str) -> None:
        self._signals, self._written, self._edge = signals, written, edge
        self.print = Printer(signals.words)

    def register(self, word: Word, logic: Logic) -> str:
        declaration = f"reg {declared(word.name, word.indices)}"
        if not any(latch in logic.initial for latch in word.lits):
            return declaration + ";"
        value = sum(logic.initial.get(latch, 0) << k for k, latch in enumerate(word.lits))
        return f"{declaration} = {self.print(x.const(value, len(word.lits)))};"

    def wires(self, definitions: Sequence[Definition]) -> Iterator[str]:
        last = None
        for definition in _in_order(definitions, self._signals.of(Kind.WIRE)):
            word, (target, term) = definition.word, definition.otherwise[0]
            head = f"wire {declared(word.name, word.indices)}"
            if target == word.whole:
                yield from self.print.statement(head + " =", self._written(term))
                continue
            if word is not last:
                yield head + ";"
            yield from self.assigned(definition)
            last = word

    def assigned(self, definition: Definition) -> Iterator[str]:
        for target, term in definition.otherwise:
            value = self._written(term)
            for test, ((_, then),) in definition.arms:
                value = _choice(self._written(test), self._written(then), value)
            yield from self.print.statement(f"assign {self.print.target(target)} =", value)

    def always(self, definition: Definition) -> Iterator[str]:
        arms: list[tuple[Expr | None, list[tuple[Expr, Expr]]]] = [
            (test if test is None else self._written(test), [(t, self._written(v)) for t, v in row])
            for test, row in [*definition.arms, (None, definition.otherwise)]
        ]
        edges = [self._edge]
        for test, _ in arms[: definition.asynchronous]:
            assert test is not None
            low = test.op == "~"
            edges.append(
                f"{'neg' if low else 'pos'}edge {self.print(x.invert(test) if low else test)}"
            )
        if len(arms[-1][1]) == 1:
            target, value = arms.pop()[1][0]
            chain = _if_chain(target, value)
            arms += [(test, [(target, then)]) for test, then in chain or [(None, target)]]
        always = f"always @({' or '.join(edges)})"
        if len(arms) == len(arms[0][1]) == 1 and arms[0][0] is None:
            ((target, value),) = arms[0][1]
            yield from self.print.statement(f"{always} {self.print.target(target)} <=", value)
            return
        yield always
        for k, (test, row) in enumerate(arms):
            head = "else " * bool(k) + (f"if ({self.print(test)}) " if test else "")
            lines = [self.print.statement(f"{self.print.target(t)} <=", value) for t, value in row]
            if len(row) > 1:
                yield from wrapped(head + "begin", "  ", "      ")
                yield from (f"    {line}" for statement in lines for line in statement)
                yield "  end"
            elif len(joined := wrapped(head + lines[0][0], "  ", "")) == 1 == len(lines[0]):
                yield from joined
            else:
                yield from wrapped(head, "  ", "      ")
                yield from ("  " * (1 + bool(head)) + line for line in lines[0])


def _choice(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    size = test.size + then.size + otherwise.size
    if then == x.const(0) or then == x.const(1):
        op, test = ("|", test) if then.value else ("&", x.invert(test))
        with suppress(Inexpressible):
            return x.binary(op, test, otherwise)
    return Expr("?", then.width, (test, then, otherwise), size=size)


def _if_chain(target: Expr, value: Expr) -> list[tuple[Expr | None, Expr]]:
    """The arms of `value`, less those in which the register merely keeps its value."""
    arms: list[tuple[Expr | None, Expr]] = []
    while value.op == "?":
        test, then, value = value.args
        if then == target and value.op == "?" and value.args[2] == target:
            test, then, value = x.binary("&", x.invert(test), value.args[0]), value.args[1], target
        elif then == target and value.op != "?":
            test, then, value = x.invert(test), value, target
        arms.append((test, then))
    return arms if value == target else [*arms, (None, value)]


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
