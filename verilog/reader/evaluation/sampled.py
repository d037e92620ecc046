"""The sampled-value functions: `$sampled`, `$past`, `$stable`, `$changed`, `$rose` and `$fell`."""

import re
from collections.abc import Callable, Sequence

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.verilog.reader.dialects import EVERY_STEP
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation.state import Slot
from cosynth.verilog.reader.evaluation.statements import Statements
from cosynth.verilog.reader.limits import MAX_BITS
from cosynth.verilog.reader.logic import words
from cosynth.verilog.reader.logic.graph import Bit, Word, X
from cosynth.verilog.reader.netlist import Edge

FUNCTIONS = ("$sampled", "$past", "$stable", "$changed", "$rose", "$fell")
# Characters of an expression that go into the name of its latch: about a line.
_NAME_LENGTH = 100


class Sampled(Statements):
    def edge(self, event: Node, gated: bool = False) -> Edge | None:
        """The edge that an event waits for, or None for the global clock."""
        if not isinstance(event, ast.SignalEventControl):
            self.refuse(event, "a game has one clock, so this must be one edge of one signal")
        if event.iffCondition and not gated:
            self.refuse(event, "`iff` on a clock is not supported here; test the condition instead")
        signal: Node = event.expr
        if is_clocking_block(signal):
            return self.edge(signal.symbol.event)
        if is_global_clock(self, event):
            return None
        if isinstance(signal, ast.ClockingEventExpression):  # an argument of a checker or property
            return self.edge(signal.timingControl)
        if event.edge.name not in ("PosEdge", "NegEdge"):
            self.refuse(event, "a game has one clock, so this needs `posedge` or `negedge`")
        bit = self._sample(signal, self.present)[0]
        return Edge(bit ^ (event.edge.name == "NegEdge"), event)

    def note_clock(self, event: Node, gated: bool = False) -> None:
        if edge := self.edge(event, gated):
            self.netlist.clocks.append(edge)

    @staticmethod
    def present(symbol: Node, wires: Sequence[Slot]) -> Word:
        return list(wires)

    def _before_time(self, symbol: Node, wires: Sequence[Slot]) -> Word:
        """The standard's default sampled value: what the declaration gives, and else x."""
        return [self.netlist.declared.get(wire, X) for wire in wires]

    def _sample(self, expression: Node, how: Callable[[Node, Sequence[Slot]], Word]) -> Word:
        outer, self.sampling = self.sampling, how
        word = self.value(expression)
        self.sampling = outer
        return word

    def sampled_value(self, call: Node) -> Word:
        name, (subject, *rest), graph = call.subroutineName, call.arguments, self.graph
        given: list[Node] = [
            None if isinstance(a, ast.EmptyArgumentExpression) else a for a in rest
        ]
        if given and isinstance(given[-1], ast.ClockingEventExpression):
            self.note_clock(given.pop().timingControl)
        times, gate = [*given, None, None][:2]
        active, self.active = self.active, None  # a function's assertions do not hold before time
        earliest = self._sample(subject, self._before_time)
        self.active = active
        if self.sampling == self._before_time:
            now = before = earliest
        else:
            now = before = self._sample(subject, self.present)
            if name != "$sampled":
                cycles = self.integer(times) if times else 1
                enable = graph.any(self._sample(gate, self.present)) if gate else TRUE
                before = self._delayed(call, now, earliest, cycles, enable)
        if name in ("$sampled", "$past"):
            return before
        # These compare as `===` does, so a first value is a change from the x before it.
        first = FALSE if self.sampling == self._before_time else self.netlist.first_step
        if name in ("$stable", "$changed"):
            fresh = [bit for bit, start in zip(now, earliest, strict=True) if start == X]
            arrived = graph.and_(first, words.equal(graph, fresh, fresh)) if fresh else FALSE
            return [graph.and_(words.equal(graph, now, before), arrived ^ 1) ^ (name == "$changed")]
        falls = name == "$fell"
        was = graph.and_(before[0] ^ falls, first ^ 1 if earliest[0] == X else TRUE)
        return [graph.and_(now[0] ^ falls, was ^ 1)]

    def _delayed(self, call: Node, word: Word, earliest: Word, cycles: int, enable: Bit) -> Word:
        if cycles * len(word) > MAX_BITS:
            self.refuse(call, f"this $past is past the limit of {MAX_BITS:,} bits")
        text, names = self._text(call.arguments[0]), self.netlist.delays
        starts = [bit if bit in (FALSE, TRUE) else X for bit in earliest]
        for cycle in range(1, cycles + 1):
            word = [self.graph.delay(bit, enable, starts[k]) for k, bit in enumerate(word)]
            name = f"$past({text},{cycle})" if cycle > 1 else f"$past({text})"
            for k, bit in enumerate(word):
                names.setdefault(bit, f"{name}[{k}]" if len(word) > 1 else name)
        return word

    def _text(self, expression: Node) -> str:
        """The source text, with full names for signals and values for loop counters."""
        design, meanings = self.netlist.design, {}

        def look(node: Node) -> None:
            symbol = node.symbol
            if symbol in self.netlist.signals and symbol not in self.counters:
                meanings[symbol.name] = design.name(symbol)
            elif "[" in symbol.hierarchicalPath or not isinstance(symbol, ast.ParameterSymbol):
                plain = node.type.isIntegral and not isinstance(symbol, ast.EnumValueSymbol)
                if plain and (value := words.number(self.value(node))) is not None:
                    meanings[symbol.name] = str(value)

        expression.visit(lookup_table={ast.ExpressionKind.NamedValue: look})
        while expression.syntax is None and hasattr(expression, "operand"):
            expression = expression.operand
        text = re.sub(r"//.*|/\*(?s:.*?)\*/", "", design.text(expression.syntax))
        text = re.sub(r"(?<![\w.$'])[A-Za-z_][\w$]*", lambda m: meanings.get(m[0], m[0]), text)
        return "".join(text.split())[:_NAME_LENGTH]


def is_clocking_block(expression: Node) -> bool:
    return isinstance(getattr(expression, "symbol", None), ast.ClockingBlockSymbol)


def is_global_clock(code: Statements, event: Node) -> bool:
    signal = event.expr
    if getattr(signal, "subroutineName", None) in ("$global_clock", EVERY_STEP):
        return True
    return hasattr(signal, "symbol") and "gclk" in code.netlist.design.attributes(signal.symbol)
