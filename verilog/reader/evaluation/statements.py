"""Statements, assertions among them, and calls of the design's own functions and tasks."""

from collections.abc import Callable, Iterable

from pyslang import ast

from cosynth.aiger.logic.aig import TRUE
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.evaluation.control_flow import BREAK, CONTINUE, ControlFlow
from cosynth.verilog.reader.evaluation.state import State
from cosynth.verilog.reader.kinds import REFUSED_STATEMENTS
from cosynth.verilog.reader.limits import MAX_CALLS, TooLargeError
from cosynth.verilog.reader.logic.graph import Bit, Word, X
from cosynth.verilog.reader.netlist import Check, Netlist


class Statements(ControlFlow):
    def __init__(self, netlist: Netlist, state: State, scope: Node) -> None:
        super().__init__(netlist, state)
        self.scope = scope  # the module or generate block
        self.active: Bit | None = TRUE  # when assertions count; None if they are not to be noted
        self.clocked = self.initial = False  # the kind of the process
        self.asserts = False  # whether an assertion has been met
        self.in_action = False  # inside the action block of an assertion
        self._calls: list[Node] = []
        self._label: str | None = None

    def run(self, statement: Node, hooked: bool = True) -> None:
        if statement is None:
            return
        if hooked and self.netlist.hook:
            self.netlist.hook.run(self, statement)
            return
        if (execute := _EXECUTE.get(type(statement))) is None:
            what = REFUSED_STATEMENTS.get(statement.kind.name, "this statement")
            self.refuse(statement, f"{what} has no meaning in a design that is sampled each cycle")
        try:
            execute(self, statement)
        except TooLargeError as error:
            self.refuse(statement, str(error))

    def _block(self, block: Node) -> None:
        if block.blockKind.name != "Sequential":
            self.refuse(block, "`fork` has no meaning in a design that is sampled each cycle")
        symbol, body = block.blockSymbol, block.body
        if symbol is None or not symbol.name:
            self.run(body)
            return
        if hasattr(body, "assertionKind") and body.syntax.label:
            self._label = self.netlist.design.name(symbol)
        with self.leavable(symbol):
            self.run(body)

    def _declaration(self, statement: Node) -> None:
        symbol = statement.symbol
        automatic = symbol.lifetime.name == "Automatic"
        if not automatic and not self._calls:
            return
        if not automatic and symbol.initializer and assigns(self._calls[-1].body, symbol):
            self.refuse(
                symbol,
                f"{symbol.name} is static, so it is initialised only once; make it automatic",
            )
        word = self.value(symbol.initializer) if symbol.initializer else self._default(symbol)
        self.locals[symbol] = self.state.allocate(word)

    def _default(self, symbol: Node) -> Word:
        """A static variable of a function holds what some other call left, which is undefined."""
        if not (width := layout.width_of(symbol.type)):
            self.refuse(symbol, f"{symbol.name} is a {symbol.type}, which has no fixed bits")
        if symbol.lifetime.name == "Automatic":
            return layout.word_of(symbol.type.defaultValue) or [X] * width
        return [X] * width

    # Assertions

    def _note(self, statement: Node, holds: Bit | None) -> None:
        label, self._label = self._label, None
        self.netlist.reached.add(statement)
        self.asserts = True
        kind = statement.assertionKind.name
        if kind == "Expect":
            self.refuse(statement, "`expect` waits, which a process cannot; use `assert property`")
        cover = kind.startswith("Cover")
        if (cover and not self.netlist.design.sources.covers) or self.active is None:
            return
        captured = {}
        if holds is None:
            for symbol in (*self.locals, *self.counters):
                captured[symbol] = self.state.read(self.slots(symbol))
        enabled = self.graph.and_(self.active, self.state.path)
        (self.netlist.covers if cover else self.netlist.checks).append(
            Check(statement, label, enabled, holds, self.scope, self.clocked, captured)
        )

    def _immediate(self, statement: Node) -> None:
        actions = statement.ifTrue, statement.ifFalse
        acts = any(map(has_effects, actions))
        wanted = acts or self.netlist.design.sources.covers
        if statement.assertionKind.name.startswith("Cover") and not wanted:
            self._note(statement, TRUE)
            return
        label, self._label = self._label, None  # the condition may call a function that asserts
        holds, self._label = self.truth(statement.cond), label
        self._note(statement, holds)
        if acts:
            outer, self.in_action = self.in_action, True
            self.branch([(lambda: holds, statement.ifTrue)], statement.ifFalse)
            self.in_action = outer

    def _concurrent(self, statement: Node) -> None:
        if any(map(has_effects, (statement.ifTrue, statement.ifFalse))):
            self.refuse(statement, "the action block of a concurrent assertion can only print")
        self._note(statement, None)

    # Subroutines

    def subroutine(self, call: Node) -> Word:
        routine, state = call.subroutine, self.state
        if call.thisClass or int(routine.flags) & ast.MethodFlags.DPIImport.value:
            self.refuse(call, f"{routine.name} is not a function of the hardware")
        if len(self._calls) == MAX_CALLS:
            self.refuse(call, f"calls are nested past the limit of {MAX_CALLS}")
        self.step(call)
        own, outputs = {}, []
        for formal, actual in zip(routine.arguments, call.arguments, strict=True):
            direction = formal.direction.name
            if direction == "Ref":
                targets = self.targets(actual)
                if [target.when for target in targets] != [TRUE]:
                    self.refuse(actual, "an argument passed by `ref` must be a fixed variable")
                own[formal] = targets[0].slots
                continue
            word = self.value(actual) if direction == "In" else self._default(formal)
            if direction == "InOut":
                word = self.value(actual.left)
                if len(word) != layout.size_of(formal.type):
                    self.refuse(actual, "an `inout` argument must have the width of its formal")
            own[formal] = state.allocate(word)
            outputs += [(actual, own[formal])] * (direction != "In")
        result = routine.returnValVar if not routine.returnType.isVoid else None
        if result:
            own[result] = state.allocate(self._default(result))
        outer, self.locals = (self.locals, self.exits), self.locals | own
        self.exits = []
        self._calls.append(routine)
        with self.leavable(routine):
            self.run(routine.body)
        self._calls.pop()
        inner, (self.locals, self.exits) = self.locals, outer
        for actual, slots in outputs:
            self.store(self.targets(actual.left), self.converted(actual, state.read(slots)))
        word = state.read(own[result]) if result else []
        for symbol, slots in inner.items():
            passed = isinstance(symbol, ast.FormalArgumentSymbol) and symbol.direction.name == "Ref"
            if self.locals.get(symbol) is not slots and not passed:
                state.release(slots)
        return word

    def _return(self, statement: Node) -> None:
        routine = self._calls[-1]
        if statement.expr:
            word = self.value(statement.expr)
            for slot, bit in zip(self.locals[routine.returnValVar], word, strict=True):
                self.state.set(slot, bit)
        self.jump(statement, routine)


