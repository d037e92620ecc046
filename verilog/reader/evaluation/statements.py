"""Statements, assertions among them, and calls of the design's own functions and tasks."""

from collections.abc import Callable, Iterable, Sequence
from typing import NoReturn

from pyslang import ast

from cosynth.aiger.logic.aig import TRUE
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.evaluation.control_flow import BREAK, CONTINUE, ControlFlow
from cosynth.verilog.reader.evaluation.references import Target
from cosynth.verilog.reader.evaluation.state import Slot, State
from cosynth.verilog.reader.kinds import REFUSED_STATEMENTS
from cosynth.verilog.reader.limits import MAX_CALLS, TooLargeError
from cosynth.verilog.reader.logic.graph import Bit, Word, X, Z
from cosynth.verilog.reader.netlist import Check, Netlist, Refused, Unsettled


class Statements(ControlFlow):
    def __init__(self, netlist: Netlist, state: State, scope: Node) -> None:
        super().__init__(netlist, state)
        self.scope = scope  # the module or generate block
        self.active: Bit | None = TRUE  # when assertions count; None if they are not to be noted
        self.event: Node = None  # the clock of the process, if it has one
        self.initial = False  # whether the process is an `initial` block
        self.procedural = True  # or else it is an assertion that stands by itself
        self.asserts = False  # whether an assertion has been met
        self.in_action = False  # inside the action block of an assertion
        self.late: dict[Bit, Bit] = {}  # the wires assigned after a delay, each with a refusal
        self._calls: list[Node] = []
        self._called: dict[Node, None] = {}  # every subroutine that has run
        self._label: str | None = None
        self._delays: dict[Node, float] = {}  # those that an initial block has waited for
        self._initialised: dict[Slot, Node] = {}  # the static variables of subroutines that are

    def run(self, statement: Node, hooked: bool = True) -> None:
        if statement is None:
            return
        if hooked and self.netlist.hook:
            self.netlist.hook.run(self, statement)
            return
        if (execute := _EXECUTE.get(type(statement))) is None:
            self._refuse_kind(statement)
        try:
            execute(self, statement)
        except TooLargeError as error:
            self.refuse(statement, str(error))

    def _refuse_kind(self, statement: Node) -> NoReturn:
        what = REFUSED_STATEMENTS.get(statement.kind.name, "this statement")
        self.refuse(statement, f"{what} has no meaning in a design that is sampled each cycle")

    def store(self, targets: Sequence[Target], word: Word, blocking: bool = True) -> None:
        if self._initialised:
            for symbol in filter(None, (self._initialised.get(t.slots[0]) for t in targets)):
                self._refuse_static(symbol)
        super().store(targets, word, blocking)
        if self._delays and self.active is None:
            reason = "what is assigned after a delay has no cycle; only assertions may follow one"
            late = self.netlist.leaf(Refused(next(iter(self._delays)), reason))
            for wire in (slot for target in targets for slot in target.slots if slot > 0):
                self.late[wire] = late

    def _timed(self, statement: Node) -> None:
        """A delay in an initial block, which lets the nets settle before they are checked."""
        timing = statement.timing
        kind = timing.kind.name
        if not self.initial or kind not in ("Delay", "OneStepDelay") or statement in self._delays:
            self._refuse_kind(statement)
        self._delays[statement] = self.length_of(timing) if kind == "Delay" else 1
        if self.active is not None and self._delays[statement]:
            self.state.forced, self.state.reads = {}, None
        self.run(statement.stmt)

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
        word = self.value(symbol.initializer) if symbol.initializer else self._default(symbol)
        self.locals[symbol] = slots = self.state.allocate(word)
        if not automatic and symbol.initializer:
            self._initialised.update(dict.fromkeys(slots, symbol))
            if max(word) > Z:
                self._refuse_static(symbol)

    def _refuse_static(self, symbol: Node) -> NoReturn:
        reason = f"{symbol.name} is static, so it is initialised only once; make it automatic"
        self.refuse(symbol, reason)

    def _default(self, symbol: Node, routine: Node = None) -> Word:
        """What a subroutine's variable holds at first. `routine` is given if it is the result."""
        if not (width := layout.width_of(symbol.type)):
            self.refuse(symbol, f"{symbol.name} is a {symbol.type}, which has no fixed bits")
        if (routine.defaultLifetime if routine else symbol.lifetime).name == "Automatic":
            return layout.default_of(symbol.type)
        if routine and not _reads(routine.body, symbol):
            return [X] * width
        reason = f"{symbol.name} is static and keeps a value between calls; assign it first"
        self.state.left_over.add(bit := self.netlist.leaf(Unsettled(symbol, reason)))
        return [bit] * width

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
            if self.procedural:
                for cast in const_casts(statement):
                    captured[cast] = self.value(cast.operand)
        late = sum(self._delays.values()) > 1
        enabled = self.graph.and_(TRUE if late else self.active, self.state.path)
        (self.netlist.covers if cover else self.netlist.checks).append(
            Check(statement, label, enabled, holds, self.scope, self.event, captured, late)
        )

    def _immediate(self, statement: Node) -> None:
        actions = statement.ifTrue, statement.ifFalse
        acts = any(map(self.has_effects, actions))
        if acts and statement.isDeferred:
            self.refuse(statement, "the action block of a deferred assertion can only print")
        cover = statement.assertionKind.name.startswith("Cover")
        ignored = self.active is None or (cover and not self.netlist.design.sources.covers)
        if ignored and not acts and not self.has_effects(statement.cond):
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
        if any(map(self.has_effects, (statement.ifTrue, statement.ifFalse))):
            self.refuse(statement, "the action block of a concurrent assertion can only print")
        if statement.assertionKind.name.startswith("Cover"):
            self.check_ignorable(statement)
        self._note(statement, None)

    def check_ignorable(self, coverage: Node) -> None:
        """Refuse a cover or a covergroup that changes the design, since it is never run."""
        calls: list[Node] = []
        coverage.visit(lookup_table={ast.ExpressionKind.Call: calls.append})
        if any(map(self.has_effects, calls)):
            self.refuse(coverage, "what coverage calls can only print")

    def has_effects(self, node: Node, called: bool = False) -> bool:
        """Whether a statement or an expression may do more than print.

        If it is the body of a subroutine that is `called`, its own variables do not count.
        """
        found, known = [], self.netlist.effects

        def look(part: Node) -> None:
            if isinstance(part, ast.CallExpression) and not part.isSystemCall:
                routine: Node = part.subroutine
                if routine not in known:
                    known[routine] = True  # as long as it is not known, for one that calls itself
                    known[routine] = _is_foreign(routine) or self.has_effects(routine.body, True)
                found.append(known[routine])
            elif (target := _assigned(part)) is not None:
                found.append(not (called and _is_own(target.getSymbolReference())))
            elif isinstance(part, _JUMPS):
                found.append(not called)
            elif isinstance(part, ast.Statement):
                found.append(hasattr(part, "assertionKind") or type(part) not in _EXECUTE)

        if node is not None:
            node.visit(look)
        return any(found)

    # Subroutines

    def subroutine(self, call: Node) -> Word:
        routine, state = call.subroutine, self.state
        if call.thisClass or _is_foreign(routine):
            self.refuse(call, f"{routine.name} is not a function of the hardware")
        if len(self._calls) == MAX_CALLS:
            self.refuse(call, f"calls are nested past the limit of {MAX_CALLS}")
        if routine in self._calls and routine.defaultLifetime.name == "Static":
            self.refuse(call, f"{routine.name} calls itself, so it must be automatic")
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
            own[result] = state.allocate(self._default(result, routine))
        outer, self.locals = (self.locals, self.exits), self.locals | own
        self.exits = []
        self._calls.append(routine)
        self._called[routine] = None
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

    def warn_of_unlisted(self, caller: Node) -> None:
        """Warn of signals that only a subroutine of an `assign` or `always @*` reads."""
        listed = set(symbols_in(caller)) if self._called else set()
        for routine in self._called:
            for symbol in symbols_in(routine.body):
                signal = self.netlist.signals.get(symbol)
                if signal and symbol not in listed and signal.wires[0] not in self.state.values:
                    self.netlist.warn(
                        caller,
                        f"{routine.name} reads {symbol.name}, but a simulator does not call it "
                        "again when that changes; this is read as always_comb",
                    )
                    return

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


