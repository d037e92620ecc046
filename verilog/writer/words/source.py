"""What the design's text assigns to each wire and register, as far as a short expression says it.

These are suggestions. Whatever is not understood is skipped, and then the proof fails.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.expressions import Expr, Inexpressible
from cosynth.verilog.writer.words.source_expressions import Translator

_MAX_STATEMENTS = 20_000  # statements run, over all loops: about a second

Parts = dict[tuple[int, int], Expr | None]  # by first and last-plus-one position; None is unknown
Writes = dict[str, Parts]


class Source:
    def __init__(self, top: Any) -> None:
        """`top` is pyslang's instance of the top module."""
        self.assigned: Writes = {}  # for a register, its next value
        self._translator = Translator(top)
        self._translator.read = self._read
        self._writes: Writes = {}
        self._blocking: set[str] = set()
        self._statements = 0
        for member in members(top.body):
            self._writes, self._blocking = {}, set()
            with suppress(Inexpressible, RecursionError):
                self._member(member)
            for name, parts in self._writes.items():
                self.assigned.setdefault(name, {}).update(parts)
        self.tests = list(self._translator.tests)
        del self._translator  # it refers back to us, and pyslang's objects must not wait for `gc`

    def _member(self, member: Any) -> None:
        translator = self._translator
        match member.kind.name:
            case "Net" if member.initializer:
                value = translator.value(member.initializer)
                self._write(x.ref(translator.name(member), value.width), value)
            case "ContinuousAssign":
                self._assignment(member.assignment)
            case "ProceduralBlock" if member.procedureKind.name.startswith("Always"):
                self._run(member.body)
            case "Instance":
                for connection in member.portConnections:
                    with suppress(Inexpressible):
                        self._connect(connection.port, connection.expression)

    def _connect(self, port: Any, tree: Any) -> None:
        if tree is None or port.kind.name != "Port" or not port.internalSymbol:
            return
        inner = x.ref(self._translator.name(port.internalSymbol), port.type.bitWidth)
        if tree.kind.name != "Assignment":
            self._write(inner, self._translator.value(tree))
        elif inner.width:
            self._store(tree.left, x.resize(inner, tree.left.type.bitWidth), False)

    # Statements

    def _run(self, statement: Any) -> None:
        self._statements += 1
        if self._statements > _MAX_STATEMENTS:
            raise Inexpressible
        match statement.kind.name if statement else "":
            case "Timed":
                self._run(statement.stmt)
            case "Block":
                self._run(statement.body)
            case "List":
                for inner in statement.list:
                    self._run(inner)
            case "ExpressionStatement" if statement.expr.kind.name == "Assignment":
                self._assignment(statement.expr)
            case "ImmediateAssertion":
                self._note(statement.cond)
            case "Conditional":
                test = None
                with suppress(Inexpressible):
                    test = self._translator.test(statement)
                self._branch([(test, statement.ifTrue)], statement.ifFalse)
            case "Case":
                arms = [(self._matches(statement, item), item.stmt) for item in statement.items]
                self._branch(arms, statement.defaultCase)
            case "ForLoop":
                self._loop(statement)

    def _note(self, tree: Any) -> None:
        """Collect the comparisons of an assertion, even beside parts that are not understood."""
        try:
            self._translator.value(tree)
        except Inexpressible:
            if tree.kind.name == "BinaryOp":
                self._note(tree.right)

    def _matches(self, case: Any, item: Any) -> Expr | None:
        value = self._translator.value
        with suppress(Inexpressible):
            subject = value(case.expr)
            return x.disjunction(
                x.compare("==", *sorted((subject, value(label)), key=lambda e: e.op == "const"))
                for label in item.expressions
            )
        return None

    def _branch(self, arms: list[tuple[Expr | None, Any]], default: Any) -> None:
        before = self._writes

        def after(statement: Any) -> Writes:
            self._writes = dict(before)
            self._run(statement)
            return self._writes

        try:
            merged = after(default)
            for test, statement in reversed(arms):
                if test != x.const(0):
                    merged = _merge(test, after(statement), merged)
        finally:
            self._writes = before
        self._writes = merged

    def _loop(self, loop: Any) -> None:
        context, variables = self._translator.context, list(loop.loopVars)
        starts = [variable.initializer for variable in variables]
        for start in loop.initializers:
            if start.kind.name == "Assignment" and start.left.kind.name == "NamedValue":
                variables.append(start.left.symbol)
                starts.append(start.right)
        if loop.stopExpr is None or None in starts:
            raise Inexpressible
        for variable, start in zip(variables, starts, strict=True):
            context.createLocal(variable, start.eval(context))
        try:
            while self._translator.constant(loop.stopExpr):
                self._run(loop.body)
                for step in loop.steps:
                    step.eval(context)
        finally:
            for variable in variables:
                context.deleteLocal(variable)

    # Variables

    def _assignment(self, tree: Any) -> None:
        value = None
        with suppress(Inexpressible):
            value = self._translator.assigned(tree)
        with suppress(Inexpressible):
            self._store(tree.left, value, not tree.isNonBlocking)

    def _store(self, target: Any, value: Expr | None, blocking: bool) -> None:
        if target.kind.name == "Concatenation":
            low = 0
            for operand in reversed(list(target.operands)):
                width = operand.type.bitWidth
                self._store(operand, value and x.part(value, low, width), blocking)
                low += width
            return
        for condition, place in self._translator.places(target):
            if not place.width:
                raise Inexpressible
            if blocking:
                self._blocking.add(place.name)
            if condition == x.const(1) or value is None:
                self._write(place, value)
            else:
                self._write(place, x.choose(condition, value, _value(self._writes, place)))

    def _write(self, place: Expr, value: Expr | None) -> None:
        low, high = place.value, place.value + place.width
        parts = _cut(self._writes.get(place.name, {}), {low, high})
        kept = {span: old for span, old in parts.items() if not low <= span[0] < high}
        self._writes[place.name] = kept | {(low, high): value}

    def _read(self, place: Expr) -> Expr:
        return _value(self._writes, place) if place.name in self._blocking else place


