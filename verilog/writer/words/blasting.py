"""The meaning of an expression, as gates. What is printed is first proved by way of this."""

from collections.abc import Callable, Sequence

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.verilog.writer.words.expressions import OPPOSITE, Expr, Inexpressible

_MAX_PRODUCT = 32  # bits of a product or a quotient: its gates grow with the square

Bits = Sequence[Lit]


def blast(aig: Aig, expr: Expr, signal: Callable[[str], Bits]) -> list[Lit]:
    """The bits of `expr`, least first."""
    op, width = expr.op, expr.width
    if op == "const":
        return [expr.value >> k & 1 for k in range(width)]
    if op == "ref":
        if len(bits := signal(expr.name)) < expr.value + width:
            raise Inexpressible
        return list(bits[expr.value : expr.value + width])
    args = [blast(aig, arg, signal) for arg in expr.args]
    a, b = args[0], args[-1]
    if op in ("*", "/", "%") and width > _MAX_PRODUCT:
        raise Inexpressible
    if op in OPPOSITE:
        negated = op in ("!=", ">=", "<=")
        op = OPPOSITE[op] if negated else op
        holds = equal(aig, a, b) if op == "==" else _less(aig, *(args if op == "<" else (b, a)))
        return [holds ^ negated]
    match op:
        case "cat":
            return [bit for arg in args for bit in arg]
        case "~":
            return _inverted(a)
        case "&" | "|" | "^":
            return list(map({"&": aig.and_, "|": aig.or_, "^": aig.xor}[op], a, b))
        case "?":
            return _choice(aig, a[0], args[1], b)
        case "+":
            return _sum(aig, a, b, FALSE)[:width]
        case "-":
            return _sum(aig, a, _inverted(b), TRUE)[:width]
        case "*":
            return _product(aig, a, b)
        case "/" | "%":
            return _division(aig, a, b)[op == "%"]
        case "<<":
            return _shifted_down(aig, a[::-1], b)[::-1]
        case ">>" | "select":
            return _shifted_down(aig, a, b)[:width]
        case "signed<":
            return [_less(aig, [*a[:-1], a[-1] ^ 1], [*b[:-1], b[-1] ^ 1])]
        case "all":
            return [aig.conj(a)]
        case "odd":
            parity = FALSE
            for bit in a:
                parity = aig.xor(parity, bit)
            return [parity]
    raise ValueError(op)


def equal(aig: Aig, a: Bits, b: Bits) -> Lit:
    return aig.conj(aig.xor(x, y) ^ 1 for x, y in zip(a, b, strict=True))


def _inverted(a: Bits) -> list[Lit]:
    return [bit ^ 1 for bit in a]


def _choice(aig: Aig, test: Lit, a: Bits, b: Bits) -> list[Lit]:
    return [aig.ite(test, x, y) for x, y in zip(a, b, strict=True)]


def _less(aig: Aig, a: Bits, b: Bits) -> Lit:
    less = FALSE
    for x, y in zip(a, b, strict=True):
        less = aig.or_(aig.and_(x ^ 1, y), aig.and_(less, aig.or_(x ^ 1, y)))
    return less


def _sum(aig: Aig, a: Bits, b: Bits, carry: Lit) -> list[Lit]:
    """With the carry out as one more bit."""
    bits = []
    for x, y in zip(a, b, strict=True):
        half = aig.xor(x, y)
        bits.append(aig.xor(half, carry))
        carry = aig.or_(aig.and_(x, y), aig.and_(half, carry))
    return [*bits, carry]


def _product(aig: Aig, a: Bits, b: Bits) -> list[Lit]:
    total = [FALSE] * len(a)
    for shift, y in enumerate(b):
        row = [aig.and_(x, y) for x in a[: len(a) - shift]]
        total[shift:] = _sum(aig, total[shift:], row, FALSE)[:-1]
    return total


def _division(aig: Aig, a: Bits, b: Bits) -> tuple[list[Lit], list[Lit]]:
    quotient, rest = [], [FALSE] * len(a)
    for bit in reversed(a):
        *difference, fits = _sum(aig, [bit, *rest], _inverted([*b, FALSE]), TRUE)
        quotient.append(fits)
        rest = _choice(aig, fits, difference, [bit, *rest])[:-1]
    return quotient[::-1], rest


def _shifted_down(aig: Aig, a: Bits, amount: Bits) -> list[Lit]:
    bits = list(a)
    for k, bit in reversed(list(enumerate(amount))):
        step = min(1 << k, len(bits))
        bits = _choice(aig, bit, bits[step:] + [FALSE] * step, bits)
    return bits