def const_casts(node: Node) -> list[Node]:
    found: list[Node] = []
    node.visit(lookup_table={ast.ExpressionKind.Conversion: found.append})
    return [cast for cast in found if cast.isConstCast]


def _assigned(node: Node) -> Node | None:
    """What an assignment, `++` or `--` changes."""
    if isinstance(node, ast.UnaryExpression) and node.op.name.endswith("crement"):
        return node.operand
    return node.left if isinstance(node, ast.AssignmentExpression) else None


def _is_own(symbol: Node) -> bool:
    """Whether a variable belongs to a subroutine."""
    passed = getattr(symbol, "direction", None) == ast.ArgumentDirection.Ref
    return symbol is not None and symbol.parentScope.isProceduralContext and not passed


def _is_foreign(routine: Node) -> bool:
    return bool(int(routine.flags) & ast.MethodFlags.DPIImport.value)


def _reads(statement: Node, symbol: Node) -> bool:
    """Whether a variable is named other than to be assigned."""
    assignments: list[Node] = []
    statement.visit(lookup_table={ast.ExpressionKind.Assignment: assignments.append})
    targets = [a.left.getSymbolReference() for a in assignments if not a.isCompound]
    return symbols_in(statement).count(symbol) > targets.count(symbol)


def symbols_in(node: Node) -> list[Node]:
    """The symbol of each name in a node."""
    names: list[Node] = []
    kinds = ast.ExpressionKind.NamedValue, ast.ExpressionKind.HierarchicalValue
    node.visit(lookup_table=dict.fromkeys(kinds, names.append))
    return [name.symbol for name in names]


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
    ast.TimedStatement: Statements._timed,
    ast.ImmediateAssertionStatement: Statements._immediate,
    ast.ConcurrentAssertionStatement: Statements._concurrent,
}
