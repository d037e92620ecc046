"""Unsigned expressions on words. Operands have the width of their operator, so no context can
change a meaning, and a linter finds nothing to widen or cut."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

_MAX_SIZE = 300  # operators and operands: more is no easier to read than gates
_MAX_DEPTH = 80  # operators on one path: keeps each recursion here far from Python's limit

OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_BITWISE = ("&", "|", "^", "~")


class Inexpressible(Exception):
    """There is no short expression for this, so it is left to gates."""


class Expr(NamedTuple):
    """`op` is Verilog's operator, or one of these:

    `const`; `ref`, the bits of the signal `name` from the position `value` up; `cat`, least part
    first; `select`, a signal's bits from a computed position; `signed<`; `all` and `odd`.
    """

    op: str
    width: int
    args: tuple["Expr", ...] = ()
    value: int = 0
    name: str = ""
    size: int = 1
    depth: int = 0

    def refs(self) -> Iterator["Expr"]:
        stack = [self]
        while stack:
            if (expr := stack.pop()).op == "ref":
                yield expr
            stack += expr.args


def node(op: str, width: int, *args: Expr) -> Expr:
    size, depth = 1 + sum(arg.size for arg in args), 1 + max(arg.depth for arg in args)
    if size > _MAX_SIZE or depth > _MAX_DEPTH:
        raise Inexpressible
    return Expr(op, width, args, size=size, depth=depth)


def const(value: int, width: int = 1) -> Expr:
    return Expr("const", width, value=value % (1 << width))


def ref(name: str, width: int, low: int = 0) -> Expr:
    return Expr("ref", width, value=low, name=name)


def cat(parts: Iterable[Expr]) -> Expr:
    joined: list[Expr] = []
    for piece in (piece for a in parts for piece in (a.args if a.op == "cat" else [a])):
        last = joined[-1] if joined else piece._replace(op="")
        width = last.width + piece.width
        if last.op == piece.op == "const":
            joined[-1] = const(piece.value << last.width | last.value, width)
        elif last.op == "ref" and piece == ref(last.name, piece.width, last.value + last.width):
            joined[-1] = ref(last.name, width, last.value)
        elif piece.width:
            joined.append(piece)
    return joined[0] if len(joined) == 1 else node("cat", sum(x.width for x in joined), *joined)


def invert(a: Expr) -> Expr:
    if a.op == "const":
        return const(~a.value, a.width)
    if a.op in OPPOSITE:
        return a._replace(op=OPPOSITE[a.op])
    return a.args[0] if a.op == "~" else node("~", a.width, a)


def binary(op: str, a: Expr, b: Expr) -> Expr:
    if op in ("&", "|"):
        neutral = const(-1 if op == "&" else 0, a.width)
        if invert(neutral) in (a, b):
            return invert(neutral)
        if neutral in (a, b):
            return a if b == neutral else b
    if op in ("+", "-", "^", "<<", ">>") and b.op == "const" and not b.value:
        return a
    return node(op, a.width, a, b)


def conjunction(terms: Iterable[Expr]) -> Expr:
    return reduce(lambda a, b: binary("&", a, b), terms, const(1))


def disjunction(terms: Iterable[Expr]) -> Expr:
    return reduce(lambda a, b: binary("|", a, b), terms, const(0))


def choose(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    if test.op == "const" or then == otherwise:
        return then if test.value else otherwise
    return node("?", then.width, test, then, otherwise)


def compare(op: str, a: Expr, b: Expr) -> Expr:
    """At the least width that holds both sides."""
    width = max(1, maximum(a).bit_length(), maximum(b).bit_length())
    try:
        a, b = part(a, 0, width), part(b, 0, width)
    except Inexpressible:
        width = a.width
    if width == 1 and b.op == "const" and op in ("==", "!="):
        return a if b.value == (op == "==") else invert(a)
    for low, high, holds, fails in ((a, b, "<=", ">"), (b, a, ">=", "<")):
        # A linter objects to a comparison that cannot fail.
        if op in (holds, fails) and (low == const(0, width) or high == const(-1, width)):
            return const(op == holds)
    return node(op, 1, a, b)


def signed_less(a: Expr, b: Expr) -> Expr:
    """Without the bits that only repeat the signs."""
    width = a.width
    with suppress(Inexpressible):
        while width > 1 and all(part(e, width - 1, 1) == part(e, width - 2, 1) for e in (a, b)):
            width -= 1
    return node("signed<", 1, part(a, 0, width), part(b, 0, width))


def nonzero(a: Expr) -> Expr:
    return const(a.value != 0) if a.op == "const" else compare("!=", a, const(0, a.width))


def resize(a: Expr, width: int, signed: bool = False) -> Expr:
    if width <= a.width:
        return part(a, 0, width)
    if signed and maximum(a) >> (a.width - 1):
        return cat([a, *[part(a, a.width - 1, 1)] * (width - a.width)])
    return cat([a, const(0, width - a.width)])


def part(a: Expr, low: int, width: int) -> Expr:
    """Verilog selects from names only, so the selection moves down to the operands."""
    if low < 0 or low + width > a.width:
        raise Inexpressible
    if width == a.width:
        return a
    if a.op in ("const", "ref"):
        return ref(a.name, width, a.value + low) if a.name else const(a.value >> low, width)
    if a.op == "cat":
        parts = []
        for arg in a.args:
            if (start := max(low, 0)) < (end := min(low + width, arg.width)):
                parts.append(part(arg, start, end - start))
            low -= arg.width
        return cat(parts)
    if a.op == "?":
        return choose(a.args[0], *(part(arg, low, width) for arg in a.args[1:]))
    if a.op == "~":
        return invert(part(a.args[0], low, width))
    fits = not low and not any(maximum(arg) >> width for arg in a.args[: 1 + (a.op != ">>")])
    if (a.op == "<<" and not low) or (a.op == ">>" and fits):
        return binary(a.op, part(a.args[0], 0, width), a.args[1])
    if a.op in _BITWISE or (a.op in ("+", "-", "*") and not low) or (a.op in ("/", "%") and fits):
        return binary(a.op, *(part(arg, low, width) for arg in a.args))
    raise Inexpressible


def maximum(a: Expr) -> int:
    """A bound on the value."""
    full, bounds = (1 << a.width) - 1, [maximum(arg) for arg in a.args]
    match a.op, bounds:
        case "const", _:
            return a.value
        case "cat", _:
            total = 0
            for arg, bound in zip(a.args[::-1], bounds[::-1], strict=True):
                total = total << arg.width | bound
            return total
        case "?", [_, x, y]:
            return max(x, y)
        case "&", [x, y]:
            return min(x, y)
        case "|" | "^", [x, y]:
            return (1 << (x | y).bit_length()) - 1
        case "+", [x, y]:
            return min(full, x + y)
        case "*", [x, y]:
            return min(full, x * y)
        case "<<", [x, y]:
            return min(full, x << min(y, a.width))
        case ">>" | "/", [x, _]:
            return x
        case "%", [x, y]:
            return min(x, y - 1)
    return full
