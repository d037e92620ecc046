"""Any functions as gates, where no short formula is known. A gate that is read once has no name."""

from collections import Counter
from collections.abc import Mapping, Sequence

from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.expressions import Expr
from cosynth.verilog.writer.words.signals import Kind, Signals

_MAX_INLINE = 9  # operators and operands of an unnamed gate: two such fill a line


def as_gates(
    signals: Signals, roots: Sequence[Lit], leaves: Mapping[Lit, Expr]
) -> tuple[list[Expr], dict[str, Expr]]:
    """An expression for each root, and new wires, operands first."""
    aig = signals.aig
    exprs = {0: x.const(0)} | {lit >> 1: x.invert(e) if lit & 1 else e for lit, e in leaves.items()}
    operands: dict[int, tuple[Lit, ...]] = {}
    readers, stack = Counter(root >> 1 for root in roots), [root >> 1 for root in roots]
    while stack:
        if (node := stack.pop()) not in exprs and node not in operands:
            if not aig.is_gate(2 * node):
                raise KeyError(f"variable {2 * node} has no name")
            operands[node] = _multiplexer(aig, node) or (aig.left[node], aig.right[node])
            readers.update(below := {lit >> 1 for lit in operands[node]})
            stack += below

    def signal(lit: Lit) -> Expr:
        return _negation(exprs[lit >> 1]) if lit & 1 else exprs[lit >> 1]

    wires: dict[str, Expr] = {}
    for node in sorted(operands):
        match operands[node]:
            case test, then, otherwise if then == otherwise ^ 1:
                expr = x.binary("^", signal(test), signal(otherwise))
            case test, then, otherwise:
                expr = x.choose(signal(test), signal(then), signal(otherwise))
            case both:
                expr = x.conjunction(map(signal, both))
        if readers[node] > 1 or expr.size > _MAX_INLINE:
            word = signals.add(f"n{len(wires) + 1}", Kind.WIRE, (), [2 * node])
            wires[word.name], expr = expr, word.whole
        exprs[node] = expr
    return [signal(root) for root in roots], wires


def _multiplexer(aig: Aig, node: int) -> tuple[Lit, Lit, Lit] | None:
    """The test and the two values, if this gate chooses between them."""
    a, b = aig.left[node], aig.right[node]
    if a & b & 1 and aig.is_gate(a) and aig.is_gate(b):
        first, second = ((aig.left[lit >> 1], aig.right[lit >> 1]) for lit in (a, b))
        for test, then in (first, first[::-1]):
            for other, otherwise in (second, second[::-1]):
                if test == other ^ 1 and test & 1:
                    return other, otherwise ^ 1, then ^ 1
                if test == other ^ 1:
                    return test, then ^ 1, otherwise ^ 1
    return None


def _negation(a: Expr) -> Expr:
    if a.op in ("&", "|"):
        return x.binary("|" if a.op == "&" else "&", *map(_negation, a.args))
    if a.op == "?":
        return x.choose(a.args[0], *map(_negation, a.args[1:]))
    return x.invert(a)
