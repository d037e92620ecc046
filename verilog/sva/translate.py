"""From pyslang's concurrent assertions to monitors. No other file here knows pyslang."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, NoReturn

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.verilog.sva import tree
from cosynth.verilog.sva.context import Context, Monitor, Truth
from cosynth.verilog.sva.guards import Unsupported
from cosynth.verilog.sva.monitor import build_monitor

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
        monitor = build_monitor(context, node, enabled=enabled, disable=disable, assumed=assumed)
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
        node, disable = _Translator(statement, context).specification(statement.propertySpec)
        node = forbidden(node)
        return build_monitor(context, node, enabled=enabled, disable=disable, assumed=True).fails


def triggered(instance: Any, context: Context) -> Truth:
    """`s.triggered`, given the expression `s`: whether a match of it ends in this step."""
    with _refusing(instance, context):
        translator = _Translator(instance, context)
        # The sequence takes the clock of the place that reads it, which is noted already.
        matches = translator.sequence(translator.body(instance), clocked=True)
        never = tree.Implication(matches, tree.Boolean(Truth(FALSE, FALSE)), overlapped=True)
        possibly = build_monitor(context, never).fails
        if not translator.undefined:
            return Truth(possibly, possibly)
        return Truth(build_monitor(context, never, assumed=True).fails, possibly)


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


def _if(truth: Truth, then: tree.Property, otherwise: tree.Property | None) -> tree.Property:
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

    def specification(self, node: Any) -> tuple[tree.Property, Truth | None]:
        """The property, and what disables it."""
        clocked, disable = False, None
        while True:
            if node.kind == Kind.Clocking:
                self._context.clock(node.clocking)
                clocked, node = True, node.expr
            elif node.kind == Kind.DisableIff and disable is None:
                disable, node = self._context.truth(node.condition), node.expr
            elif _is_instance(node) and node.repetition is None:
                node = self.body(node.expr)
            else:
                break
        return self.property(node, clocked), disable or self._context.default_disable()

    def _refuse(self, reason: str) -> NoReturn:
        self._context.refuse(self._place, reason)

    def body(self, instance: Any) -> Any:
        """What a named sequence or property stands for, with its arguments put in."""
        if instance.isRecursiveProperty:
            self._refuse(f"the recursive property {instance.symbol.name} is not supported")
        for variable in instance.localVars:
            self._refuse(f"the local variable {variable.name} is not supported: use $past")
        return instance.body

    def _note_clock(self, clocked: bool) -> None:
        if not clocked and not self._has_default_clock:
            self._context.default_clock(self._place)
            self._has_default_clock = True

    def _truth(self, expression: Any, clocked: bool) -> Truth:
        self._note_clock(clocked)
        truth = self._context.truth(expression)
        self.undefined |= truth.surely != truth.possibly
        return truth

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
                return self._repeat(self.property(self.body(node.expr), clocked), node.repetition)
            case Kind.Simple:
                return self._repeat(tree.Boolean(self._truth(node.expr, clocked)), node.repetition)
            case Kind.SequenceWithMatch:
                self._check_match_items(node)
                return self._repeat(self.property(node.expr, clocked), node.repetition)
            case Kind.SequenceConcat:
                self.waits += sum(element.delay.max is None for element in node.elements)
                return tree.Delays(
                    tuple(
                        (_range(e.delay), self.sequence(e.sequence, clocked)) for e in node.elements
                    )
                )
            case Kind.FirstMatch:
                self._check_match_items(node)
                return tree.FirstMatch(self.sequence(node.seq, clocked))
            case Kind.Clocking:
                self._context.clock(node.clocking)
                return self.property(node.expr, True)
            case Kind.StrongWeak:
                strong = node.strength == ast.StrongWeakAssertionExpr.Strength.Strong
                return tree.Strength(self.sequence(node.expr, clocked), strong)
            case Kind.Unary:
                return self._unary(node, clocked)
            case Kind.Binary:
                return self._binary(node, clocked)
            case Kind.Abort:
                # Sampled once a cycle, the synchronous and the asynchronous forms are the same.
                truth, body = self._truth(node.condition, True), self.property(node.expr, clocked)
                if node.action == ast.AbortAssertionExpr.Action.Accept:
                    return tree.Accept(truth, body)
                return tree.Not(tree.Accept(truth, tree.Not(body)))
            case Kind.Conditional:
                truth, then = (
                    self._truth(node.condition, clocked),
                    self.property(node.ifExpr, clocked),
                )
                return _if(truth, then, node.elseExpr and self.property(node.elseExpr, clocked))
            case Kind.Case:
                return self._case(node, clocked)
            case Kind.DisableIff:
                self._refuse("`disable iff` must stand at the head of the assertion, and only once")
        self._refuse("the property is not valid")

    def _check_match_items(self, node: Any) -> None:
        for item in node.matchItems:
            if item.kind != ast.ExpressionKind.Call or item.subroutineName not in REPORTS:
                self._refuse("an assignment or a call on the match of a sequence is not supported")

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
        if node.op == Unary.Not:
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
        aig, found = self._context.aig, None
        if node.defaultCase is not None:
            found = self.property(node.defaultCase, clocked)
        for item in reversed(list(node.items)):
            labels = [self._context.matches(node.expr, label) for label in item.expressions]
            truth = Truth(*(aig.disj(bounds) for bounds in zip(*labels, strict=True)))
            found = _if(truth, self.property(item.body, clocked), found)
        assert found is not None
        return found
