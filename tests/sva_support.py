"""One assertion over single-bit inputs, compiled without the reader of designs, and run."""

from collections import defaultdict

from pyslang import ast, syntax

from cosynth.aiger.logic.aig import TRUE, Aig
from cosynth.verilog.sva.context import Truth
from cosynth.verilog.sva.translate import compile_assertion, triggered


class Refused(Exception):
    pass


class Illegal(Exception):
    """Not SystemVerilog, as a sequence that can only match in no steps is not."""


class Watched:
    """The inputs are a, b, c, d and `off`. With `undefined`, `a` has no value while `x` is high."""

    def __init__(self, text, *, kind="assert", declarations="", enabled=None, undefined=False):
        source = f"""module m(input clk, a, b, c, d, off); {declarations}
            {kind} property (@(posedge clk) {text}); endmodule"""
        compilation = ast.Compilation()
        compilation.addSyntaxTree(syntax.SyntaxTree.fromText(source))
        if any(diagnostic.isError() for diagnostic in compilation.getAllDiagnostics()):
            raise Illegal(text)
        *_, block = compilation.getRoot().topInstances[0].body
        self.aig, self.next, self.undefined = Aig(), {}, undefined
        self.inputs, self.names, self.warnings = defaultdict(self.aig.variable), [], []
        start = self.inputs[enabled] if enabled else TRUE
        self.fails, self.recurs = compile_assertion(block.body, start, self)

    def truth(self, expression, values=None):
        if expression.kind == ast.ExpressionKind.UnaryOp:
            surely, possibly = self.truth(expression.operand)
            return Truth(possibly ^ 1, surely ^ 1)
        if expression.kind == ast.ExpressionKind.IntegerLiteral:
            return Truth(*[int(expression.value != 0)] * 2)
        if expression.kind == ast.ExpressionKind.Call:
            return triggered(expression.arguments[0], self)
        lit = self.inputs[expression.symbol.name]
        if self.undefined and expression.symbol.name == "a":
            return Truth(
                self.aig.and_(lit, self.inputs["x"] ^ 1), self.aig.or_(lit, self.inputs["x"])
            )
        return Truth(lit, lit)

    def latch(self, name):
        self.names.append(name)
        return self.aig.variable()

    def drive(self, latch, function):
        self.next[latch] = function

    def clock(self, event):
        pass

    default_clock = clock

    def ticks(self):
        return TRUE

    def held(self):
        return {}

    def has_effects(self, expression):
        return False

    def default_disable(self):
        return None

    def warn(self, node, message):
        self.warnings.append(message)

    def refuse(self, node, reason):
        raise Refused(reason)

    def run(self, letters, state=None):
        """For each letter: whether the monitor fails, whether it recurs, and its next state."""
        roots = [self.fails, TRUE if self.recurs is None else self.recurs, *self.next.values()]
        gates, state = self.aig.gates(roots), state or [0] * len(self.next)
        for letter in letters:
            values = {lit: int(name in letter) for name, lit in self.inputs.items()}
            values.update(zip(self.next, state, strict=True))
            fails, recurs, *state = (v & 1 for v in self.aig.simulate(roots, values, gates))
            yield fails, recurs, tuple(state)

    def first_failure(self, letters):
        return next((i for i, (fails, _, _) in enumerate(self.run(letters)) if fails), None)

    def accepts(self, stem, loop):
        """Whether the monitor never fails and recurs on the endless word."""
        steps, rounds = list(self.run([*stem, *loop])), {}
        while (state := steps[-1][2]) not in rounds:
            rounds[state] = len(steps)
            steps += self.run(loop, state)
        recurs = any(recurs for _, recurs, _ in steps[rounds[state] :])
        return recurs and not any(fails for fails, _, _ in steps)
