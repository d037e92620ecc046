"""What a module's text offers to a formula: its signals, the conditions that it writes, and how it
uses each type of vector."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pyslang import ast, parsing, syntax

from cosynth.aiger.control import IDENTIFIER, Condition, Test, renamed
from cosynth.verilog.reader.conditional import Conditionals
from cosynth.verilog.reader.elaboration import Elaboration, Node

_MAX_TOKENS = 40  # of an expression; a longer one would not read as part of a short formula
_COMPARISONS = {"Equality": "==", "Inequality": "!=", "LessThan": "<", "LessThanEqual": "<="}
_COMPARISONS |= {"GreaterThan": ">", "GreaterThanEqual": ">="}
_BITWISE = ("BinaryAnd", "BinaryOr", "BinaryXor", "BitwiseNot", "BitwiseOr", "BitwiseAnd")
_COSTLY = ("Multiply", "Divide", "Mod")
_RANGE = re.compile(r"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")


class Vector(NamedTuple):
    """A signal or a part of one. Vectors of one `kind`, their declared range, belong together."""

    text: str
    kind: str  # empty for a plain bit
    over: str = ""  # how many values the index takes, if `text` has it


class Written(NamedTuple):
    condition: Condition
    asserted: bool  # whether it is part of a property
    compares: tuple[str, ...] = ()  # the kinds that it only tests for equality with one another


class Vocabulary:
    """Everything here is text over the names of `scopes`, and perhaps `index`. They are the body
    of a module and any generate blocks, each within the one before.

    Nothing that is declared under `` `ifdef FORMAL `` is named.
    """

    def __init__(self, design: Elaboration, scopes: Sequence[Node]) -> None:
        module = list({m.name or m: m for scope in scopes for m in scope}.values())
        self.taken = {member.name for member in module}
        is_formal = Conditionals(design).is_formal
        self._readable = {m.name for m in module if m.name and not is_formal(m.location)}
        self.parameters = {  # those of the top module that are positive numbers
            p.name: int(p.value.value)
            for p in design.top.body.parameters
            if p.kind.name == "Parameter" and not p.isLocalParam
            if p.type.isIntegral and not p.value.hasUnknown()
        }
        self.index = self.fresh("i")
        self.vectors: dict[str, Vector] = {}
        self.written: dict[Condition, Written] = {}
        self.sums: dict[str, None] = {}
        self.constants: dict[str, dict[str, None]] = defaultdict(dict)  # named ones, by kind
        self.numbers: set[str] = set()  # kinds that are compared by order, or with a constant
        self.addresses: set[str] = set()  # kinds that select
        self.masks: set[str] = set()  # kinds and vectors whose bits stand for replicated things
        self.selects: dict[str, str] = {}  # for a vector that selects, among how many
        self.sizes: set[str] = set()  # the names in the ranges of declarations
        self._members = set(module)
        for member in module:
            if _is_signal(member) and member.name in self._readable:
                self._declare(_spelt(member.name), member.type, _ranges(member))
        self._asserted = False
        self._loops: dict[tuple[str, str], str] = {}
        self._walk(scopes[0])

    def fresh(self, name: str) -> str:
        """A name like this one that the module does not use."""
        while name in self.taken:
            name += "_"
        return name

    def _declare(self, text: str, kind: Node, ranges: list[str], over: str = "") -> None:
        self.sizes.update(IDENTIFIER.findall(re.sub(r"\$clog2\(.*\)", "", " ".join(ranges))))
        if kind.isStruct:
            for field in (f for f in kind.canonicalType if f.kind.name == "Field"):
                self._declare(f"{text}.{_spelt(field.name)}", field.type, _ranges(field), over)
            return
        if kind.isIntegral and len(ranges) <= 1:
            self._add(Vector(text, _kind(kind, ranges), over))
        if (
            ranges
            and not over
            and kind.isArray
            and kind.hasFixedRange
            and not kind.fixedRange.lower
        ):
            element, count = kind.arrayElementType, _count(ranges[0], kind)
            self._declare(f"{text}[{self.index}]", element, ranges[1:], count)

    def _add(self, vector: Vector) -> None:
        self.vectors.setdefault(vector.text, vector)

    # Expressions

    def _walk(self, scope: Node) -> None:
        for member in scope:
            if member.kind.name == "GenerateBlockArray":
                loop = member.syntax
                if loop.stopExpr.kind.name == "LessThanExpression":
                    key = member.hierarchicalPath, loop.identifier.valueText
                    self._loops[key] = _joined(loop.stopExpr.right).replace(" ", "")
            if member.kind.name in ("GenerateBlockArray", "GenerateBlock"):
                if not getattr(member, "isUninstantiated", False):
                    self._walk(member)
            elif member.kind.name in ("ProceduralBlock", "ContinuousAssign", "Net", "Variable"):
                self._asserted = False
                member.visit(self._visit)

    def _visit(self, node: Node) -> ast.VisitAction:
        asserts = ast.ConcurrentAssertionStatement | ast.ImmediateAssertionStatement
        if isinstance(node, asserts) and not self._asserted:
            self._asserted = True
            node.visit(self._visit)
            self._asserted = False
            return ast.VisitAction.Skip
        if isinstance(node, ast.CaseStatement):
            for label in (label for item in node.items for label in item.expressions):
                self._compared(node.expr, "==", label)
        elif isinstance(node, ast.InsideExpression):
            for label in node.rangeList:
                self._compared(node.left, "==", label)
        elif isinstance(node, ast.Expression):
            self._expression(node)
        return ast.VisitAction.Advance

    def _expression(self, node: Node) -> None:
        operator = getattr(getattr(node, "op", None), "name", "")
        if operator in _COMPARISONS:
            self._compared(node.left, _COMPARISONS[operator], node.right)
            return
        if operator in _BITWISE:
            for part in (getattr(node, side, None) for side in ("left", "right", "operand")):
                self._masked(part)
        elif operator in ("Add", "Subtract") and (text := self._text(node)):
            self.sums[text] = None
            if not self._signals(node.right):  # a counter, even if nothing compares it
                self.numbers.add(self._kind(node.left))
        elif isinstance(node, ast.ElementSelectExpression):
            self._selected(node)
        elif getattr(node, "subroutineName", "").startswith(("$onehot", "$countones")):
            self._masked(node.arguments[0])
        if operator == "LogicalOr":
            condition = self._conjuncts(node, "LogicalOr")
        elif node.type.isScalar and node.kind.name != "Assignment":
            condition = self._conjuncts(node, "LogicalAnd")
        else:
            return
        if condition and (self._asserted or len(condition) == 1):
            self.written.setdefault(condition, Written(condition, self._asserted))

    def _conjuncts(self, node: Node, operator: str) -> Condition | None:
        """The operands of `&&`, or the opposites of those of `||`."""
        node = _bare(node)
        if getattr(getattr(node, "op", None), "name", "") == operator:
            left, right = (self._conjuncts(side, operator) for side in (node.left, node.right))
            return left and right and (*left, *right)
        test = self._test(node)
        return test and (test.opposite if operator == "LogicalOr" else test,)

    def _test(self, node: Node) -> Test | None:
        node = _bare(node)
        operator = getattr(getattr(node, "op", None), "name", "")
        if operator == "LogicalNot":
            test = self._test(node.operand)
            return test and test.opposite
        if not (text := self._text(node)):
            return None
        if operator in _COMPARISONS:
            left, right = self._text(node.left, True), self._text(node.right, True)
            return Test(left, _COMPARISONS[operator], right) if left and right else None
        text = _operand(node, text)
        return Test(text) if node.type.isScalar else Test(text, "!=", "0")

    def _compared(self, left: Node, operator: str, right: Node) -> None:
        texts = self._text(left, True), self._text(right, True)
        kinds = [self._kind(left), self._kind(right)]
        for kind, text, other in zip(kinds, texts, (right, left), strict=True):
            symbol = getattr(_bare(other), "symbol", None)
            if symbol and self._is_index(symbol):
                self.addresses.add(kind)
                if (count := self._bound(symbol)) and operator in ("==", "!="):
                    self.selects.setdefault(text, count)
            elif operator not in ("==", "!=") or not self._signals(other):
                self.numbers.add(kind)
                if symbol and not _is_signal(symbol) and self._text(other):
                    self.constants[kind][self._text(other)] = None
        if all(texts):
            condition = (Test(texts[0], operator, texts[1]),)
            moved = tuple(kinds) if operator in ("==", "!=") and all(kinds) else ()
            self.written.setdefault(condition, Written(condition, self._asserted, moved))

    def _masked(self, node: Node) -> None:
        if node is not None and (kind := self._kind(node)):
            self.masks |= {kind, self._text(node)}

    def _selected(self, node: Node) -> None:
        ranges, whole = self._ranges_of(node.value), node.value.type
        count = _count(ranges[0], whole) if ranges else ""
        if node.type.isScalar and self._is_index(getattr(_bare(node.selector), "symbol", None)):
            self._masked(node.value)
        if kind := self._kind(node.selector):
            self.addresses.add(kind)
            if count and not whole.fixedRange.lower:
                self.selects.setdefault(self._text(node.selector), count)
        if (text := self._text(node)) and node.type.isIntegral and not node.type.isStruct:
            self._add(Vector(text, self._kind(node), count * (self.index in _names(text))))

    def _kind(self, node: Node) -> str:
        node = _bare(node)
        symbol = getattr(node, "symbol", None)
        if symbol is not None and (not _is_signal(symbol) or self._is_index(symbol)):
            return ""
        ranges = self._ranges_of(node)
        return _kind(node.type, ranges) if len(ranges) <= 1 else ""

    def _ranges_of(self, node: Node) -> list[str]:
        if isinstance(node, ast.ElementSelectExpression):
            return self._ranges_of(node.value)[1:]
        symbol = getattr(node, "member", None) or getattr(node, "symbol", None)
        return _ranges(symbol) if symbol is not None else []

    def _is_index(self, symbol: Node) -> bool:
        """Whether this counts the rounds of a loop: a genvar or an integer variable."""
        if symbol is None or symbol.kind.name not in ("Parameter", "Variable", "Iterator"):
            return False
        if symbol.kind.name == "Parameter":
            return symbol not in self._members and bool(self._bound(symbol))
        return bool(symbol.type.isPredefinedInteger)

    def _bound(self, symbol: Node) -> str:
        """The number of rounds of the generate loop whose variable this is."""
        found = re.fullmatch(r"(.*)\[\d+\]\.(\w+)", symbol.hierarchicalPath)
        return self._loops.get((found[1], found[2]), "") if found else ""

    def _signals(self, node: Node) -> list[Node]:
        return [symbol for symbol in _symbols(node) if _is_signal(symbol)]

    def _multiplies(self, node: Node) -> bool:
        """Whether this multiplies or divides by a signal: a checker may, and control does not."""
        found: list[bool] = []

        def look(part: Node) -> None:
            if isinstance(part, ast.BinaryExpression) and part.op.name in _COSTLY:
                operands = [part.right, *[part.left] * (part.op.name == "Multiply")]
                found.append(all(map(self._varies, operands)))

        node.visit(look)
        return any(found)

    def _varies(self, node: Node) -> bool:
        return not all(map(self._is_index, self._signals(node)))

    def _text(self, node: Node, as_operand: bool = False) -> str:
        """The expression as the module's body could hold it, or nothing if it could not."""
        node = _bare(node)
        text = _joined(_unwrapped(node.syntax)) if node.syntax else ""
        if not text or re.search(r"\$(?!onehot|countones|bits|clog2|signed|unsigned)", text):
            return ""
        if self._asserted and self._multiplies(node):
            return ""
        symbols = _symbols(node)
        indices = {symbol.name for symbol in symbols if self._is_index(symbol)}
        for symbol in symbols:
            inner = symbol not in self._members and _is_signal(symbol)
            hidden = symbol.name in self.taken and symbol.name not in self._readable
            if symbol.name not in indices and (inner or hidden):
                return ""
        if len(indices) > 1:
            return ""
        text = renamed(text, dict.fromkeys(indices, self.index))
        return _operand(node, text) if as_operand else text


def _is_signal(symbol: Node) -> bool:
    return bool(symbol.kind.name in ("Net", "Variable"))


def _bare(node: Node) -> Node:
    while isinstance(node, ast.ConversionExpression) and node.isImplicit:
        node = node.operand
    return node


def _unwrapped(written: Node) -> Node:
    while isinstance(written, syntax.ParenthesizedExpressionSyntax):
        written = written.expression
    return written


def _operand(node: Node, text: str) -> str:
    """`text`, which is `node`, in parentheses if a comparison or `!` would bind more tightly."""
    loose = ast.BinaryExpression | ast.ConditionalExpression | ast.InsideExpression
    if isinstance(node, ast.BinaryExpression) and node.op.name in ("Add", "Subtract", "Multiply"):
        return text if node.type.bitWidth > 1 else f"({text})"
    return f"({text})" if isinstance(node, loose | ast.UnaryExpression) else text


def _symbols(node: Node) -> list[Node]:
    found: list[Node] = []
    node.visit(lambda part: found.append(getattr(part, "symbol", None)))
    return [symbol for symbol in found if symbol is not None]


def _names(text: str) -> list[str]:
    return IDENTIFIER.findall(text)


def _joined(written: Node) -> str:
    """Its tokens on one line, with macros expanded and no comment; nothing if they are many."""
    words, stack = list[str](), [written]
    while stack and len(words) <= _MAX_TOKENS:
        part = stack.pop()
        if isinstance(part, parsing.Token):
            words.append(" " * bool(part.trivia) + part.rawText + " " * ("\\" in part.rawText))
        elif part is not None:
            stack += reversed(list(part))
    return "" if stack else "".join(words).lstrip()


def _spelt(name: str) -> str:
    return name if IDENTIFIER.fullmatch(name) else f"\\{name} "


def _ranges(symbol: Node) -> list[str]:
    """The dimensions of a declaration as written, the outermost first."""
    declarator = symbol.syntax
    owner = getattr(declarator, "parent", None)
    if isinstance(owner, syntax.ImplicitAnsiPortSyntax):  # it may take its type from one before
        ports = [port for port in owner.parent if isinstance(port, syntax.ImplicitAnsiPortSyntax)]
        headers = [port.header for port in ports[: ports.index(owner) + 1] if _joined(port.header)]
        owner = headers[-1] if headers else None
    owner = getattr(owner, "header", owner)
    kind = getattr(owner, "dataType", None) or getattr(owner, "type", None)
    parts = [*getattr(declarator, "dimensions", ()), *getattr(kind, "dimensions", ())]
    found = [text.replace(" ", "") for part in parts for text in _RANGE.findall(_joined(part))]
    element = getattr(symbol, "type", None)
    for _ in found:
        element = element and element.arrayElementType
    while element and element.isArray and element.hasFixedRange:  # those of a type's name
        found.append(f"{element.fixedRange.left}:{element.fixedRange.right}")
        element = element.arrayElementType
    return found


def _kind(kind: Node, ranges: list[str]) -> str:
    return str(kind) if kind.isEnum else ranges[0] if ranges else ""


def _count(span: str, kind: Node) -> str:
    """How many elements a dimension has, as text."""
    if found := re.fullmatch(r"([^:]+)-1:0|0:([^:]+)-1|([^:]+)", span):
        return next(filter(None, found.groups()))
    if (found := re.fullmatch(r"([^:]+):0", span)) and not found[1].isdecimal():
        return f"{found[1]}+1"
    return str(kind.fixedRange.width)
