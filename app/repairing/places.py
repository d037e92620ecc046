"""The places in a design's logic that a repair may edit.

The design is read once with a switch at each place. While a switch is on, free variables stand for
the value there. So an edit can be tried without reading the design again.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from pyslang import ast, syntax

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.verilog.patch.edits import Files, Span
from cosynth.verilog.reader.conditional import Conditionals
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation.statements import assertions_in
from cosynth.verilog.reader.logic import words
from cosynth.verilog.reader.logic.graph import Bit, Word, Z
from cosynth.verilog.reader.netlist import Given, Netlist, Signal

_MAX_WIDTH = 256  # bits; a wider value is a memory or a whole structure
ASSIGNMENTS = ("AssignmentExpression", "NonblockingAssignmentExpression")
LOGICAL = ("LogicalAndExpression", "LogicalOrExpression")
ORDERS = tuple(f"{side}Than{equal}" for side in ("Less", "Greater") for equal in ("", "Equal"))
_BESIDE_CONSTANTS = tuple(
    f"{name}Expression"
    for name in ("Equality", "Inequality", *ORDERS, "Add", "Subtract", "BinaryAnd", "BinaryOr")
)
_STATEMENTS = tuple(f"{name}Statement" for name in ("Expression", "Conditional", "Case", "Return"))
_CONNECTIONS = (
    "ContinuousAssign",
    "NetDeclaration",
    "NamedPortConnection",
    "OrderedPortConnection",
)
# What must stay constant, and what an edit could change the width of.
_CLOSED = ("RangeSelect", "TimingControl", "EventExpression", "Statement", "Declaration")


class Kind(Enum):
    EXPRESSION = auto()  # the value is the expression's
    CONSTANT = auto()
    STATEMENT = auto()  # one bit: whether it runs
    REGISTER = auto()  # whether the process ends by assigning it, and then the bits assigned


class Arm(NamedTuple):
    """A branch of a clocked process."""

    statement: Node
    taken: Bit


class Use(NamedTuple):
    """One evaluation of a place. There is one for each instance, and each round of a loop."""

    node: Node  # the expression, the statement, or the body of the register's process
    scope: Node
    old: Word
    free: Word
    parts: dict[Node, Word]  # the values of the expression's operands, and of theirs
    register: Signal | None = None
    arms: tuple[Arm, ...] = ()  # of the register's process
    assigned: Bit = FALSE  # when that process assigns the register


@dataclass(eq=False)
class Place:
    kind: Kind
    span: Span
    switch: Bit
    in_function: bool
    uses: list[Use] = field(default_factory=list)


def unwrapped(written: Node) -> Node:
    """An expression's syntax without the parentheses around it."""
    while isinstance(written, syntax.ParenthesizedExpressionSyntax):
        written = written.expression
    return written


def unconverted(expression: Node) -> Node:
    """An expression without the conversions that slang puts around it."""
    while isinstance(expression, ast.ConversionExpression) and expression.syntax is None:
        expression = expression.operand
    return expression


def around(written: Node) -> Iterator[tuple[Node, Node]]:
    """Each piece of syntax around `written`, from the inside out, with its part that holds it."""
    while (parent := written.parent) is not None:
        yield parent, written
        written = parent


def operator_above(written: Node) -> tuple[Node, Node]:
    """The first of `around` that is no pair of parentheses."""
    kind = syntax.ParenthesizedExpressionSyntax
    return next(pair for pair in around(written) if not isinstance(pair[0], kind))


