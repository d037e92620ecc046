"""The design's own expressions, from pyslang's tree.

Nothing here is trusted: an expression is printed only once it is proved equal to the gates.
"""

import re
from collections.abc import Callable
from typing import Any

from pyslang import SVInt, ast

from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.expressions import Expr, Inexpressible

_MAX_ELEMENTS = 64  # of an array with a computed index: each is an arm of an if-chain

_ARITHMETIC = {
    "Add": "+",
    "Subtract": "-",
    "Multiply": "*",
    "BinaryAnd": "&",
    "BinaryOr": "|",
    "BinaryXor": "^",
}
_COMPARISONS = {
    "Equality": "==",
    "CaseEquality": "==",
    "Inequality": "!=",
    "CaseInequality": "!=",
    "LessThan": "<",
    "LessThanEqual": "<=",
    "GreaterThan": ">",
    "GreaterThanEqual": ">=",
}

Place = tuple[Expr, Expr]  # a condition, and the `ref` that is meant when it holds


class Translator:
    def __init__(self, top: Any) -> None:
        self.context = ast.EvalContext(top.body)  # holds the values of loop variables
        self.context.pushEmptyFrame()
        self.read: Callable[[Expr], Expr] = lambda place: place
        self.tests: dict[Expr, None] = {}  # the comparisons met so far, in order
        self._prefix = len(top.hierarchicalPath) + 1
        self._left: Any = None  # of the compound assignment being read

    def path(self, symbol: Any) -> str:
        """The hierarchical name below the top module, as Verilog spells it."""
        return str(symbol.hierarchicalPath[self._prefix :])

    def name(self, symbol: Any) -> str:
        return re.sub(r"\\(\S+) ", r"\1", self.path(symbol))

    def constant(self, tree: Any) -> int | None:
        value = tree.eval(self.context).value
        if not isinstance(value, SVInt) or value.hasUnknown:
            return None
        return int(value)

    def assigned(self, assignment: Any) -> Expr:
        self._left = assignment.left
        return self.value(assignment.right)

    def value(self, tree: Any) -> Expr:
        if not tree.type.isIntegral:
            raise Inexpressible
        width = tree.type.bitWidth
        kind = tree.kind.name
        if kind != "LValueReference" and (number := self.constant(tree)) is not None:
            return x.const(number, width)
        match kind:
            case "LValueReference":
                return self.value(self._left)
            case "Conversion":
                extends = (
                    tree.type if tree.conversionKind.name == "Propagated" else tree.operand.type
                )
                return x.resize(self.value(tree.operand), width, extends.isSigned)
            case "UnaryOp":
                return self._unary(tree.op.name, self.value(tree.operand))
            case "BinaryOp":
                a, b = self.value(tree.left), self.value(tree.right)
                return self._binary(tree.op.name, a, b, tree.left.type.isSigned)
            case "ConditionalOp":
                return x.choose(self.test(tree), self.value(tree.left), self.value(tree.right))
            case "Concatenation":
                return x.cat(self.value(operand) for operand in reversed(list(tree.operands)))
            case "Replication":
                once = self.value(tree.concat)
                return x.cat([once] * (width // once.width))
            case "Call" if tree.subroutineName in ("$signed", "$unsigned"):
                return self.value(tree.arguments[0])
        return self._selected(tree) or self._one_of(self.places(tree))

    def test(self, conditional: Any) -> Expr:
        return x.conjunction(x.nonzero(self.value(c.expr)) for c in conditional.conditions)

    def _one_of(self, places: list[Place]) -> Expr:
        value = self.read(places[0][1])
        for condition, place in places[1:]:
            value = x.choose(condition, self.read(place), value)
        return value

    def places(self, tree: Any) -> list[Place]:
        """What a name with selections refers to."""
        kind, width = tree.kind.name, tree.type.bitWidth
        if kind in ("NamedValue", "HierarchicalValue"):
            return [(x.const(1), x.ref(self.name(tree.symbol), width))]
        if kind == "MemberAccess" and tree.value.type.isIntegral:
            low = tree.member.bitOffset
            return [(c, x.part(whole, low, width)) for c, whole in self.places(tree.value)]
        if kind not in ("ElementSelect", "RangeSelect") or not tree.value.type.hasFixedRange:
            raise Inexpressible
        span, packed = tree.value.type.fixedRange, tree.value.type.isIntegral
        step = tree.value.type.bitWidth // span.width
        count = width // step if packed else 1
        index, shift = self._index(tree, count)
        if (number := self.constant(index)) is not None:
            cases = [(x.const(1), number + shift)]
        elif span.width <= _MAX_ELEMENTS:
            value = self.value(index)
            cases = [
                (x.compare("==", value, x.const(first - shift, value.width)), first)
                for first in range(span.lower, span.upper - count + 2)
                if 0 <= first - shift <= x.maximum(value)
            ]
        else:
            raise Inexpressible

        def element(whole: Expr, first: int) -> Expr:
            if not packed:
                return x.ref(f"{whole.name}[{first}]", width)
            position = first - span.lower if span.isDescending else span.upper - first - count + 1
            return x.part(whole, position * step, width)

        wholes = self.places(tree.value)
        if not 0 < len(wholes) * len(cases) <= _MAX_ELEMENTS:
            raise Inexpressible
        return [(x.binary("&", a, b), element(whole, k)) for a, whole in wholes for b, k in cases]

    def _index(self, tree: Any, count: int) -> tuple[Any, int]:
        """An expression, and what to add to it for the lowest index that is selected."""
        if tree.kind.name == "ElementSelect":
            return tree.selector, 0
        if tree.selectionKind.name == "Simple":
            return tree.right if tree.value.type.fixedRange.isDescending else tree.left, 0
        return tree.left, 0 if tree.selectionKind.name == "IndexedUp" else 1 - count

    def _selected(self, tree: Any) -> Expr | None:
        """`v[i]` or `v[i +: w]` of a plain vector, if `i` cannot leave it."""
        if tree.kind.name not in ("ElementSelect", "RangeSelect"):
            return None
        vector, width = tree.value.type, tree.type.bitWidth
        index, shift = self._index(tree, width) if vector.isIntegral else (None, 1)
        if shift or self.constant(index) is not None:
            return None
        whole, position = self.value(tree.value), self.value(index)
        plain = (vector.fixedRange.left, vector.fixedRange.right) == (whole.width - 1, 0)
        named = whole.op == "ref" and tree.value.kind.name in ("NamedValue", "HierarchicalValue")
        if not plain or not named or x.maximum(position) + width > whole.width:
            return None
        position = x.resize(position, max(1, (whole.width - 1).bit_length()))
        return self._noted(x.node("select", width, whole, position))

    def _noted(self, test: Expr) -> Expr:
        if test.width == 1:
            self.tests[test] = None
        return test

    def _unary(self, op: str, a: Expr) -> Expr:
        match op:
            case "Plus":
                return a
            case "Minus":
                return x.binary("-", x.const(0, a.width), a)
            case "BitwiseNot":
                return x.invert(a)
            case "BitwiseOr" | "BitwiseNor" | "LogicalNot":
                result = x.nonzero(a)
            case "BitwiseAnd" | "BitwiseNand":
                result = x.node("all", 1, a)
            case "BitwiseXor" | "BitwiseXnor":
                result = x.node("odd", 1, a)
            case _:
                raise Inexpressible
        self._noted(result)
        return result if op in ("BitwiseOr", "BitwiseAnd", "BitwiseXor") else x.invert(result)

    def _binary(self, op: str, a: Expr, b: Expr, signed: bool) -> Expr:
        if op in _ARITHMETIC:
            return x.binary(_ARITHMETIC[op], a, b)
        negative = signed and (x.maximum(a) | x.maximum(b)) >> (a.width - 1)
        if symbol := _COMPARISONS.get(op):
            if not negative or symbol in ("==", "!="):
                return self._noted(x.compare(symbol, a, b))
            less = self._noted(x.signed_less(*((a, b) if symbol in ("<", ">=") else (b, a))))
            return x.invert(less) if "=" in symbol else less
        if "Shift" in op and not (negative and op == "ArithmeticShiftRight"):
            if b.op == "const":
                b = x.const(b.value, max(1, b.value.bit_length()))
            return x.binary("<<" if op.endswith("Left") else ">>", a, b)
        if op in ("Divide", "Mod") and not negative and b.op == "const" and b.value:
            return x.binary("/" if op == "Divide" else "%", a, b)
        if op in ("LogicalAnd", "LogicalOr"):
            return x.binary("&" if op == "LogicalAnd" else "|", x.nonzero(a), x.nonzero(b))
        if op == "BinaryXnor":
            return x.invert(x.binary("^", a, b))
        raise Inexpressible