def paths(top: Any, names: Iterable[str]) -> dict[str, str]:
    """How Verilog spells these hierarchical names. Only the design knows which dots are escaped."""
    translator, found = Translator(top), {}
    symbols = (m for m in members(top.body) if m.kind.name in ("Variable", "Net"))
    known = {translator.name(symbol): translator.path(symbol) for symbol in symbols}
    for name in names:
        base = name
        while base not in known and base.endswith("]") and "[" in base:  # a word of a memory
            base = base.rpartition("[")[0]
        if base in known:
            found[name] = known[base] + name.removeprefix(base)
    return found


def members(scope: Any) -> Iterator[Any]:
    """The symbols of `scope`, and of the instances and generate blocks in it."""
    stack = [scope]
    while stack:
        for member in stack.pop():
            yield member
            kind = member.kind.name
            if kind == "Instance":
                stack.append(member.body)
            elif kind in ("GenerateBlockArray", "InstanceArray", "StatementBlock") or (
                kind == "GenerateBlock" and not member.isUninstantiated
            ):
                stack.append(member)


def _cut(parts: Parts, points: set[int]) -> Parts:
    cut: Parts = {}
    for (low, high), value in parts.items():
        inner = sorted(p for p in points if low < p < high) if high - low > 1 else []
        for start, end in pairwise([low, *inner, high]):
            cut[start, end] = None
            with suppress(Inexpressible):
                cut[start, end] = value and x.part(value, start - low, end - start)
    return cut


def _value(writes: Writes, place: Expr) -> Expr:
    """What has been written to `place`, and its old bits where nothing has."""
    position, high, pieces = place.value, place.value + place.width, list[Expr]()
    for (start, end), value in sorted(_cut(writes.get(place.name, {}), {position, high}).items()):
        if position <= start < high:
            if value is None:
                raise Inexpressible
            pieces += x.ref(place.name, start - position, position), value
            position = end
    pieces.append(x.ref(place.name, high - position, position))
    return x.cat(piece for piece in pieces if piece.width)


def _merge(test: Expr | None, then: Writes, otherwise: Writes) -> Writes:
    merged = otherwise | then
    for name in merged:
        sides = then.get(name, {}), otherwise.get(name, {})
        if sides[0] is sides[1]:
            continue
        points = {point for side in sides for span in side for point in span}
        a, b = (_cut(side, points) for side in sides)
        merged[name] = parts = {}
        for low, high in a | b:
            old = x.ref(name, high - low, low)
            first, second = a.get((low, high), old), b.get((low, high), old)
            parts[low, high] = first if first == second else None
            if test and first and second:
                with suppress(Inexpressible):
                    parts[low, high] = x.choose(test, first, second)
    return merged
