"""The edits that put new logic into a module, in place of its controls' ports or old drivers."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from textwrap import wrap
from typing import NamedTuple

from pyslang import ast, parsing, syntax

from cosynth.aiger.control import IDENTIFIER, renamed
from cosynth.verilog.control import Style
from cosynth.verilog.identifiers import identifier
from cosynth.verilog.patch.edits import Edit, Files, Span
from cosynth.verilog.patch.sites import Place, Sites, Target, Write, is_input
from cosynth.verilog.reader.elaboration import Elaboration, Node

Kind = syntax.SyntaxKind

_COLUMNS = 100
_MODERN = (Kind.LogicType, Kind.AlwaysFFBlock, Kind.AlwaysCombBlock)
_CHECKING = re.compile(r"Assertion|Clocking|DefaultDisable|Property|Sequence")
_CONDITIONAL = re.compile(r"`(ifn?def|elsif|else|endif)\b")
_WRAPPERS = ("ForLoopStatement", "ForeachLoopStatement", "TimingControlStatement")


class Body(NamedTuple):
    """Logic that drives the controls of a place, under the names that `Placer.controls` gives."""

    lines: Sequence[str]  # with no indentation of their own
    procedural: Collection[str] = ()  # the controls that a process drives


class Placer:
    def __init__(self, sites: Sites, place: Place, files: Files, edge: str) -> None:
        """`edge` is the design's clock event, as that place names it."""
        self._sites, self._place, self._files = sites, place, files
        self._design, self._taken = sites.elaborated, sites.taken(place)
        self._members = list(place.scope.syntax.members)
        self._file = files[self._span(place.scope.syntax).path]
        self.controls = {  # by the design's name for each, the name here
            t.control: self.fresh(t.symbol.name + "_next") if t.is_register else _name(t)
            for t in place.targets
        }
        modern: list[Node] = []
        place.module.syntax.visit(lookup_table=dict.fromkeys(_MODERN, modern.append))
        outer = self._indentation(place.module.syntax)
        inner = (self._indentation(member) for member in place.module.syntax.members)
        step = next((text[len(outer) :] for text in inner if text != outer), "  ")
        self.style = Style(edge, bool(modern), step or "  ")

    def fresh(self, name: str) -> str:
        """A plain name like this one, which the module does not use."""
        name = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")
        name = name if IDENTIFIER.fullmatch(name) else f"n_{name}"
        while name in self._taken or identifier(name) != name:
            name += "_"
        self._taken.add(name)
        return name

    def edits(self, body: Body, comment: str) -> list[Edit]:
        """Raises `InputError` where the text cannot be changed, as inside a macro."""
        self._cuts, self._edits = list[Span](), list[Edit]()
        self._dead, self._updates = set[Node](), dict[Node, list[str]]()
        self._lines, targets = list(body.lines), self._place.targets
        ports = [target for target in targets if is_input(target.symbol, self._place.module)]
        if ports:
            self._unport(ports, body)
        for target in targets:
            self._cast(target)
            if target.is_register:
                self._register(target, body)
            elif target not in ports:
                self._wire(target, body)
        self._prune()
        text = wrap(comment, _COLUMNS - 8, break_long_words=False, break_on_hyphens=False)
        self._insert([*(f"// {line}" for line in text), *self._lines])
        return [*self._edits, *self._deletions()]

    # Text

    def _span(self, node: Node) -> Span:
        design: Elaboration = self._design
        return self._files.span(node) or design.refuse(node, "--patch cannot change a macro's text")

    def _text(self, node: Node) -> str:
        """The tokens on one line, as they are written."""
        if node is None or not self._design.text(node).strip():
            return ""
        tokens = [token for token in _tokens(node) if token.rawText]
        if not tokens:
            return ""
        if (span := self._files.span(node)) and "`" in self._files.text(span):
            return " ".join(self._files.text(span).split())
        return "".join(" " * bool(token.trivia) + token.rawText for token in tokens).strip()

    def _indentation(self, node: Node) -> str:
        span = self._files.span(node)
        return self._files[span.path].indentation(span.start) if span else ""

    def _put(self, node: Node, text: str, after: bool = False) -> None:
        path, start, end = self._span(node)
        self._edits.append(Edit(Span(path, *[end if after else start] * 2), text))

    def _lines_after(self, node: Node, lines: Iterable[str], indent: str) -> None:
        """Insert lines below the node. What else its line holds, but a comment, moves down."""
        path, _, end = self._span(node)
        file = self._files[path]
        rest = re.compile(r"[ \t]*(?://[^\r\n]*)?(?:\r\n?|\n)").match(file.text, end)
        text = "".join(f"{indent}{line}\n" if line else "\n" for line in lines)
        self._edits.append(
            Edit(Span(path, *[rest.end() if rest else end] * 2), "\n" * (not rest) + text)
        )

    def _drop(self, items: Sequence[Node], gone: Collection[Node]) -> None:
        """Take some items out of a list, which has its commas among them."""
        last = max((k for k in range(0, len(items), 2) if items[k] not in gone), default=-1)
        for k in range(0, len(items), 2):
            if items[k] in gone:
                commas = items[k + 1 : k + 2] if k < last else items[max(k - 1, 0) : k]
                self._cuts += map(self._span, [items[k], *commas])

    def _deletions(self) -> Iterator[Edit]:
        """The cuts, with the blanks that they would leave behind."""
        for path in {span.path for span in self._cuts}:
            file = self._files[path]
            text, starts = file.text, [*file.starts, len(file.text)]
            gone = {k for p, start, end in self._cuts if p == path for k in range(start, end)}
            inserted = [edit.span.start for edit in self._edits if edit.span.path == path]
            for number in sorted({file.line(k) for k in gone}):
                start = starts[number - 1]
                line = range(start, start + len(file.text_of_line(number)))
                kept = [k for k in line if k not in gone and text[k] not in " \t"]
                if not kept and not any(start < k <= line.stop for k in inserted):
                    gone.update(range(start, starts[number]))
                    continue
                # Blanks go if a cut comes before them and no word does, or if no word follows.
                for run in re.compile(r"[ \t]+").finditer(text, start, line.stop):
                    before = max((k for k in kept if k < run.start()), default=start - 1)
                    follows = run.start() - 1 in gone and (
                        text[before + 1] in " \t" or before < start or text[before] == "("
                    )
                    closes = run.end() in gone and text[
                        min((k for k in kept if k > run.start()), default=line.stop) :
                    ][:1] in ("", "\r", "\n", ")", ";", ",")
                    if follows or (closes and before >= start):
                        gone.update(range(*run.span()))
            yield from (Edit(Span(path, k, k + 1), "") for k in gone)

    # Declarations

    def _type(self, target: Target) -> Node:
        """The syntax of the signal's type, or None for an implicit net."""
        owner = getattr(target.symbol.syntax, "parent", None)
        if isinstance(owner, syntax.ImplicitAnsiPortSyntax):
            owner = self._giver(owner)
        owner = getattr(owner, "header", owner)
        return getattr(owner, "dataType", None) or getattr(owner, "type", None)

    def _giver(self, port: Node) -> Node:
        """The port whose direction and type this one has: itself, or one before it."""
        ports = list(port.parent.ports)[::2]
        earlier = reversed(ports[: ports.index(port) + 1])
        return next((p for p in earlier if self._text(getattr(p, "header", p))), port)

    def _declarations(self, rows: Iterable[tuple[Target, str, bool]]) -> list[str]:
        """Each name gets the type of its target. If its flag is set, a process can drive it."""
        kinds: dict[str, list[str]] = {}
        for target, name, procedural in rows:
            written = self._type(target)
            kind = self._text(written)
            if isinstance(written, syntax.EnumTypeSyntax | syntax.StructUnionTypeSyntax):
                kind = f"logic [$bits({_name(target)})-1:0]"
            elif written is None or written.kind in (Kind.ImplicitType, Kind.RegType):
                word = "logic" if self.style.system_verilog else "reg" if procedural else "wire"
                kind = f"{word} {kind.removeprefix('reg').strip()}".strip()
            unpacked = getattr(target.symbol.syntax, "dimensions", ())
            kinds.setdefault(kind, []).append(name + "".join(map(self._text, unpacked)))
        lines = []
        for kind, names in kinds.items():
            lines.append(f"{kind} {names[0]};")
            for name in names[1:]:
                joined = f"{lines[-1][:-1]}, {name};"
                lines[-1:] = [joined] if len(joined) < _COLUMNS else [lines[-1], f"{kind} {name};"]
        return lines

    def _declare_beside(self, target: Target, name: str, procedural: bool) -> None:
        """Declare a signal of the target's type, before anything that drives the target."""
        lines = self._declarations([(target, name, procedural)])
        owner = getattr(target.symbol.syntax, "parent", None)
        if isinstance(owner, syntax.ImplicitAnsiPortSyntax) or owner is None:
            self._at_the_top(lines)
        else:
            self._lines_after(owner, lines, self._indentation(owner))

    def _at_the_top(self, lines: Sequence[str]) -> None:
        module = self._place.module.syntax
        units = [m for m in module.members if m.kind == Kind.TimeUnitsDeclaration]
        indent = self._indentation(module) + self.style.indent
        self._lines_after([module.header, *units][-1], lines, indent)

    def _unport(self, targets: Sequence[Target], body: Body) -> None:
        """Turn inputs of the top module into signals of its own."""
        listed = self._place.module.syntax.header.ports
        items, names = list(listed.ports), {target.symbol.name for target in targets}
        rows = [(target, _name(target), _name(target) in body.procedural) for target in targets]
        if listed.kind == Kind.AnsiPortList:
            gone = [target.symbol.syntax.parent for target in targets]
            kept = [port for port in items[::2] if port not in gone]
            for before, port in zip([None, *kept], kept, strict=False):
                if (at := items.index(port)) and items[at - 2] in gone:
                    self._complete(port, before)
            self._drop(items, gone)
            return self._at_the_top(self._declarations(rows))
        self._drop(items, [item for item in items[::2] if self._text(item).lstrip("\\") in names])
        for member in self._place.module.syntax.members:
            if member.kind == Kind.PortDeclaration:
                items = list(member.declarators)
                gone = [item for item in items[::2] if item.name.valueText in names]
                if len(gone) == len(items[::2]):
                    self._cuts.append(self._span(member))
                else:
                    self._drop(items, gone)
                if lines := self._declarations(r for r in rows if r[0].symbol.syntax in gone):
                    self._lines_after(member, lines, self._indentation(member))
        for target in targets:
            if target.symbol.syntax.parent.kind != Kind.PortDeclaration:
                self._wire(target, body)

    def _complete(self, port: Node, before: Node) -> None:
        """Spell out what a port took from the one before it, which goes."""
        giver, header = self._giver(port), getattr(port, "header", None)
        if giver is not port:
            if before is None or self._giver(before) is not giver:
                direction = "input " * (not giver.header.direction.rawText)
                self._put(port.declarator, f"{direction}{self._text(giver.header)} ")
        elif hasattr(header, "direction") and not port.header.direction.rawText:
            self._put(port, "input ")

    # Drivers

    def _statement(self, name: str) -> list[slice]:
        """The lines of each assignment to the whole of this signal."""
        start = re.compile(rf"\s*(assign )?{re.escape(name)} =")
        firsts = [k for k, line in enumerate(self._lines) if start.match(line)]
        ends = [k for k, line in enumerate(self._lines) if line.endswith(";")]
        return [slice(k, 1 + min(end for end in ends if end >= k)) for k in firsts]

    def _cast(self, target: Target) -> None:
        """An enumeration takes no number without a cast."""
        kind, lines = self._type(target), self._lines
        if target.symbol.type.isEnum and isinstance(kind, syntax.NamedTypeSyntax):
            for part in self._statement(self.controls[target.control]):
                left, _, right = lines[part.start].partition(" =")
                lines[part.start] = f"{left} = {self._text(kind)}'({right.lstrip()}"
                lines[part.stop - 1] = lines[part.stop - 1][:-1] + ");"

    def _wire(self, target: Target, body: Body) -> None:
        name, symbol = _name(target), target.symbol
        self._undrive(target, target.writes)
        if initializer := getattr(symbol.syntax, "initializer", None):
            owner = symbol.syntax.parent
            if owner.kind == Kind.NetDeclaration and len(owner.declarators) > 1:
                # Verilog lets all the nets of a declaration have a value, or none.
                self._drop(list(owner.declarators), [symbol.syntax])
                (line,) = self._declarations([(target, name, name in body.procedural)])
                return self._put(owner, f"{line}\n{self._indentation(owner)}")
            path, _, end = self._span(initializer)
            self._cuts.append(Span(path, self._span(symbol.syntax.name).end, end))
        is_net, procedural = isinstance(symbol, ast.NetSymbol), name in body.procedural
        if is_net != procedural or (not is_net and self.style.system_verilog):
            return
        kind = self._type(target)
        if not is_net and kind.kind == Kind.RegType and self._is_alone(symbol.syntax):
            self._edits.append(Edit(self._span(kind.keyword), "wire"))
            return
        value = self.fresh(symbol.name + "_value")
        self._lines = [
            *self._declarations([(target, value, procedural)]),
            *(renamed(line, {name: value}) for line in self._lines),
            f"{'assign' if is_net else 'always @*'} {name} = {value};",
        ]

    def _is_alone(self, declarator: Node) -> bool:
        """Whether no other signal has its type from the same words."""
        owner = declarator.parent
        if owner.kind == Kind.ImplicitAnsiPort:
            ports = list(owner.parent.ports)[::2]
            return [port for port in ports if self._giver(port) is self._giver(owner)] == [owner]
        return len(owner.declarators) == 1

    def _register(self, target: Target, body: Body) -> None:
        name, value = _name(target), self.controls[target.control]
        writes = [w for w in target.writes if _procedure(w) != "Initial"]
        if any(_is_asynchronous(write) for write in writes):
            running = self._running(writes[0].owner, writes)
            late = [write for write in writes if _holds(running, write.whole.syntax)]
            if len(late) < len(writes):
                self._undrive(target, late)
                self._updates.setdefault(running, []).append(f"{name} <= {value};")
                return self._declare_beside(target, value, value in body.procedural)
        self._undrive(target, writes)
        always = f"{'always_ff' if self.style.system_verilog else 'always'} @({self.style.edge})"
        if len(writes) < len(target.writes):  # `always_ff` must be the only process that writes
            always = always.replace("always_ff", "always")
        uses = sum(IDENTIFIER.findall(line).count(value) for line in self._lines)
        if uses == 1 and value not in body.procedural and (parts := self._statement(value)):
            first, *rest = self._lines[parts[0]]
            del self._lines[parts[0]]
            first = f"{name} <={first.partition(' =')[2]}"
            if rest or len(always + first) > _COLUMNS:
                self._lines += [always, *(self.style.indent + line for line in (first, *rest))]
            else:
                self._lines.append(f"{always} {first}")
            return None
        declaration = self._declarations([(target, value, value in body.procedural)])
        self._lines = [*declaration, *self._lines, f"{always} {name} <= {value};"]
        return None

    def _running(self, process: Node, writes: Sequence[Write]) -> Node:
        """The statement that a process with asynchronous resets runs when none is active."""
        statement = process.syntax.statement.statement
        for _ in list(process.body.timing.events)[1:]:
            while isinstance(statement, syntax.BlockStatementSyntax):
                holders = [s for s in statement.items if _holds(s, writes[-1].whole.syntax)]
                statement = holders[0] if holders else None
            if not getattr(statement, "elseClause", None):
                self._design.refuse(process, "--patch needs `if (reset) ... else ...` here")
            statement = statement.elseClause.clause
        return statement

    def _undrive(self, target: Target, writes: Iterable[Write]) -> None:
        """Take these writes away. One that also drives another signal gets a spare to write."""
        spare = ""
        for part, whole, owner, _ in writes:
            written, pin = whole.syntax, owner.kind.name == "Instance"
            alone = part is (getattr(whole, "left", None) or whole.operand)
            if alone and not pin and written and written.parent.kind == Kind.ExpressionStatement:
                self._dead.add(written.parent)
            elif alone and owner.kind.name == "ContinuousAssign":
                self._dead.add(written)
            elif alone and pin:
                self._disconnect(owner, whole)
            else:
                if not spare:
                    spare = self.fresh(target.symbol.name + "_unused")
                    self._declare_beside(target, spare, hasattr(owner, "procedureKind"))
                edit = Edit(span := self._span(part), "")
                edit = edit._replace(text=spare + self._files.text(span)[len(_name(target)) :])
                self._edits += [edit] * (edit not in self._edits)

    def _disconnect(self, instance: Node, whole: Node) -> None:
        port = next(c.port for c in instance.portConnections if c.expression is whole)
        pins = list(instance.syntax.connections)[::2]
        named = [p for p in pins if getattr(getattr(p, "name", None), "valueText", "") == port.name]
        if named and named[0].openParen.rawText:
            self._cuts.append(self._span(named[0].expr))
        elif named:
            self._put(named[0], "()", after=True)
        elif pins[0].kind == Kind.OrderedPortConnection:
            self._cuts.append(self._span(pins[list(instance.body.portList).index(port)]))
        else:
            self._put(pins[0], f".{identifier(port.name)}(), ")

    def _prune(self) -> None:
        """Delete the dead statements, and those that hold nothing else."""
        dead = set(self._dead)
        for node in self._dead:
            while node not in self._updates and self._is_empty(node := node.parent, dead):
                dead.add(node)
        for node in sorted(dead, key=self._span):
            parent = node.parent
            # An item of a `case` that stays keeps its labels, or another would take its values.
            holder = parent.parent if _is_case_item(parent) else parent
            if node in self._updates or holder in dead or _is_case_item(node):
                continue
            if parent.kind == Kind.ContinuousAssign:
                self._drop(list(parent.assignments), dead)
            elif _is_listed(node) or (node.kind == Kind.ElseClause and not _before_else(parent)):
                self._cuts.append(self._span(node))
            else:
                filler = ";" if isinstance(node, syntax.StatementSyntax) else "begin end"
                filler = {"ElseClause": "else ;"}.get(node.kind.name, filler)
                self._edits.append(Edit(self._span(node), filler))
        for node, lines in self._updates.items():
            if node in dead:
                text = lines[0] if len(lines) == 1 else f"begin {' '.join(lines)} end"
                self._edits.append(Edit(self._span(node), text))
            elif isinstance(node, syntax.BlockStatementSyntax):
                statements = [s for s in node.items if isinstance(s, syntax.StatementSyntax)]
                last = statements[-1]
                self._lines_after(last, lines, self._indentation(statements[0]))
            else:
                self._put(node, f"begin {' '.join(lines)} ")
                self._put(node, " end", after=True)

    def _is_empty(self, node: Node, dead: set[Node]) -> bool:
        kind = node.kind.name
        if kind == "ContinuousAssign":
            parts = list(node.assignments)[::2]
        elif kind in ("SequentialBlockStatement", "CaseStatement"):
            parts = list(node.items)
        elif kind == "ConditionalStatement":
            parts = [node.statement, node.elseClause]
        elif kind == "ElseClause" or _is_case_item(node):
            parts = [node.clause]
        elif kind in _WRAPPERS or isinstance(node, syntax.ProceduralBlockSyntax):
            parts = [node.statement]
        else:
            return False
        span = self._files.span(node)
        whole = span is not None and not _CONDITIONAL.search(self._files.text(span))
        return whole and all(part is None or part in dead or _is_null(part) for part in parts)

    # The new logic

    def _insert(self, lines: Sequence[str]) -> None:
        """Put the lines after all that they read: at the old driver, or else before the checks."""
        place, path, members = self._place, self._file.path, self._members
        inside = self._span(place.scope.syntax)
        names = {name for line in lines for name in IDENTIFIER.findall(line.partition("//")[0])}
        names = {name for name in names if identifier(name) == name}  # which no keyword is
        names.update(name for line in lines for name in re.findall(r"\\\S+ ", line))
        read = [symbol.syntax for name in names if (symbol := place.scope.lookupName(name))]
        spans = [span for node in read if node and (span := self._files.span(node))]
        old = [
            w.owner.syntax for t in place.targets for w in t.writes if _procedure(w) != "Initial"
        ]
        spans += [span for node in old if (span := self._files.span(node))]
        ends = [s.end for s in spans if s.path == path and inside.start <= s.start < inside.end]
        holes = any(not is_input(target.symbol, place.module) for target in place.targets)
        for member, following in zip(members, [*members[1:], None], strict=False):
            span = self._files.span(member)
            if not span or span.path != path or span.end < max(ends, default=0):
                continue
            if self._sites.is_conditional(member, place):
                continue
            if holes or following is None or self._checks(member) or self._checks(following):
                return self._lines_after(member, lines, self._indentation(member))
        written = place.scope.syntax
        last = getattr(written, "endmodule", None) or written.end
        indent, start = self._indentation(written) + self.style.indent, self._span(last).start
        alone = self._file.text_of_line(self._file.line(start)).lstrip().startswith(last.rawText)
        start -= len(self._file.indentation(start)) * alone
        text = "\n" * (not alone) + "".join(f"{indent}{line}\n" for line in lines)
        return self._edits.append(Edit(Span(path, start, start), text))

    def _checks(self, member: Node) -> bool:
        conditional = self._sites.is_conditional(member, self._place)
        return conditional or bool(_CHECKING.search(member.kind.name))


