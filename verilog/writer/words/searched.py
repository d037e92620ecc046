"""The formulas that the search found, as expressions with their parameters and loops expanded."""

from contextlib import suppress

from pyslang import syntax

from cosynth.aiger.control import Chain, Condition, Control, Formula, Test, renamed
from cosynth.aiger.formats.design import Design
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.expressions import Expr, Inexpressible
from cosynth.verilog.writer.words.source import Parts
from cosynth.verilog.writer.words.source_expressions import Translator

_MAX_INLINE = 100  # operators and operands of a loop's rounds in one statement


class Searched:
    """Like the design's own expressions, these are printed only once they are proved."""

    def __init__(self, control: Control, design: Design) -> None:
        self._control, self._design = control, design.elaborated
        top = self._design.top
        scope = top.body.lookupName(control.scope) if control.scope else top
        self._module, self._trees = getattr(scope, "body", scope), list[Node]()
        self._translator, self._own = Translator(top), dict[str, Expr]()
        self.registers: dict[str, int] = {}  # the width of each of the search's own
        self.formulas: dict[str, Parts] = {}  # by control, and by register for its next value
        self.wires: dict[str, Expr] = {}  # the search's own, and the rounds of its loops
        with suppress(Inexpressible):
            self.registers = {f.name: self._value(f.width).value for f in control.registers}
        self._own = {name: x.ref(name, width) for name, width in self.registers.items()}
        widths = {net.name: net.width for net in design.inputs}
        for formula in (*control.wires, *control.registers):
            name = formula.name if formula.own else f"{control.scope}.{formula.name}".lstrip(".")
            with suppress(Inexpressible, KeyError):
                width = self._value(formula.width).value if formula.own else widths[name]
                parts = self._formula(formula, name, width)
                if formula.own and name not in self.registers:
                    self._own[name] = self._wire(name, x.cat(parts.values()))
                else:
                    self.formulas[name] = dict(parts)
        del self._translator, self._trees, self._module  # pyslang's objects must not wait for `gc`

    def _formula(self, formula: Formula, name: str, width: int) -> dict[tuple[int, int], Expr]:
        if formula.each:
            return {(k, k + 1): self._chain(formula.chain, 1, k) for k in range(width)}
        value = self._chain(formula.chain, width, 0)
        for number, (count, when) in enumerate(formula.scans):
            for k in reversed(range(self._value(count).value)):
                found = x.disjunction(self._all(condition, k) for condition in when)
                rereads = any(ref.name == name for ref in found.refs())
                if value.args and (rereads or value.size > _MAX_INLINE):
                    value = self._wire(f"{formula.name}_above_{k}{'_' * number}", value)
                value = x.choose(_replaced(found, name, value), x.const(k, width), value)
        return {(0, width): value}

    def _wire(self, name: str, value: Expr) -> Expr:
        self.wires[name] = value
        return x.ref(name, value.width)

    def _chain(self, chain: Chain, width: int, at: int) -> Expr:
        value = x.resize(self._value(chain.default, at), width)
        for condition, text in reversed(chain.arms):
            test, then = self._all(condition, at), x.resize(self._value(text, at), width)
            if width == 1 and then.op == "const":
                value = x.binary(*(("|", test) if then.value else ("&", x.invert(test))), value)
            else:
                value = x.choose(test, then, value)
        return value

    def _all(self, condition: Condition, at: int) -> Expr:
        return x.conjunction(self._test(test, at) for test in condition)

    def _test(self, test: Test, at: int) -> Expr:
        if test.left not in self._own and test.right not in self._own:
            return x.nonzero(self._value(str(test), at))
        left = self._value(test.left, at)
        if not test.right:
            return x.invert(x.nonzero(left)) if test.op else x.nonzero(left)
        right = self._value(test.right, at)
        width = max(left.width, right.width)
        return x.compare(test.op, x.resize(left, width), x.resize(right, width))

    def _value(self, text: str, at: int = 0) -> Expr:
        if own := self._own.get(text.removesuffix(" + 1'b1")):
            return own if text in self._own else x.binary("+", own, x.const(1, own.width))
        text = renamed(text, {self._control.index: str(at)})
        self._trees.append(tree := syntax.SyntaxTree.fromText(f"({text})", self._design.manager))
        return self._translator.value(self._design.bind(tree.root, self._module))


def _replaced(expr: Expr, name: str, value: Expr) -> Expr:
    """`expr` with `value` for the signal of that name."""
    if expr.op == "ref" and expr.name == name:
        return x.part(value, expr.value, expr.width)
    args = [_replaced(arg, name, value) for arg in expr.args]
    if args == list(expr.args):
        return expr
    if expr.op == "==" and all(arg.op == "const" for arg in args):
        return x.const(args[0].value == args[1].value)
    return x.choose(*args) if expr.op == "?" else x.node(expr.op, expr.width, *args)