class Switches:
    """A hook for the reader that puts in the switches.

    A `cautious` one leaves alone whatever is constant, as a design may need it to be.
    """

    def __init__(self, cautious: bool) -> None:
        self._cautious = cautious
        self._places: dict[tuple[Kind, Span, str], Place] = {}
        self._checking: set[Span] = set()  # shared with a checker, so out of bounds
        self._known: dict[Node, Span | None] = {}
        self._checkers: dict[Node, bool] = {}
        self._asserting: dict[Node, bool] = {}
        self._parts: dict[Node, Word] = {}
        self._arms: list[Arm] = []
        self.initial: dict[Node, Node] = {}  # what an `initial` block assigns to each variable
        self._own: list[Signal] = []  # the registers of the last clocked process
        self._calls: list[bool] = []  # for each function that is running, whether logic called it
        self._frozen = 0  # above 0 inside what gets no switches
        self._netlist: Netlist | None = None

    @property
    def places(self) -> list[Place]:
        return [place for place in self._places.values() if place.span not in self._checking]

    @property
    def switches(self) -> list[Bit]:
        return [place.switch for place in self._places.values()]

    def attach(self, netlist: Netlist) -> None:
        if self._netlist is None:
            self._netlist, self.files = netlist, Files(netlist.design)
            self.conditionals = Conditionals(netlist.design)

    def stop(self) -> None:
        """Put in no more switches. Concurrent assertions are evaluated after this."""
        self._calls.append(False)

    def is_checker(self, scope: Node) -> bool:
        """Whether a scope is in a checker, or in an instance that is bound or needs `FORMAL`."""
        if scope not in self._checkers:
            body, found = ast.Scope(scope).containingInstance, False
            if isinstance(scope, ast.CheckerInstanceBodySymbol):
                found = True
            elif body is not None and (instance := body.parentInstance).syntax is not None:
                outer = instance.parentScope.containingInstance
                found = (
                    any(p.kind.name == "BindDirective" for p, _ in around(instance.syntax))
                    or self.conditionals.is_formal(instance.location)
                    or (outer is not None and self.is_checker(outer))
                )
            self._checkers[scope] = found
        return self._checkers[scope]

    # The hook

    def value(self, code: Any, expression: Node) -> Word:
        self.attach(code.netlist)
        inner = unconverted(expression)
        if code.initial and isinstance(expression, ast.AssignmentExpression):
            self.initial[expression.left.getSymbolReference()] = expression
        span = None if self._frozen or code.initial else self._span(inner.syntax)
        if span and (self.is_checker(code.scope) or not all(self._calls)):
            self._checking.add(span)
            span = None
        if span and self._is_constant(code, inner):
            self._frozen += 1
            word: Word = code.value(expression, hooked=False)
            self._frozen -= 1
            if all(bit <= TRUE for bit in word):
                use = Use(inner, code.scope, word, [], {})
                word = self._switched(code, Kind.CONSTANT, span, use)
            self._parts[expression] = word
            return word
        outer, self._parts = self._parts, {}
        calls = isinstance(expression, ast.CallExpression) and not expression.isSystemCall
        self._calls += [span is not None] * calls
        word = code.value(expression, hooked=False)
        del self._calls[len(self._calls) - calls :]
        if span and inner is expression and self._varies(code, expression, word):
            use = Use(expression, code.scope, word, [], self._parts)
            word = self._switched(code, Kind.EXPRESSION, span, use)
        if isinstance(expression, ast.BinaryExpression):
            outer |= self._parts
        outer[expression], self._parts = word, outer
        return word

    def run(self, code: Any, statement: Node) -> None:
        self.attach(code.netlist)
        written, self._parts = statement.syntax, {}
        self._note_assertions(statement)
        span = self._statement_span(code, statement)
        if span is None:
            code.run(statement, hooked=False)
            return
        parent = written.parent.kind.name
        if parent == "TimingControlStatement":
            self._arms = []
        elif parent != "SequentialBlockStatement":
            self._arms.append(Arm(statement, code.state.path))
        if self._can_be_skipped(statement):
            use = Use(statement, code.scope, [TRUE], [], {})
            (runs,) = self._switched(code, Kind.STATEMENT, span, use)
            depth = code.state.depth
            code.state.enter(runs)
            code.run(statement, hooked=False)
            code.state.close(depth)
        else:
            code.run(statement, hooked=False)
        if parent == "TimingControlStatement":
            self._registers(code, statement, span)

    # Where a switch may go

    def _span(self, written: Node) -> Span | None:
        """Where an expression is written, if it is a part of what the logic computes."""
        if written is None:
            return None
        if written not in self._known:
            logic = self._is_logic(written)
            logic = logic and not self.conditionals.is_formal(written.sourceRange.start)
            self._known[written] = self.files.span(unwrapped(written)) if logic else None
        return self._known[written]

    def _is_logic(self, written: Node) -> bool:
        if not isinstance(written, syntax.ExpressionSyntax) or written.kind.name in ASSIGNMENTS:
            return False
        indexes = False
        for parent, child in around(written):
            kind = parent.kind.name
            indexes |= kind == "BitSelect"
            if kind in _STATEMENTS or kind in _CONNECTIONS:
                return not self._asserting.get(parent)
            if kind in ASSIGNMENTS and child is parent.left and not indexes:
                return False
            if kind == "MultipleConcatenationExpression" and child is parent.expression:
                return False
            if kind.endswith(_CLOSED):
                return False
        return False

    def _note_assertions(self, statement: Node) -> None:
        """What an `if` or a `case` tests is a part of any property that it holds."""
        if isinstance(statement, ast.CaseStatement):
            self._has_assertions(statement)
        while isinstance(statement, ast.ConditionalStatement):
            self._has_assertions(statement)
            statement = statement.ifFalse

    def _has_assertions(self, statement: Node) -> bool:
        if statement.syntax not in self._asserting:
            self._asserting[statement.syntax] = bool(assertions_in([statement]))
        return self._asserting[statement.syntax]

    def _is_constant(self, code: Any, expression: Node) -> bool:
        """Whether this is a constant that is assigned, chosen, or combined with a signal."""
        if self._cautious or self._calls or not expression.type.isIntegral:
            return False
        parent, child = operator_above(expression.syntax)
        kind = parent.kind.name
        if kind in _BESIDE_CONSTANTS:
            if child is not parent.right or not any(max(w) > Z for w in self._parts.values() if w):
                return False
        elif kind not in (*ASSIGNMENTS, "ConditionalExpression"):
            return False
        if unwrapped(expression.syntax).kind.name in LOGICAL:
            return False
        if any(p.kind.name == "BitSelect" for p, _ in around(parent)):
            return False
        return 0 < len(code.exactly(expression) or ()) <= _MAX_WIDTH

    def _varies(self, code: Any, expression: Node, word: Word) -> bool:
        """Whether an expression reads a signal. A constant may hide the one in `P && x`."""
        if not expression.type.isIntegral or not 0 < len(word) <= _MAX_WIDTH:
            return False
        if unwrapped(expression.syntax).kind.name in LOGICAL and not self._cautious:
            if expression.constant is not None:
                return False
            if expression.right not in self._parts:
                self.value(code, expression.right)
            return any(max(part, default=FALSE) > Z for part in self._parts.values())
        return max(word) > Z

    def _statement_span(self, code: Any, statement: Node) -> Span | None:
        written = statement.syntax
        if written is None or code.event is None or self._calls or self._cautious:
            return None
        if not isinstance(written, syntax.StatementSyntax):
            return None
        if self.conditionals.is_formal(written.sourceRange.start):
            return None
        if (span := self.files.span(written)) and self.is_checker(code.scope):
            self._checking.add(span)
            return None
        return span

    def _can_be_skipped(self, statement: Node) -> bool:
        """Whether `if (...)` may go before it. Constants must survive the branch that this adds."""
        found: list[bool] = []

        def look(assignment: Node) -> None:
            found.append(assignment.isNonBlocking)

        statement.visit(lookup_table={ast.ExpressionKind.Assignment: look})
        is_body = statement.syntax.parent.kind.name == "TimingControlStatement"
        if is_body and not isinstance(statement, ast.ExpressionStatement):
            return False
        return bool(found) and all(found) and not self._has_assertions(statement)

    # Switches

    def _switched(self, code: Any, kind: Kind, span: Span, use: Use) -> Word:
        netlist, key = code.netlist, (kind, span, use.register.symbol.name if use.register else "")
        unset = Given(FALSE, FALSE)  # each gets a variable once there is a circuit
        if key not in self._places:
            self._places[key] = Place(kind, span, netlist.leaf(unset), bool(self._calls))
        place, free = self._places[key], [netlist.leaf(unset) for _ in use.old]
        place.uses.append(use._replace(free=free))
        return words.choose(netlist.graph, place.switch, free, use.old)

    def _registers(self, code: Any, body: Node, span: Span) -> None:
        """Let each register of a clocked process get one more assignment, at its end."""
        written, arms = code.state.results(), tuple(self._arms)
        if not code.state.forced:  # or else this is the same process, under its asynchronous reset
            self._own = [
                signal
                for signal in dict.fromkeys(map(code.netlist.signal_of, written))
                if len(signal.wires) <= _MAX_WIDTH and signal.symbol.type.isIntegral
                if all(wire in written and wire not in code.state.values for wire in signal.wires)
            ]
        for signal in self._own:
            wires = signal.wires
            assigned = code.graph.any(written[wire][0] for wire in wires if wire in written)
            use = Use(body, code.scope, [FALSE] * (1 + len(wires)), [], {}, signal, arms, assigned)
            when, *bits = self._switched(code, Kind.REGISTER, span, use)
            for wire, bit in zip(wires, bits, strict=True):
                code.state.schedule(wire, bit, when)
