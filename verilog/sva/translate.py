"""From pyslang's concurrent assertions to monitors. No other file here knows pyslang."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, Literal, NoReturn

from pyslang import ast, syntax

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.verilog.sva import tree
from cosynth.verilog.sva.context import ACTUAL, Context, Locals, Monitor, Truth
from cosynth.verilog.sva.guards import Unsupported
from cosynth.verilog.sva.monitor import build_monitor
from cosynth.verilog.sva.variables import Mask, Values, Variables

Kind = ast.AssertionExprKind
Unary = ast.UnaryAssertionOperator
Binary = ast.BinaryAssertionOperator
Repeated = ast.SequenceRepetition.Kind

# Operators of one assertion, with its named sequences and properties written out.
MAX_OPERATORS = 20_000

CONNECTIVES: dict[Any, Literal["and", "or", "implies", "iff"]] = {
    Binary.And: "and",
    Binary.Or: "or",
    Binary.Implies: "implies",
    Binary.Iff: "iff",
}
COMPOSITIONS: dict[Any, Literal["and", "or", "intersect", "within"]] = {
    Binary.And: "and",
    Binary.Or: "or",
    Binary.Intersect: "intersect",
    Binary.Within: "within",
}
STRONG = (
    Binary.SUntil,
    Binary.SUntilWith,
    Binary.OverlappedFollowedBy,
    Binary.NonOverlappedFollowedBy,
)
# Tasks that a match may call without changing anything that a property can see.
REPORTS = {"$display", "$write", "$strobe", "$info", "$warning", "$error"}


def compile_assertion(statement: Any, enabled: Lit, context: Context) -> Monitor:
    """The monitor of an `assert`, `assume` or `restrict property`.

    An attempt starts in each step in which `enabled` is high.
    """
    assumed = statement.assertionKind != ast.AssertionKind.Assert
    with _refusing(statement, context):
        translator = _Translator(statement, context)
        node, disable = translator.specification(statement.propertySpec)
        monitor = translator.build(node, enabled, disable, assumed)
    if monitor == Monitor(FALSE) and translator.waits and enabled != FALSE:
        context.warn(
            statement,
            "this property can never fail, since a sequence may wait for ever; "
            "to demand progress, write s_eventually or strong(...)",
        )
    elif monitor.recurs is not None and translator.negates_wait:
        context.warn(
            statement,
            "`not` of a sequence also fails if the sequence waits for ever; "
            "to forbid only its matches, write not strong(...)",
        )
    return monitor


def compile_reached(statement: Any, enabled: Lit, context: Context) -> Lit:
    """When a `cover` matches, or the antecedent of an assertion does."""
    covered = statement.assertionKind != ast.AssertionKind.Assert

    def forbidden(node: tree.Property) -> tree.Property:
        """A property that fails in just those steps."""
        never = tree.Boolean(Truth(FALSE, FALSE))
        if isinstance(node, tree.Strength | tree.Always):
            return forbidden(node.body)
        if isinstance(node, tree.Implication):
            goes_on = covered or isinstance(node.consequent, tree.Implication)
            overlapped = node.overlapped or not goes_on
            return tree.Implication(node.antecedent, forbidden(node.consequent), overlapped)
        if covered and not isinstance(node, tree.Sequence):
            raise Unsupported("only a sequence or an implication can be covered")
        if covered and isinstance(node, tree.Sequence):
            return tree.Implication(node, never, overlapped=True)
        return never

    with _refusing(statement, context):
        translator = _Translator(statement, context)
        node, disable = translator.specification(statement.propertySpec)
        return translator.build(forbidden(node), enabled, disable, assumed=True).fails


def triggered(instance: Any, context: Context) -> Truth:
    """`s.triggered`, given the expression `s`: whether a match of it ends in this step."""
    with _refusing(instance, context):
        translator = _Translator(instance, context)
        matches = translator.instance(instance, clocked=False)
        assert isinstance(matches, tree.Sequence)
        never = tree.Implication(matches, tree.Boolean(Truth(FALSE, FALSE)), overlapped=True)
        possibly = translator.build(never).fails
        if not translator.undefined:
            return Truth(possibly, possibly)
        return Truth(translator.build(never, assumed=True).fails, possibly)


@contextmanager
def _refusing(place: Any, context: Context) -> Iterator[None]:
    try:
        yield
    except Unsupported as reason:
        context.refuse(place, str(reason))
    except RecursionError:
        context.refuse(place, "the property is nested too deeply")


def _range(bounds: Any) -> tree.Range:
    return tree.Range(bounds.min, bounds.max)


def _is_instance(node: Any) -> bool:
    return bool(node.kind == Kind.Simple and node.expr.kind == ast.ExpressionKind.AssertionInstance)


def _fused(parts: Sequence[tree.Sequence]) -> tree.Sequence:
    """`##0` between the parts."""
    return parts[0] if len(parts) == 1 else tree.Delays(tuple((tree.Range(0, 0), p) for p in parts))


def _after(assignments: Sequence[tree.Assignment], body: tree.Property) -> tree.Property:
    """`body`, with the assignments made as it starts."""
    if not assignments:
        return body
    if not isinstance(body, tree.Sequence):
        return tree.Implication(_fused(assignments), body, overlapped=True)
    nothing = tree.Repetition(tree.Boolean(Truth(TRUE, TRUE)), tree.Range(0, 0))
    empty = tree.Composition("intersect", body, nothing)
    return tree.Composition("or", _fused([*assignments, body]), empty)


def _if(
    truth: tree.Condition, then: tree.Property, otherwise: tree.Property | None
) -> tree.Property:
    test = tree.Boolean(truth)
    taken = tree.Implication(test, then, overlapped=True)
    if otherwise is None:
        return taken
    return tree.Connective("and", taken, tree.Connective("or", test, otherwise))


class _Translator:
    """`clocked` says that a clocking event around the node applies to it."""

    def __init__(self, place: Any, context: Context) -> None:
        self._place, self._context = place, context
        self._operators = 0
        self._has_default_clock = False
        self.undefined = False  # whether some condition may be
        self.waits = 0  # delays with no bound, so far
        self.negates_wait = False  # whether `not` applies to a bare sequence with one
        self._variables = Variables(context)
        self._every_step: str | None = None  # an operator that needs a clock without `iff`

    def specification(self, node: Any) -> tuple[tree.Property, Truth | None]:
        """The property, and what disables it."""
        clocked, disable = False, None
        start = [self._held(*pair) for pair in self._context.held().items()]
        while True:
            if node.kind == Kind.Clocking:
                self._context.clock(node.clocking)
                clocked, node = True, node.expr
            elif node.kind == Kind.DisableIff and disable is None:
                disable, node = self._shared(node.condition), node.expr
            elif _is_instance(node) and node.repetition is None:
                clocked |= self._enter(node.expr, start)
                node = node.expr.body
            else:
                break
        body = _after(start, self.property(node, clocked))
        return body, disable or self._context.default_disable()

    def build(
        self,
        node: tree.Property,
        enabled: Lit = TRUE,
        disable: Truth | None = None,
        assumed: bool = False,
    ) -> Monitor:
        ticks = self._context.ticks()
        if ticks != TRUE and self._every_step:
            self._refuse(f"{self._every_step} is not supported on a clock with `iff`")
        return build_monitor(
            self._context,
            node,
            self._variables,
            enabled=enabled,
            ticks=ticks,
            disable=disable,
            assumed=assumed,
        )

    def _refuse(self, reason: str) -> NoReturn:
        self._context.refuse(self._place, reason)

    def _note_strong(self, strong: bool) -> None:
        if strong:  # it would fail if the clock stopped
            self._every_step = "a strong operator, or the negation of a weak one,"

    def instance(self, instance: Any, clocked: bool) -> tree.Property:
        """What a named sequence or property stands for, with its arguments put in."""
        start: list[tree.Assignment] = []
        clocked |= self._enter(instance, start)
        return _after(start, self.property(instance.body, clocked))

    def _enter(self, instance: Any, start: list[tree.Assignment]) -> bool:
        """Add the initialisers of an instance to `start`. Say whether it brings a clock."""
        symbol = instance.symbol
        if instance.isRecursiveProperty:
            self._refuse(f"the recursive property {symbol.name} is not supported")
        named = {variable.name: variable for variable in instance.localVars}
        for variable in named.values():
            self._variables.declare(variable)
        for name, variable in named.items():
            is_argument = variable.syntax is None
            if is_argument and name + ACTUAL not in named:
                self._refuse(f"the `local` argument {name} is not supported; only an input is")
            if value := named[name + ACTUAL * is_argument].initializer:
                start.append(self._assignment(variable, value, self._reads(value), False))
        around = symbol.syntax.parent
        if not isinstance(around, syntax.ClockingDeclarationSyntax):
            return False
        if name := around.blockName.valueText:
            self._context.clock(symbol.parentScope.lookupName(name).event)
        return bool(name)

    def _note_clock(self, clocked: bool) -> None:
        if not clocked and not self._has_default_clock:
            self._context.default_clock(self._place)
            self._has_default_clock = True

    # Conditions and local variables

    def _reads(self, *expressions: Any) -> Mask:
        found: list[Any] = []
        for expression in expressions if self._variables.numbers else ():
            expression.visit(lambda node: found.append(getattr(node, "symbol", node)))
        return self._variables.mask(found)

    def _condition(self, reads: Mask, evaluate: Callable[[Locals], Truth]) -> tree.Condition:
        @cache
        def truth(values: Values) -> Truth:
            found = evaluate(self._variables.by_name(values))
            self.undefined |= found.surely != found.possibly
            return found

        if not reads:
            return truth(())
        return tree.Reading(
            reads, lambda values: truth(tuple(p for p in values if reads >> p[0] & 1))
        )

    def _truth(self, expression: Any, clocked: bool) -> tree.Condition:
        self._note_clock(clocked)
        context = self._context
        return self._condition(self._reads(expression), lambda v: context.truth(expression, v))

    def _shared(self, expression: Any) -> Truth:
        """A condition that ends attempts, and is the same for all."""
        if not isinstance(truth := self._truth(expression, True), Truth):
            self._refuse("a condition that ends attempts cannot read an automatic variable")
        return truth

    def _held(self, variable: Any, word: Sequence[int]) -> tree.Assignment:
        variables = self._variables
        variables.declare(variable)
        writes = variables.mask([variable])
        return tree.Assignment(0, writes, lambda values: variables.updated(values, variable, word))

    def _assignment(self, variable: Any, item: Any, reads: Mask, in_place: bool) -> tree.Assignment:
        variables = self._variables

        def apply(values: Values) -> Values:
            word = self._context.assigned(variable, item, variables.by_name(values), in_place)
            return variables.updated(values, variable, word)

        return tree.Assignment(reads, variables.mask([variable]), apply)

    def _with_items(self, body: tree.Property, items: Any) -> tree.Property:
        """`(body, items)`"""
        assignments = []
        for item in items:
            if item.kind == ast.ExpressionKind.Call:
                if self._context.has_effects(item) or (
                    item.isSystemCall and item.subroutineName not in REPORTS
                ):
                    self._refuse("a call on the match of a sequence can only print")
                continue
            plain = item.kind == ast.ExpressionKind.Assignment
            target = item.left if plain else item.operand
            variable = target.getSymbolReference()
            if variable not in self._variables.numbers or self._context.has_effects(
                item.right if plain else target
            ):
                self._refuse("each item on the match of a sequence can assign one local variable")
            whole = plain and not item.isCompound and target.kind == ast.ExpressionKind.NamedValue
            reads = self._reads(item.right if whole else item)
            assignments.append(self._assignment(variable, item, reads, True))
        if not assignments:
            return body
        if not isinstance(body, tree.Sequence):
            self._refuse("a property stands where a sequence must")
        return _fused([body, *assignments])

    # Operators

    def sequence(self, node: Any, clocked: bool) -> tree.Sequence:
        found = self.property(node, clocked)
        if not isinstance(found, tree.Sequence):
            self._refuse("a property stands where a sequence must")
        return found

    def property(self, node: Any, clocked: bool) -> tree.Property:
        self._operators += 1
        if self._operators > MAX_OPERATORS:
            self._refuse(f"the property has more than {MAX_OPERATORS:,} operators")
        match node.kind:
            case Kind.Simple if _is_instance(node):
                return self._repeat(self.instance(node.expr, clocked), node.repetition)
            case Kind.Simple:
                return self._repeat(tree.Boolean(self._truth(node.expr, clocked)), node.repetition)
            case Kind.SequenceWithMatch:
                body = self._with_items(self.property(node.expr, clocked), node.matchItems)
                return self._repeat(body, node.repetition)
            case Kind.SequenceConcat:
                self.waits += sum(element.delay.max is None for element in node.elements)
                return tree.Delays(
                    tuple(
                        (_range(e.delay), self.sequence(e.sequence, clocked)) for e in node.elements
                    )
                )
            case Kind.FirstMatch:
                first = tree.FirstMatch(self.sequence(node.seq, clocked))
                return self._with_items(first, node.matchItems)
            case Kind.Clocking:
                self._context.clock(node.clocking)
                return self.property(node.expr, True)
            case Kind.StrongWeak:
                strong = node.strength == ast.StrongWeakAssertionExpr.Strength.Strong
                self._note_strong(strong)
                return tree.Strength(self.sequence(node.expr, clocked), strong)
            case Kind.Unary:
                return self._unary(node, clocked)
            case Kind.Binary:
                return self._binary(node, clocked)
            case Kind.Abort:
                # Sampled once a cycle, the synchronous and the asynchronous forms are the same.
                if not node.isSync:
                    self._every_step = "an abort that is not synchronous"
                body, truth = self.property(node.expr, clocked), self._shared(node.condition)
                if node.action == ast.AbortAssertionExpr.Action.Accept:
                    return tree.Accept(truth, body)
                return tree.Not(tree.Accept(truth, tree.Not(body)))
            case Kind.Conditional:
                test = self._truth(node.condition, clocked)
                then = self.property(node.ifExpr, clocked)
                return _if(test, then, node.elseExpr and self.property(node.elseExpr, clocked))
            case Kind.Case:
                return self._case(node, clocked)
            case Kind.DisableIff:
                self._refuse("`disable iff` must stand at the head of the assertion, and only once")
        self._refuse("the property is not valid")

    def _repeat(self, body: tree.Property, repetition: Any) -> tree.Property:
        if repetition is None:
            return body
        times = _range(repetition.range)
        if repetition.kind == Repeated.Consecutive and isinstance(body, tree.Sequence):
            return tree.Repetition(body, times)
        if not isinstance(body, tree.Boolean):
            self._refuse("this repetition does not apply to its operand")
        self.waits += 1
        return tree.Occurrences(body.truth, times, goto=repetition.kind == Repeated.GoTo)

    def _unary(self, node: Any, clocked: bool) -> tree.Property:
        waits, body = self.waits, self.property(node.expr, clocked)
        self._note_strong(node.op in (Unary.SNextTime, Unary.SAlways, Unary.SEventually))
        if node.op == Unary.Not:
            self._note_strong(not isinstance(body, tree.Boolean))
            self.negates_wait |= self.waits > waits and isinstance(body, tree.Sequence)
            return tree.Not(body)
        if node.op in (Unary.NextTime, Unary.SNextTime):
            steps = 1 if node.range is None else node.range.min
            return tree.Always(tree.Range(steps, steps), body)
        window = tree.Range(0, None) if node.range is None else _range(node.range)
        if node.op in (Unary.Always, Unary.SAlways):
            return tree.Always(window, body)
        return tree.Not(tree.Always(window, tree.Not(body)))

    def _binary(self, node: Any, clocked: bool) -> tree.Property:
        op = node.op
        left, right = self.property(node.left, clocked), self.property(node.right, clocked)
        if isinstance(left, tree.Sequence) and isinstance(right, tree.Sequence):
            if op == Binary.Throughout:
                held = tree.Repetition(left, tree.Range(0, None))
                return tree.Composition("intersect", held, right)
            if op in COMPOSITIONS:
                return tree.Composition(COMPOSITIONS[op], left, right)
        plain = isinstance(left, tree.Boolean) and (
            op != Binary.Iff or isinstance(right, tree.Boolean)
        )
        self._note_strong(op in STRONG or (op in (Binary.Implies, Binary.Iff) and not plain))
        if op in CONNECTIVES:
            return tree.Connective(CONNECTIVES[op], left, right)
        if op in (Binary.Until, Binary.SUntil):
            return tree.Until(left, right, strong=op == Binary.SUntil)
        if op in (Binary.UntilWith, Binary.SUntilWith):
            return tree.Until(left, tree.Connective("and", left, right), op == Binary.SUntilWith)
        if isinstance(left, tree.Sequence):
            if op in (Binary.OverlappedImplication, Binary.NonOverlappedImplication):
                return tree.Implication(left, right, op == Binary.OverlappedImplication)
            if op in (Binary.OverlappedFollowedBy, Binary.NonOverlappedFollowedBy):
                overlapped = op == Binary.OverlappedFollowedBy
                return tree.Not(tree.Implication(left, tree.Not(right), overlapped))
        self._refuse("a property stands where a sequence must")

    def _case(self, node: Any, clocked: bool) -> tree.Property:
        self._note_clock(clocked)
        context, found = self._context, None

        def matches(labels: list[Any], values: Locals) -> Truth:
            truths = [context.matches(node.expr, label, values) for label in labels]
            return Truth(*(context.aig.disj(bounds) for bounds in zip(*truths, strict=True)))

        if node.defaultCase is not None:
            found = self.property(node.defaultCase, clocked)
        for item in reversed(list(node.items)):
            labels = list(item.expressions)
            test = self._condition(self._reads(node.expr, *labels), partial(matches, labels))
            found = _if(test, self.property(item.body, clocked), found)
        assert found is not None
        return found