def _name(target: Target) -> str:
    return identifier(target.symbol.name)


def _tokens(node: Node) -> Iterator[Node]:
    stack = [node]
    while stack:
        if isinstance(part := stack.pop(), parsing.Token):
            yield part
        elif part is not None:
            stack += reversed(list(part))


def _procedure(write: Write) -> str:
    return getattr(getattr(write.owner, "procedureKind", None), "name", "")


def _is_asynchronous(write: Write) -> bool:
    timing = getattr(write.owner.body, "timing", None) if _procedure(write) else None
    return isinstance(timing, ast.EventListControl)


def _holds(outer: Node, node: Node) -> bool:
    while node is not None and node is not outer:
        node = node.parent
    return node is not None


def _is_case_item(node: Node) -> bool:
    return isinstance(node, syntax.CaseItemSyntax)


def _is_null(node: Node) -> bool:
    return bool((node.clause if hasattr(node, "clause") else node).kind == Kind.EmptyStatement)


def _is_listed(node: Node) -> bool:
    """Whether the node is one of any number, so that nothing need take its place."""
    return bool(
        hasattr(node.parent, "members") or node.parent.kind == Kind.SequentialBlockStatement
    )


def _before_else(statement: Node) -> bool:
    """Whether an `else` follows, which this `if` would take if it lost its own."""
    while (parent := statement.parent) is not None and not _is_listed(statement):
        if getattr(parent, "elseClause", None) and parent.statement is statement:
            return True
        statement = parent
    return False