def assertions_in(roots: Iterable[Node]) -> list[Node]:
    """By slang's own walk, so that a gap in ours cannot hide one. Functions may never be called."""
    found: list[Node] = []

    def block(symbol: Node) -> object:
        dead = ast.Scope(symbol).isUninstantiated
        return ast.VisitAction.Skip if dead else ast.VisitAction.Advance

    table = {
        ast.StatementKind.ImmediateAssertion: found.append,
        ast.StatementKind.ConcurrentAssertion: found.append,
        ast.SymbolKind.GenerateBlock: block,
        ast.SymbolKind.Subroutine: lambda _: ast.VisitAction.Skip,
    }
    for root in roots:
        root.visit(lookup_table=table)
    return found


def assigns(statement: Node, symbol: Node) -> bool:
    found = []

    def look(node: Node) -> None:
        if isinstance(node, ast.AssignmentExpression):
            node.left.visit(lambda part: found.append(getattr(part, "symbol", None)))
        elif isinstance(node, ast.UnaryExpression) and node.op.name.endswith("crement"):
            found.append(node.operand.getSymbolReference())

    statement.visit(look)
    return any(other is symbol for other in found)


def has_effects(statement: Node) -> bool:
    """Whether an action block may do more than print."""
    found = []

    def look(node: Node) -> None:
        found.append(
            isinstance(node, (ast.AssignmentExpression, *_JUMPS))
            or hasattr(node, "assertionKind")
            or (isinstance(node, ast.UnaryExpression) and node.op.name.endswith("crement"))
            or (isinstance(node, ast.CallExpression) and not node.isSystemCall and node.type.isVoid)
        )

    if statement is not None:
        statement.visit(look)
    return any(found)


_JUMPS = (ast.DisableStatement, ast.ReturnStatement, ast.BreakStatement, ast.ContinueStatement)
_EXECUTE: dict[type, Callable[[Statements, Node], object]] = {
    ast.EmptyStatement: lambda self, node: None,
    ast.StatementList: lambda self, node: self.sequence(list(node.list)),
    ast.BlockStatement: Statements._block,
    ast.ExpressionStatement: lambda self, node: self.value(node.expr),
    ast.VariableDeclStatement: Statements._declaration,
    ast.ConditionalStatement: Statements.conditional,
    ast.CaseStatement: Statements.case,
    ast.ForLoopStatement: Statements.for_loop,
    ast.WhileLoopStatement: Statements.while_loop,
    ast.DoWhileLoopStatement: Statements.while_loop,
    ast.ForeverLoopStatement: Statements.forever_loop,
    ast.RepeatLoopStatement: Statements.repeat_loop,
    ast.ForeachLoopStatement: Statements.foreach_loop,
    ast.BreakStatement: lambda self, node: self.jump(node, BREAK),
    ast.ContinueStatement: lambda self, node: self.jump(node, CONTINUE),
    ast.DisableStatement: lambda self, node: self.jump(node, node.target.symbol),
    ast.ReturnStatement: Statements._return,
    ast.ImmediateAssertionStatement: Statements._immediate,
    ast.ConcurrentAssertionStatement: Statements._concurrent,
}
