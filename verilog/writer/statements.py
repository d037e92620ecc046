"""Definitions as declarations, assignments and always blocks."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from cosynth.verilog.writer.definitions import Definition, Term
from cosynth.verilog.writer.logic import Logic
from cosynth.verilog.writer.text import Printer, declared, wrapped
from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.expressions import Expr, Inexpressible
from cosynth.verilog.writer.words.signals import Kind, Signals, Word


def in_order(definitions: Sequence[Definition], words: Sequence[Word]) -> list[Definition]:
    place = {word.name: k for k, word in enumerate(words)}
    return sorted(
        (d for d in definitions if d.word.name in place), key=lambda d: place[d.word.name]
    )


class Statements:
    def __init__(
        self,
        signals: Signals,
        written: Callable[[Term], Expr],
        edge: str,
        spell: Callable[[str], str],
    ) -> None:
        self._signals, self._written, self._edge = signals, written, edge
        self.print = Printer(signals.words, spell)

    def register(self, word: Word, logic: Logic) -> str:
        declaration = f"reg {declared(word.name, word.indices, self.print.spell)}"
        if not any(latch in logic.initial for latch in word.lits):
            return declaration + ";"
        value = sum(logic.initial.get(latch, 0) << k for k, latch in enumerate(word.lits))
        return f"{declaration} = {self.print(x.const(value, len(word.lits)))};"

    def wires(self, definitions: Sequence[Definition]) -> Iterator[str]:
        last = None
        for definition in in_order(definitions, self._signals.of(Kind.WIRE)):
            word, (target, term) = definition.word, definition.otherwise[0]
            head = f"wire {declared(word.name, word.indices, self.print.spell)}"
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
