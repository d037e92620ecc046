"""The operators of IEEE 1800, by slang's names, on operands that slang has already extended."""

import operator

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.verilog.reader.logic import words
from cosynth.verilog.reader.logic.graph import Bit, Graph, Word, X, Z

_ON_NUMBERS = {"Add": operator.add, "Subtract": operator.sub, "Multiply": operator.mul}
# Each comparison as `<`: whether to swap the operands, and whether to negate the result.
_ORDER = {
    "LessThan": (False, False),
    "GreaterThan": (True, False),
    "GreaterThanEqual": (False, True),
    "LessThanEqual": (True, True),
}


def unary(graph: Graph, name: str, a: Word) -> Word:
    match name:
        case "Plus":
            return a
        case "Minus":
            return binary(graph, "Subtract", [FALSE] * len(a), a)
        case "BitwiseNot":
            return words.invert(a)
        case "BitwiseAnd" | "BitwiseNand":
            bit = graph.all(a)
        case "BitwiseOr" | "BitwiseNor" | "LogicalNot":
            bit = graph.any(a)
        case _:
            bit = FALSE
            for other in a:
                bit = graph.xor(bit, other)
    return [bit] if name in ("BitwiseAnd", "BitwiseOr", "BitwiseXor") else [words.negated(bit)]


def binary(
    graph: Graph, name: str, a: Word, b: Word, signed: bool = False, b_signed: bool = False
) -> Word:
    match name:
        case "BinaryAnd":
            return list(map(graph.and_, a, b))
        case "BinaryOr":
            return list(map(graph.or_, a, b))
        case "BinaryXor":
            return list(map(graph.xor, a, b))
        case "BinaryXnor":
            return words.invert(list(map(graph.xor, a, b)))
        case "LogicalEquivalence":
            return [words.negated(graph.xor(graph.any(a), graph.any(b)))]
    if name.endswith(("Equality", "Inequality")):
        if name.startswith(("Case", "Wildcard")):
            same = words.identical(graph, a, b, (X, Z) if name.startswith("Wildcard") else ())
        else:
            same = words.equal(graph, a, b)
        return [words.negated(same) if name.endswith("Inequality") else same]
    if "Shift" in name:
        unknown, amount = graph.unmask(b)
        if name.endswith("Left"):
            return graph.mask(unknown, words.shift_right(graph, a[::-1], amount, FALSE)[::-1])
        fill = a[-1] if signed and name == "ArithmeticShiftRight" else FALSE
        return graph.mask(unknown, words.shift_right(graph, a, amount, fill))
    # Loop counters come this way in every round.
    if (x := words.number(a, signed)) is not None and (y := words.number(b, signed)) is not None:
        if name in _ON_NUMBERS:
            return words.constant(_ON_NUMBERS[name](x, y), len(a))
        if name in _ORDER:
            swap, negate = _ORDER[name]
            return [int((y < x if swap else x < y) != negate)]
    unknown, both = graph.unmask(a + b)
    a, b = both[: len(a)], both[len(a) :]
    return graph.mask(unknown, _arithmetic(graph, name, a, b, signed, b_signed))


def _arithmetic(graph: Graph, name: str, a: Word, b: Word, signed: bool, b_signed: bool) -> Word:
    match name:
        case "Add":
            return words.add(graph, a, b)
        case "Subtract":
            return words.subtract(graph, a, b)
        case "Multiply":
            return words.multiply(graph, a, b)
        case "Divide" | "Mod":
            result = words.divide(graph, a, b, signed)[name == "Mod"]
            return words.choose(graph, graph.any(b), result, [X] * len(a))
        case "Power":
            return _power(graph, a, b, signed, b[-1] if b_signed else FALSE)
    swap, negate = _ORDER[name]
    return [words.less(graph, *((b, a) if swap else (a, b)), signed) ^ negate]


def _power(graph: Graph, base: Word, exponent: Word, signed: bool, negative: Bit) -> Word:
    """A negative exponent gives x for the base 0, keeps 1 and -1 at size 1, and else gives 0."""
    width = len(base)
    inverse = [words.equal(graph, base, words.constant(1, width))] + [FALSE] * (width - 1)
    if signed:
        inverse = words.choose(graph, graph.all(base), [TRUE] + exponent[:1] * (width - 1), inverse)
    inverse = words.choose(graph, graph.any(base), inverse, [X] * width)
    return words.choose(graph, negative, inverse, words.power(graph, base, exponent))
