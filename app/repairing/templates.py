"""The edits that are tried at a place: for each its text, and the value that the place then has."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

from pyslang import ast, syntax

from cosynth.aiger.logic.aig import FALSE, neg
from cosynth.repairing.places import (
    LOGICAL,
    ORDERS,
    Kind,
    Place,
    Use,
    around,
    operator_above,
    unconverted,
    unwrapped,
)
from cosynth.verilog.patch.edits import Edit, Files, Span
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.logic import operators, words
from cosynth.verilog.reader.logic.graph import Bit, Graph, Word
from cosynth.verilog.reader.netlist import Netlist

# Operators that may stand for one another, by slang's names.
_FAMILIES = (
    {"BinaryAnd": "&", "BinaryOr": "|", "BinaryXor": "^"},
    {"Add": "+", "Subtract": "-"},
    {"LogicalShiftLeft": "<<", "LogicalShiftRight": ">>"},
    dict(zip(("Equality", "Inequality", *ORDERS), ("==", "!=", "<", "<=", ">", ">="), strict=True)),
)
_REDUCTIONS = {"BitwiseAnd": "&", "BitwiseOr": "|", "BitwiseXor": "^"}
_OTHER = {"&&": "||", "||": "&&"}
_SMALL = 4  # bits of a constant for which every other value is tried
_WORD = re.compile(r"[\w$]+")
_EDGE = re.compile(r"edge[\s(]+([\w$]+)")
_COMMENT = re.compile(r"//|/\*|`")
_ELSE_FOLLOWS = re.compile(r"(?:\s|//[^\n]*\n|/\*.*?\*/)*+else\b", re.DOTALL)
_LITERAL = re.compile(r"(\d*\s*'[sS]?([bodhBODH])\s*)?([\da-fA-F_]+)")
_DIGITS = {"b": "b", "o": "o", "d": "d", "h": "x"}


class Form(Enum):
    """The sorts of edit, each with its size: one token, a term, a name, a statement."""

    OPERATOR = 0.0
    NEGATION = 0.02
    CONSTANT = 0.15
    RESET = 0.2
    TERM_DROPPED = 0.24
    TERM_ADDED = 0.25
    SIGNAL = 0.3
    HOLD = 0.35
    INITIAL = 0.38
    ASSIGNMENT = 0.4
    LONG_TERM = 0.5


class Option(NamedTuple):
    form: Form
    edits: tuple[Edit, ...]
    what: str  # for the user, such as "adds `&& ready`"
    word: Word


class Term(NamedTuple):
    """A one-bit expression that an edit may bring in."""

    text: str
    bit: Bit


class Names(NamedTuple):
    """What an edit may read at a place."""

    signals: Mapping[str, Word]
    near: Sequence[str]  # one-bit ones among them, those nearest to the failing assertion first
    conditions: Sequence[Term]  # compound ones that the module has elsewhere


class Templates:
    """The edits for one use of a place."""

    def __init__(self, netlist: Netlist, files: Files, place: Place, use: Use, names: Names):
        self._netlist, self._files, self._names = netlist, files, names
        self._graph: Graph = netlist.graph
        self._place, self._use, self._node = place, use, use.node
        self._span, self._text = place.span, files.text(place.span)
        self._written: Node = unwrapped(use.node.syntax)

    @cached_property
    def _edges(self) -> set[str]:
        """The events of a process with an asynchronous reset, whose form must stay."""
        for parent, _ in around(self._written):
            if parent.kind.name == "TimingControlStatement":
                names = _EDGE.findall(self._netlist.design.text(parent.timingControl))
                return set(names) if names[1:] else set()
        return set()

    def short(self) -> Iterator[Option]:
        """Edits that bring in at most one name."""
        match self._place.kind:
            case Kind.EXPRESSION if self._edges.intersection(_WORD.findall(self._text)):
                yield from self._negations()
            case Kind.EXPRESSION:
                yield from self._negations()
                yield from self._operators()
                yield from self._chain()
                yield from self._added(self._terms(), Form.TERM_ADDED)
                yield from self._other_signals()
            case Kind.CONSTANT:
                yield from self._constants()
            case Kind.STATEMENT:
                yield from self._dropped_statement()
                yield from self._holds(self._terms(), Form.HOLD)
            case Kind.REGISTER:
                yield from self._assignments()
                yield from () if self._edges else self._overrides()

    def long(self) -> Iterator[Option]:
        """Edits that bring in a comparison, a bit of a vector, or two signals."""
        if self._edges.intersection(_WORD.findall(self._text)):
            return
        if self._place.kind is Kind.EXPRESSION:
            yield from self._added(self._long_terms(), Form.LONG_TERM)
            yield from self._offsets()
        elif self._place.kind is Kind.STATEMENT:
            yield from self._holds(self._long_terms(), Form.LONG_TERM)

    # Terms

    def _terms(self) -> Iterator[Term]:
        for name, word in self._names.signals.items():
            if len(word) == 1:
                yield from (Term(name, word[0]), Term("!" + name, neg(word[0])))

    def _long_terms(self) -> Iterator[Term]:
        graph, signals = self._graph, self._names.signals
        for text, bit in self._names.conditions:
            yield from (Term(text, bit), Term("!" + text, neg(bit)))
        for name, word in signals.items():
            if len(word) > 1:
                some = graph.any(word)
                yield from (Term(f"({name} != 0)", some), Term(f"({name} == 0)", neg(some)))
                yield from (Term(f"(&{name})", graph.all(word)),)
                yield from (Term(f"!(&{name})", neg(graph.all(word))),)
        signs = [
            (Term(name, signals[name][0]), Term("!" + name, neg(signals[name][0])))
            for name in self._names.near
        ]
        for first, second in combinations(signs, 2):
            for a, b in product(first, second):
                yield Term(f"({a.text} || {b.text})", graph.or_(a.bit, b.bit))
                yield Term(f"({a.text} && {b.text})", graph.and_(a.bit, b.bit))

    # Text

    def _instead(self, text: str) -> tuple[Edit, ...]:
        return (Edit(self._span, text),)

    def _between(self, start: int, end: int) -> str:
        return self._files.text(Span(self._span.path, start, end))

    def _at(self, offset: int, text: str) -> Edit:
        return Edit(Span(self._span.path, offset, offset), text)

    def _binary(self, text: str, operator: str = "") -> tuple[Edit, ...]:
        """Put in a binary expression, in parentheses unless its surroundings need none."""
        parent = self._written.parent
        if isinstance(parent, syntax.BinaryExpressionSyntax):
            bare = "Assignment" in parent.kind.name or parent.operatorToken.rawText == operator
        else:
            bare = not isinstance(parent, syntax.PrefixUnaryExpressionSyntax)
        return self._instead(text if bare else f"({text})")

    def _operand(self, operator: str = "") -> str:
        """The expression's text, in parentheses unless it can stand beside `operator`."""
        written = self._written
        if isinstance(written, syntax.BinaryExpressionSyntax):
            own = written.operatorToken.rawText
            bare = operator in _OTHER and (own == operator or own not in (*_OTHER, "->", "<->"))
        else:
            bare = written.kind.name not in ("ConditionalExpression", "InsideExpression")
        return self._text if bare else f"({self._text})"

    # Expressions

    @property
    def _is_condition(self) -> bool:
        """Whether all that matters of the value is if it is 0."""
        above = operator_above(self._written)[0].kind.name
        return len(self._use.old) == 1 or above in (*LOGICAL, "ConditionalPattern")

    def _truth(self, bit: Bit) -> Word:
        return words.resize([bit], len(self._use.old))

    def _negations(self) -> Iterator[Option]:
        node, old, above = self._node, self._use.old, operator_above(self._written)[0]
        if above.kind.name in ("UnaryLogicalNotExpression", "UnaryBitwiseNotExpression"):
            return
        if getattr(node, "op", None) in (
            ast.UnaryOperator.LogicalNot,
            ast.UnaryOperator.BitwiseNot,
        ):
            operand = self._use.parts.get(node.operand)
            if operand and (sign := self._files.span(self._written.operatorToken)):
                word = operand
                if len(operand) != len(old):
                    several = not self._is_condition or above.kind.name.endswith(
                        "AssignmentExpression"
                    )
                    word = operand[:1] if several else [self._graph.any(operand)]
                what = f"drops the negation from `{brief(self._text)}`"
                yield Option(Form.NEGATION, (Edit(sign, ""),), what, word)
        elif not isinstance(node, ast.BinaryExpression) or node.op.name not in _FAMILIES[-1]:
            what, operand_text = f"negates `{brief(self._text)}`", self._operand()
            if isinstance(self._written, syntax.PrefixUnaryExpressionSyntax):
                operand_text = f"({self._text})"
            if self._is_condition:
                word = self._truth(neg(self._graph.any(old)))
                yield Option(Form.NEGATION, self._instead("!" + operand_text), what, word)
            else:
                edits = self._instead("~" + operand_text)
                yield Option(Form.NEGATION, edits, what, words.invert(old))

    def _operators(self) -> Iterator[Option]:
        node, parts, graph = self._node, self._use.parts, self._graph
        token = getattr(self._written, "operatorToken", None)
        if token is None or not (span := self._files.span(token)):
            return

        def change(sign: str) -> str:
            return f"changes `{token.rawText}` to `{sign}` in `{brief(self._text)}`"

        if isinstance(node, ast.UnaryExpression) and node.op.name in _REDUCTIONS:
            for name, sign in _REDUCTIONS.items():
                if node.operand in parts:
                    word = operators.unary(graph, name, parts[node.operand])
                    yield Option(Form.OPERATOR, (Edit(span, sign),), change(sign), word)
        if not isinstance(node, ast.BinaryExpression) or not {node.left, node.right} <= set(parts):
            return
        a, b, signed = parts[node.left], parts[node.right], node.left.type.isSigned
        family = next((family for family in _FAMILIES if node.op.name in family), {})
        for name, sign in family.items():
            word = words.resize(operators.binary(graph, name, a, b, signed), len(self._use.old))
            edits: tuple[Edit, ...] = (Edit(span, sign),)
            if family is _FAMILIES[0]:  # these differ in precedence
                left, right = (self._beside(side, sign) for side in (node.left, node.right))
                gaps = self._gaps(node.left, node.right, span)
                if left is None or right is None or gaps is None:
                    continue
                edits = self._binary(left + gaps[0] + sign + gaps[1] + right, sign)
            yield Option(Form.OPERATOR, edits, change(sign), word)
        if family and family is not _FAMILIES[-1]:
            sides = [self._files.span(unconverted(side).syntax) for side in (node.left, node.right)]
            if sides[0] and sides[1]:
                for k, word in (1, a), (0, b):
                    if len(word) == len(self._use.old):
                        yield self._without([sides[0], sides[1]], [span], k, word)

    def _beside(self, operand: Node, sign: str) -> str | None:
        written = unconverted(operand).syntax
        if (span := self._files.span(written)) is None:
            return None
        text = self._files.text(span)
        own = written.operatorToken.rawText if hasattr(written, "right") else sign
        return f"({text})" if own != sign and own in _FAMILIES[0].values() else text

    def _gaps(self, left: Node, right: Node, operator: Span) -> tuple[str, str] | None:
        first, last = (self._files.span(unconverted(side).syntax) for side in (left, right))
        if first is None or last is None:
            return None
        return self._between(first.end, operator.start), self._between(operator.end, last.start)

    def _without(self, terms: Sequence[Span], signs: Sequence[Span], k: int, word: Word) -> Option:
        """Drop a term and the operator before it, or after it if `k` is negative or 0."""
        before, k = k > 0, abs(k)
        term, sign = terms[k], signs[k - before]
        ends = terms[k - before].end, terms[k - before + 1].start
        gaps = self._between(ends[0], sign.start), self._between(sign.end, ends[1])
        comments = "".join(gap for gap in gaps if _COMMENT.search(gap))
        start, end = (ends[0], term.end) if before else (term.start, ends[1])
        pieces = [self._files.text(sign), brief(self._files.text(term))][:: 1 if before else -1]
        edit = Edit(Span(term.path, start, end), comments)
        return Option(Form.TERM_DROPPED, (edit,), f"drops `{' '.join(pieces)}`", word)

    def _chain(self) -> Iterator[Option]:
        """Edits of `a && b || c` as it is written, so that precedence can regroup it."""
        if self._written.kind.name not in LOGICAL or self._written.parent.kind.name in LOGICAL:
            return
        nodes, tokens = _flattened(self._node)
        terms = [span for n in nodes if (span := self._files.span(unconverted(n).syntax))]
        spans = [span for token in tokens if (span := self._files.span(token))]
        if len(terms) + len(spans) < 2 * len(nodes) - 1 or not set(nodes) <= set(self._use.parts):
            return
        bits = [self._graph.any(self._use.parts[node]) for node in nodes]
        signs = [token.rawText for token in tokens]
        for k, sign in enumerate(signs):
            word = self._sum(bits, [*signs[:k], _OTHER[sign], *signs[k + 1 :]])
            what = (
                f"changes `{sign}` to `{_OTHER[sign]}` before "
                f"`{brief(self._files.text(terms[k + 1]))}`"
            )
            yield Option(Form.OPERATOR, (Edit(spans[k], _OTHER[sign]),), what, word)
        for k in range(len(bits)):
            after = k == 0 or signs[k - 1 : k + 1] == ["||", "&&"]
            gone = k if after else k - 1
            word = self._sum(bits[:k] + bits[k + 1 :], signs[:gone] + signs[gone + 1 :])
            yield self._without(terms, spans, -k if after else k, word)

    def _sum(self, bits: Sequence[Bit], signs: Sequence[str]) -> Word:
        products = [bits[0]]
        for sign, bit in zip(signs, bits[1:], strict=True):
            products.append(self._graph.and_(products.pop(), bit) if sign == "&&" else bit)
        return [self._graph.any(products)]

    def _beside_it(self) -> set[str]:
        """The names that are terms of the same `&&` or `||`, which an edit need not repeat."""
        top = self._written
        while top.parent.kind.name in (*LOGICAL, "UnaryLogicalNotExpression"):
            top = top.parent
        text = brief(self._netlist.design.text(top), sys.maxsize)
        plain = "(" not in text and not ("&&" in text and "||" in text)
        return {term.strip(" !") for term in re.split(r"&&|\|\|", text)} if plain else set()

    def _added(self, terms: Iterator[Term], form: Form) -> Iterator[Option]:
        above, graph = operator_above(self._written)[0], self._graph
        # `!a && b` says as much as `!(a || !b)`, so a bare operand of `!` gets no term.
        negated = self._written.parent.kind.name == "UnaryLogicalNotExpression"
        if negated or not self._is_condition:
            return
        inside = above.operatorToken.rawText if above.kind.name in LOGICAL else ""
        old, operands = (
            graph.any(self._use.old),
            {s: self._operand(s) for s in _OTHER if s != inside},
        )
        shown = brief(self._text)
        frames = {
            sign: self._binary(f"{text} {sign} \0", sign)[0].text for sign, text in operands.items()
        }
        beside = self._beside_it()
        for term in (term for term in terms if term.text.removeprefix("!") not in beside):
            for sign, frame in frames.items():
                bit = (graph.and_ if sign == "&&" else graph.or_)(old, term.bit)
                edits = self._instead(term.text.join(frame.rsplit("\0", 1)))
                what = f"adds `{sign} {term.text}` to `{shown}`"
                yield Option(form, edits, what, self._truth(bit))

    def _replaced(self, form: Form, text: str, word: Word) -> Option:
        what = f"replaces `{brief(self._text)}` by `{text}`"
        return Option(form, self._instead(text), what, word)

    def _other_signals(self) -> Iterator[Option]:
        node, old = self._node, self._use.old
        if isinstance(node, ast.NamedValueExpression):
            beside = self._beside_it()
            for name, word in self._names.signals.items():
                if len(word) == len(old) and name not in beside:
                    yield self._replaced(Form.SIGNAL, name, word)
        elif isinstance(node, ast.ElementSelectExpression) and node.selector.constant is not None:
            name = getattr(getattr(node.value, "symbol", None), "name", "")
            whole, width = self._names.signals.get(name, []), len(old)
            indices = layout.indices(node.value.type.fixedRange)[::-1]
            for k, index in enumerate(indices if whole else ()):
                word = whole[k * width : (k + 1) * width]
                yield self._replaced(Form.SIGNAL, f"{name}[{index}]", word)

    def _offsets(self) -> Iterator[Option]:
        """A number that is off by one."""
        old = self._use.old
        if len(old) > 1 and not self._is_condition:
            for name, sign in _FAMILIES[1].items():
                word = operators.binary(self._graph, name, old, words.constant(1, len(old)))
                edits = self._binary(f"{self._operand()} {sign} 1'b1")
                what = f"adds `{sign} 1'b1` to `{brief(self._text)}`"
                yield Option(Form.LONG_TERM, edits, what, word)

    # Constants

    def _constants(self) -> Iterator[Option]:
        old, node = self._use.old, self._node
        width, value = len(old), words.number(old) or 0
        if literal := _LITERAL.fullmatch(self._text):
            size = min(width, node.type.bitWidth)
            near = [
                value + 1,
                value - 1,
                0,
                1,
                *(value ^ 1 << k for k in range(value.bit_length())),
            ]
            near += range(1 << size) if size <= _SMALL else ()
            for other in dict.fromkeys(n for n in near if 0 <= n < 1 << size):
                digits = format(other, _DIGITS[(literal[2] or "d").lower()])
                digits = digits.zfill(len(literal[3])) if literal[2] in ("b", "h") else digits
                text = (literal[1] or "") + digits
                yield self._replaced(Form.CONSTANT, text, words.constant(other, width))
        elif self._text in ("'0", "'1"):
            text = "'1" if self._text == "'0" else "'0"
            yield self._replaced(Form.CONSTANT, text, words.invert(old))
        elif not node.type.isEnum:
            yield from self._constants_beside(value, width)
        if isinstance(node, ast.NamedValueExpression):
            siblings: list[Node] = list(node.symbol.parentScope)
            for symbol in siblings:
                if symbol.kind == node.symbol.kind and symbol.type.isMatching(node.symbol.type):
                    word = words.resize(layout.word_of(symbol.value) or [], width)
                    yield self._replaced(Form.CONSTANT, symbol.name, word)
        if "Assignment" in operator_above(self._written)[0].kind.name and not node.type.isEnum:
            for name, word in self._names.signals.items():
                if len(word) == width:
                    yield self._replaced(Form.SIGNAL, name, word)
                if len(word) == width == 1:
                    yield self._replaced(Form.SIGNAL, "!" + name, words.invert(word))

    def _constants_beside(self, value: int, width: int) -> Iterator[Option]:
        """One more and one less than a constant that is written with parameters."""
        if width == 1:
            yield self._replaced(Form.CONSTANT, f"1'b{1 - value}", [1 - value])
            return
        stem = re.fullmatch(r"(.*?\S)\s*([+-])\s*(\d+)", self._text, re.DOTALL)
        if stem and self._written.kind.name not in ("AddExpression", "SubtractExpression"):
            stem = None
        for step in 1, -1:
            offset = int(stem[2] + stem[3]) + step if stem else step
            text = stem[1] if stem else self._operand()
            text += f" {'+' if offset > 0 else '-'} {abs(offset)}" if offset else ""
            word = words.constant(value + step, width)
            option = self._replaced(Form.CONSTANT, text, word)
            compared = "Equal" in (kind := self._written.parent.kind.name) or "Than" in kind
            yield option if stem or compared else option._replace(edits=self._binary(text))

    # Statements

    def _closed(self, span: Span, before: str, after: str = "") -> tuple[Edit, ...]:
        """Put text around a statement, and `begin` and `end` too if an `else` could be misread."""
        if after or _ELSE_FOLLOWS.match(self._files[span.path].text, span.end):
            return self._at(span.start, f"begin {before}"), self._at(span.end, f"{after} end")
        return (self._at(span.start, before),)

    def _holds(self, terms: Iterator[Term], form: Form) -> Iterator[Option]:
        shown = brief(self._text)
        for text, bit in terms:
            test = text if text.startswith("(") else f"({text})"
            what = f"runs `{shown}` only `if {test}`"
            yield Option(form, self._closed(self._span, f"if {test} "), what, [bit])

    def _dropped_statement(self) -> Iterator[Option]:
        parent, span = self._written.parent, self._span
        if not isinstance(self._node, ast.ExpressionStatement):
            return
        if parent.kind.name == "ElseClause" and (clause := self._files.span(parent)):
            if _ELSE_FOLLOWS.match(self._files[span.path].text, span.end):
                return
            span = clause
        elif parent.kind.name != "SequentialBlockStatement":
            return
        if not _COMMENT.search(text := self._files.text(span)):
            start = len(self._files[span.path].text[: span.start].rstrip(" \t"))
            end, whole = span.end, self._files[span.path].text
            if whole[start - 1] in "\r\n" and (rest := re.match(r"[ \t]*\r?\n", whole[end:])):
                end += rest.end()
            elif whole[start - 1] in "\r\n":
                start = span.start
            edit = Edit(Span(span.path, start, end), "")
            yield Option(Form.HOLD, (edit,), f"drops `{brief(text)}`", [FALSE])

    def _values(self) -> Iterator[tuple[str, Word]]:
        """Assignments of `_usual` values."""
        assert self._use.register
        return ((f"{self._use.register.symbol.name} <= {x};", word) for x, word in self._usual())

    def initial_values(self, assignment: Node | None) -> Iterator[Option]:
        """Other starts for a register, which an `initial` block may give by `assignment`.

        The word of each option is that start.
        """
        assert self._use.register
        symbol = self._use.register.symbol
        if assignment and not isinstance(assignment.left, ast.NamedValueExpression):
            return
        given = assignment.right if assignment else symbol.initializer
        written = unconverted(given).syntax if given else symbol.syntax
        if written is None or not (span := self._files.span(written)):
            return
        if given is None and getattr(written, "initializer", None):
            return
        for text, word in self._usual():
            edit = Edit(span, text) if given else Edit(span._replace(start=span.end), f" = {text}")
            yield Option(Form.INITIAL, (edit,), f"starts `{symbol.name}` at `{text}`", word)

    def _usual(self) -> Iterator[tuple[str, Word]]:
        """The register's initial value, 0 and 1, or else all literals of its enumeration."""
        register = self._use.register
        assert register
        name, kind, width = register.symbol.name, register.symbol.type, len(register.wires)
        if name not in self._names.signals:
            return
        initial = words.number([self._netlist.initial.get(w, FALSE) for w in register.wires])
        values = {n: str(n) if width > 1 else f"1'b{n}" for n in (initial or 0, 0, 1) if n < 2**31}
        if kind.isEnum:
            members = kind.canonicalType
            values = {words.number(layout.word_of(m.value) or []) or 0: m.name for m in members}
        for value, text in values.items():
            yield text, words.constant(value, width)

    def _within(self, statement: Node, text: str, first: bool = False) -> tuple[Edit, ...]:
        """Add a statement to another, which becomes a block if it is none."""
        files, written = self._files, statement.syntax
        if not (span := files.span(written)):
            return ()
        if written.kind.name != "SequentialBlockStatement":
            if first:
                return self._at(span.start, f"begin {text} "), self._at(span.end, " end")
            return self._closed(span, "", f" {text}")
        items = [item for item in written.items if isinstance(item, syntax.StatementSyntax)]
        if not items or not (beside := files.span(items[0 if first else -1])):
            return ()
        file = files[span.path]
        indentation, last = file.indentation(beside.start), file.line(beside.end)
        if first:
            alone = file.line(beside.start) > file.line(span.start)
            return (self._at(beside.start, text + ("\n" + indentation if alone else " ")),)
        if not (end := files.span(written.end)) or file.line(end.start) == last:
            return (self._at(beside.end, " " + text),)
        return (self._at(file.starts[file.line(end.start) - 1], f"{indentation}{text}\n"),)

    def _assignments(self) -> Iterator[Option]:
        """An assignment that a branch lacks, such as that of the reset."""
        use = self._use
        assert use.register
        arms = {arm.statement.syntax: arm.statement for u in self._place.uses for arm in u.arms}
        for number, (written, statement) in enumerate(arms.items()):
            taken = self._graph.any(
                arm.taken for arm in use.arms if arm.statement.syntax is written
            )
            if use.register.symbol.name in _assigned(statement):
                continue
            line = self._netlist.design.place(statement)[1]
            for text, word in self._values():
                if edits := self._within(statement, text):
                    what = f"adds `{text}` to the branch in line {line}"
                    form = Form.ASSIGNMENT if number else Form.RESET
                    yield Option(form, edits, what, [taken, *word])
        for text, word in self._values():
            if not self._edges and (edits := self._within(use.node, text, first=True)):
                what = f"adds `{text}` for the steps in which nothing else is assigned"
                yield Option(Form.ASSIGNMENT, edits, what, [neg(use.assigned), *word])

    def _overrides(self) -> Iterator[Option]:
        """A reset for a process that has none."""
        use, assigned = self._use, _assigned(self._use.node)
        in_front = len(assigned) == 1 and self._written.kind.name != "SequentialBlockStatement"
        indentation = self._files[self._span.path].indentation(self._span.start)
        frame = self._within(use.node, "\0")
        if in_front:
            frame = (self._at(self._span.start, f"\0\n{indentation}else "),)
        for (text, word), term in product(self._values(), self._terms() if frame else ()):
            new = f"if ({term.text}) {text}"
            edits = tuple(edit._replace(text=edit.text.replace("\0", new)) for edit in frame)
            yield Option(Form.ASSIGNMENT, edits, f"adds `{new}`", [term.bit, *word])


def _assigned(statement: Node) -> set[str]:
    """The names of the variables that a statement assigns."""
    found: list[Node] = []
    statement.visit(lookup_table={ast.ExpressionKind.Assignment: found.append})
    return {getattr(assignment.left.getSymbolReference(), "name", "") for assignment in found}


def _flattened(chain: Node) -> tuple[list[Node], list[Node]]:
    """The terms and the operator tokens of `&&` and `||` with no parentheses around them."""
    terms, tokens, waiting = [], [], [chain]
    while waiting:
        node = waiting.pop()
        if hasattr(node, "rawText"):
            tokens.append(node)
        elif node is chain or (node.syntax is not None and node.syntax.kind.name in LOGICAL):
            waiting += node.right, unwrapped(node.syntax).operatorToken, node.left
        else:
            terms.append(node)
    return terms, tokens


def brief(text: str, most: int = 48) -> str:
    """Source text on one line, without comments, and cut in the middle if it is long."""
    text = " ".join(re.sub(r"//[^\n]*|/\*.*?\*/", " ", text, flags=re.DOTALL).split())
    return text if len(text) <= most else f"{text[: most // 2 - 2]} ... {text[3 - most // 2 :]}"
