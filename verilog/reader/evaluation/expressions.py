"""The value of an expression, as a word of gates."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, TRUE, neg
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.evaluation.references import (
    NAMES,
    SELECTS,
    References,
    Sampling,
    Target,
    stream_order,
)
from cosynth.verilog.reader.evaluation.state import State
from cosynth.verilog.reader.logic import operators, words
from cosynth.verilog.reader.logic.graph import Bit, Word, X, Z
from cosynth.verilog.reader.netlist import Netlist, Unsettled

FREE_VALUES = ("$anyconst", "$anyseq")


class Expressions(References):
    def __init__(self, netlist: Netlist, state: State) -> None:
        super().__init__(netlist, state)
        # What slang leaves as a hole in an assignment: the old value of `+=`, or that of a port.
        self._implied: list[Word] = []
        self._longest: dict[Bit, float] = {}  # the longest delay in a `<=` to each wire

    @abstractmethod
    def call(self, call: Node) -> Word: ...

    @abstractmethod
    def free_value(self, call: Node, context: Node) -> Word: ...

    def value(self, expression: Node, hooked: bool = True) -> Word:
        if hooked and self.netlist.hook:
            return self.netlist.hook.value(self, expression)
        if (known := expression.constant) is not None and (word := layout.word_of(known)):
            return word
        return _EVALUATE.get(type(expression), Expressions.folded)(self, expression)

    def read_as(self, expression: Node, sampling: Sampling | None) -> Word:
        """The value of an expression whose signals are read by `sampling`."""
        outer, self.sampling = self.sampling, sampling
        word = self.value(expression)
        self.sampling = outer
        return word

    def truth(self, expression: Node) -> Bit:
        return self.graph.any(self.value(expression))

    def condition(self, node: Node) -> Bit:
        """That of an `if` or a `?:`."""
        if any(part.pattern for part in node.conditions):
            self.refuse(node, "pattern matching is not supported")
        return self.graph.all(self.truth(part.expr) for part in node.conditions)

    def integer(self, expression: Node) -> int:
        found = words.number(self.value(expression), expression.type.isSigned)
        return self.refuse(expression, "this must be a constant") if found is None else found

    def exactly(self, expression: Node) -> Word | None:
        """The value of a constant expression, for which even a comparison with x is definite."""
        return layout.word_of(expression.eval(ast.EvalContext(self.netlist.design.top)))

    def length_of(self, delay: Node) -> float:
        """A delay in time units, which is endless unless it is a constant."""
        length = delay.expr.eval(ast.EvalContext(self.netlist.design.top))
        return float(length.convertToReal().value) if length else math.inf

    def folded(self, expression: Node) -> Word:
        """What has no gates, such as real arithmetic, is fine if slang finds it constant."""
        if (word := self.exactly(expression)) is None:
            what = getattr(expression, "subroutineName", None)
            self.refuse(expression, f"{what or 'this expression'} is not supported in hardware")
        return word

    def converted(self, expression: Node, word: Word) -> Word:
        """The right side of an assignment whose source is `word`, as at an output port."""
        self._implied.append(word)
        word = self._fitted(expression.right, expression.left.type)
        self._implied.pop()
        return word[-expression.left.bitstreamWidth :] if _is_stream(expression.left) else word

    def matches(self, word: Word, member: Node) -> Bit:
        """Whether `word` is `inside {member}`."""
        graph = self.graph
        if isinstance(member, ast.ValueRangeExpression):
            bounds = (member.left, "GreaterThanEqual"), (member.right, "LessThanEqual")
            return graph.all(
                operators.binary(graph, name, word, self.value(bound), bound.type.isSigned)[0]
                for bound, name in bounds
                if not isinstance(getattr(bound, "operand", bound), ast.UnboundedLiteral)
            )
        other, kind = self.value(member), member.type
        while kind.isUnpackedArray:
            kind = kind.arrayElementType
        width = layout.size_of(kind) or len(other)
        parts = (other[k : k + width] for k in range(0, len(other), width))
        if member.type.isUnpackedArray and kind.isSigned and width < len(word):
            self.refuse(member, "the elements of this array must be as wide as the value")
        return graph.any(words.identical(graph, word, part, (X, Z)) for part in parts)

    def _guarded(self, test: Bit, expression: Node) -> Word:
        """An operand that is evaluated only if `test` holds, which matters if it has effects."""
        depth = self.state.depth
        self.state.enter(test)
        word = self.value(expression)
        self.state.close(depth)
        return word

    def _literal(self, expression: Node) -> Word:
        return layout.word_of(expression.value) or self.folded(expression)

    def _reference(self, expression: Node) -> Word:
        width = layout.width_of(expression.type)
        if width and (isinstance(expression, NAMES) or not expression.value.type.isString):
            return self.reader(expression)(0, width)
        return self.folded(expression)

    def _unary(self, expression: Node) -> Word:
        name, operand = expression.op.name, expression.operand
        if not operand.type.isIntegral:
            return self.folded(expression)
        if not name.endswith("crement"):
            return operators.unary(self.graph, name, self.value(operand))
        targets = self.targets(operand)
        old = self.load(targets, layout.size_of(operand.type))
        step = "Add" if name.endswith("increment") else "Subtract"
        new = operators.binary(self.graph, step, old, words.constant(1, len(old)))
        self.store(targets, new)
        return new if name.startswith("Pre") else old

    def _binary(self, expression: Node) -> Word:
        name, left, right = expression.op.name, expression.left, expression.right
        if not (layout.size_of(left.type) and layout.size_of(right.type)):
            return self.folded(expression)
        if name in ("LogicalAnd", "LogicalOr", "LogicalImplication"):
            goes_on = self.truth(left) ^ (name == "LogicalOr")
            second = FALSE if goes_on == FALSE else self.graph.any(self._guarded(goes_on, right))
            return [self.graph.mux(goes_on, second, int(name != "LogicalAnd"))]
        a, b = self.value(left), self.value(right)
        word = operators.binary(self.graph, name, a, b, left.type.isSigned, right.type.isSigned)
        if name.startswith("Case") and word[0] in (X, Z):
            return self.exactly(expression) or word
        return words.resize(word, expression.type.bitWidth)

    def _conditional(self, expression: Node) -> Word:
        if not layout.size_of(expression.type):
            return self.folded(expression)
        test = self.condition(expression)
        if test <= TRUE:
            return self.value(expression.left if test else expression.right)
        then = self._guarded(test, expression.left)
        return words.choose(self.graph, test, then, self._guarded(neg(test), expression.right))

    def _inside(self, expression: Node) -> Word:
        word = self.value(expression.left)
        return [self.graph.any(self.matches(word, member) for member in expression.rangeList)]

    def _distribution(self, expression: Node) -> Word:
        """`dist` is `inside`: its weights only guide random simulation."""
        word = self.value(expression.left)
        weights = [item.weight.expr for item in expression.items if item.weight]
        if expression.defaultWeight or not all(map(self.integer, weights)):
            self.refuse(expression, "a `dist` with a default, or a weight of 0, is not supported")
        return [self.graph.any(self.matches(word, item.value) for item in expression.items)]

    def _conversion(self, expression: Node) -> Word:
        operand, kind, how = expression.operand, expression.type, expression.conversionKind.name
        if expression.isConstCast:  # its value where the procedure ran, which is never sampled
            if expression in self.locals:
                return self.state.read(self.locals[expression])
            return self.read_as(operand, None)
        if how == "StreamingConcat" and not kind.isVoid:
            return self._fitted(operand, kind)
        if kind.isVoid:
            return self.value(operand)
        width = layout.width_of(kind)
        if not width or not (layout.size_of(operand.type) or how == "BitstreamCast"):
            return self.folded(expression)
        if getattr(operand, "subroutineName", None) in FREE_VALUES:
            return self.free_value(operand, expression)
        # An operand takes the sign of its expression before it is extended.
        signed = kind.isSigned if how == "Propagated" else operand.type.isSigned
        return words.resize(self.value(operand), width, signed)

    def _fitted(self, expression: Node, kind: Node) -> Word:
        """A stream fills its target from the left."""
        word = self.value(expression)
        if isinstance(expression, ast.StreamingConcatenationExpression):
            return [FALSE] * (layout.width_of(kind) - len(word)) + word
        return word

    def _joined_values(self, parts: Sequence[Node]) -> Word:
        values = [self.value(part) for part in parts if not part.type.isVoid or _is_stream(part)]
        return [bit for word in reversed(values) for bit in word]

    def _concatenation(self, expression: Node) -> Word:
        if not layout.width_of(expression.type):
            return self.folded(expression)
        return self._joined_values(expression.operands)

    def _replication(self, expression: Node) -> Word:
        if not (width := layout.width_of(expression.type)):
            return self.folded(expression)
        word = self.value(expression.concat)
        return word * (width // len(word))

    def _pattern(self, expression: Node) -> Word:
        if not (width := layout.width_of(expression.type)):
            return self.folded(expression)
        word = self._joined_values(expression.elements)
        return word * (width // len(word))

    def _stream(self, expression: Node) -> Word:
        word = self._joined_values(self.streamed(expression))
        return [word[k] for k in stream_order(expression)]

    def _assignment(self, expression: Node) -> Word:
        timing, left = expression.timingControl, expression.left
        if timing and not (expression.isNonBlocking and isinstance(timing, ast.DelayControl)):
            self.refuse(expression, "a process cannot wait inside an assignment")
        targets = self.targets(left)
        if expression.isNonBlocking and any(target.slots[0] < 0 for target in targets):
            self.refuse(expression, "a subroutine's own variable cannot be assigned with <=")
        old = self.load(targets, layout.size_of(left.type)) if expression.isCompound else []
        word = self.converted(expression, old)
        if expression.isNonBlocking and (timing or self._longest):
            self._schedule_delayed(expression, targets, word)
        else:
            self.store(targets, word, not expression.isNonBlocking)
        return word

    def _schedule_delayed(self, assignment: Node, targets: list[Target], word: Word) -> None:
        """Of two `<=` the later one wins, unless the earlier has a longer delay."""
        length = self.length_of(assignment.timingControl) if assignment.timingControl else 0
        reason = "an earlier `<=` to the same variable has a longer delay, and would overwrite this"
        for when, start, wires in targets:
            bits = word[start : start + len(wires)]
            for k, wire in enumerate(wires):
                if self._longest.get(wire, 0) > length and (due := self.state.due(wire)):
                    clash = self.netlist.leaf(Unsettled(assignment, reason))
                    bits[k] = self.graph.xor(bits[k], self.graph.and_(due, clash))
                self._longest[wire] = max(length, self._longest.get(wire, 0))
            self.store([Target(when, 0, wires)], bits, blocking=False)

    def _instance(self, expression: Node) -> Word:
        """A `let`, or the argument of a named sequence or property."""
        body = expression.body
        if not isinstance(body, ast.SimpleAssertionExpr) or body.repetition:
            self.refuse(expression, "a sequence cannot be used as a value here")
        return self.value(body.expr)


def _is_stream(expression: Node) -> bool:
    return isinstance(expression, ast.StreamingConcatenationExpression)


_EVALUATE: dict[type, Callable[[Expressions, Node], Word]] = {
    **dict.fromkeys((*NAMES, *SELECTS, ast.MemberAccessExpression), Expressions._reference),
    ast.IntegerLiteral: Expressions._literal,
    ast.UnbasedUnsizedIntegerLiteral: Expressions._literal,
    ast.UnaryExpression: Expressions._unary,
    ast.BinaryExpression: Expressions._binary,
    ast.ConditionalExpression: Expressions._conditional,
    ast.InsideExpression: Expressions._inside,
    ast.DistExpression: Expressions._distribution,
    ast.ConversionExpression: Expressions._conversion,
    ast.ConcatenationExpression: Expressions._concatenation,
    ast.ReplicationExpression: Expressions._replication,
    ast.SimpleAssignmentPatternExpression: Expressions._pattern,
    ast.StructuredAssignmentPatternExpression: Expressions._pattern,
    ast.ReplicatedAssignmentPatternExpression: Expressions._pattern,
    ast.StreamingConcatenationExpression: Expressions._stream,
    ast.AssignmentExpression: Expressions._assignment,
    ast.AssertionInstanceExpression: Expressions._instance,
    ast.CallExpression: lambda self, node: self.call(node),
    ast.MinTypMaxExpression: lambda self, node: self.value(node.selected),
    ast.LValueReferenceExpression: lambda self, _: self._implied[-1],
    ast.EmptyArgumentExpression: lambda self, _: self._implied[-1],
}
