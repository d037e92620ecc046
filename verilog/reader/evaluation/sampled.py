"""The sampled-value functions: `$sampled`, `$past`, `$stable`, `$changed`, `$rose` and `$fell`."""

import re
from collections.abc import Sequence

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, TRUE, neg
from cosynth.verilog.reader import defaults
from cosynth.verilog.reader.dialects import EVERY_STEP
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation.state import Slot
from cosynth.verilog.reader.evaluation.statements import Statements, const_casts, symbols_in
from cosynth.verilog.reader.limits import MAX_BITS
from cosynth.verilog.reader.logic import words
from cosynth.verilog.reader.logic.graph import Bit, Word, X, Z
from cosynth.verilog.reader.netlist import Edge

FUNCTIONS = ("$sampled", "$past", "$stable", "$changed", "$rose", "$fell")
# Characters of an expression that go into the name of its latch: about a line.
_NAME_LENGTH = 100


class Sampled(Statements):
    clocking: Node = None  # the clock of the concurrent assertion that is being read

    def clock(self, event: Node) -> tuple[Edge | None, list[Node]]:
        """The edge that an event waits for, which is None for the global clock, and its `iff`s."""
        if not isinstance(event, ast.SignalEventControl):
            self.refuse(event, "a game has one clock, so this must be one edge of one signal")
        signal: Node = event.expr
        conditions = [event.iffCondition] if event.iffCondition else []
        if is_global_clock(self, event):
            return None, conditions
        if (inner := self._named_event(signal)) is not None:
            edge, more = self.clock(inner)
            return edge, conditions + more
        if event.edge.name not in ("PosEdge", "NegEdge"):
            self.refuse(event, "a game has one clock, so this needs `posedge` or `negedge`")
        bit = self.read_as(signal, self.present)[0]
        return Edge(bit ^ (event.edge.name == "NegEdge"), event), conditions

    def _named_event(self, signal: Node) -> Node | None:
        """The event that a clocking block or the argument of a checker or property stands for."""
        if _is_clocking_block(signal):
            return signal.symbol.event
        if isinstance(signal, ast.ClockingEventExpression):
            return signal.timingControl
        if getattr(signal, "subroutineName", None) != "$inferred_clock":
            return None
        scope = self.inferring_scope(signal)
        own = scope is self.scope and self.event and self.event.expr is not signal
        found = self.event if own else defaults.clock(self.netlist, scope)
        return found or self.refuse(signal, "there is no default clocking to infer a clock from")

    def inferring_scope(self, call: Node) -> Node:
        """Where the property or the checker is used that has `call` as an argument's default."""
        scope = self.scope
        while scope is not None:
            is_checker = isinstance(scope, ast.CheckerInstanceBodySymbol)
            if is_checker and call.subroutine.scope == ast.Scope(scope.checker):
                return self.netlist.enclosing[scope]
            scope = self.netlist.enclosing.get(scope)
        return self.scope

    def note_clock(self, event: Node | None) -> Bit:
        """Note an event as the design's clock, and return the steps in which it happens."""
        edge, conditions = self.clock(event) if event else (None, [])
        if edge and all(edge.bit != other.bit for other in self.netlist.clocks):
            self.netlist.clocks.append(edge)
        return self.graph.all(self.graph.any(self.read_as(c, self.present)) for c in conditions)

    def inferred_event(self) -> Node | None:
        """The clock of the assertion or the procedure, or else the default clock."""
        return self.clocking or self.event or defaults.clock(self.netlist, self.scope)

    @staticmethod
    def present(symbol: Node, wires: Sequence[Slot]) -> Word:
        return list(wires)

    def _before_time(self, symbol: Node, wires: Sequence[Slot]) -> Word:
        """The standard's default sampled value: what the declaration gives, and else x."""
        return [self.netlist.declared.get(wire, X) for wire in wires]

    def sampled_value(self, call: Node) -> Word:
        name, (subject, *rest), graph = call.subroutineName, call.arguments, self.graph
        if self.sampling not in (None, self.present, self._before_time):
            self.refuse(call, f"{name} cannot be nested in one that reads an automatic variable")
        if name == "$sampled":
            return self.read_as(subject, self.sampling or self.present)
        given: list[Node] = [
            None if isinstance(a, ast.EmptyArgumentExpression) else a for a in rest
        ]
        own = given and isinstance(given[-1], ast.ClockingEventExpression)
        ticks = self.note_clock(given.pop().timingControl if own else self.inferred_event())
        times, gate = [*given, None, None][:2]
        active, self.active = self.active, None  # assertions in a function do not count here
        earliest = self.read_as(subject, self._before_time)
        self.active = active
        if self.sampling == self._before_time:
            now, before, first = earliest, earliest, FALSE
        else:
            now, cycles = self.read_as(subject, self.present), self.integer(times) if times else 1
            enable = graph.any(self.read_as(gate, self.present)) if gate else TRUE
            enable = graph.and_(enable, ticks)

            def earlier(symbol: Node, wires: Sequence[Slot]) -> Word:
                start, text = self._before_time(symbol, wires), self.netlist.design.name(symbol)
                return self._delayed(call, text, list(wires), start, cycles, enable)

            if self._reads_automatic(subject):  # which is not delayed, so only the signals are
                before = self.read_as(subject, earlier)
            else:
                before = self._delayed(call, self._text(subject), now, earliest, cycles, enable)
            first = graph.delay(FALSE, ticks, TRUE)
            self.netlist.delays.setdefault(first, "$unticked")
        if name == "$past":
            return before
        # These compare as `===` does, so a first value is a change from the x before it.
        if name in ("$stable", "$changed"):
            fresh = [bit for bit, start in zip(now, earliest, strict=True) if start == X]
            arrived = graph.and_(first, words.equal(graph, fresh, fresh)) if fresh else FALSE
            stable = graph.and_(words.equal(graph, now, before), neg(arrived))
            return [stable if name == "$stable" else neg(stable)]
        falls = name == "$fell"
        was = graph.and_(before[0] ^ falls, neg(first) if earliest[0] == X else TRUE)
        return [graph.and_(now[0] ^ falls, neg(was))]

    def _reads_automatic(self, expression: Node) -> bool:
        """Whether an expression reads what is never sampled and is no constant."""
        return bool(const_casts(expression)) or any(
            symbol.lifetime.name == "Automatic" and slots[0] < 0 and max(self.state.read(slots)) > Z
            for symbol in (symbols_in(expression) if self.locals else ())
            if (slots := self.locals.get(symbol))
        )

    def _delayed(
        self, call: Node, text: str, word: Word, earliest: Word, cycles: int, enable: Bit
    ) -> Word:
        if cycles * len(word) > MAX_BITS:
            self.refuse(call, f"this $past is past the limit of {MAX_BITS:,} bits")
        names = self.netlist.delays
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


def is_named_event(expression: Node) -> bool:
    inferred = getattr(expression, "subroutineName", None) == "$inferred_clock"
    return (
        inferred
        or _is_clocking_block(expression)
        or isinstance(expression, ast.ClockingEventExpression)
    )


def _is_clocking_block(expression: Node) -> bool:
    return isinstance(getattr(expression, "symbol", None), ast.ClockingBlockSymbol)


def is_global_clock(code: Statements, event: Node) -> bool:
    signal = event.expr
    if getattr(signal, "subroutineName", None) in ("$global_clock", EVERY_STEP):
        return True
    return hasattr(signal, "symbol") and "gclk" in code.netlist.design.attributes(signal.symbol)
