"""The files of a design as one syntax tree, whatever the order in which they were given."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

from cosynth.aiger.formats import files, source
from cosynth.errors import InputError
from cosynth.verilog.reader import dialects
from cosynth.verilog.reader.limits import MAX_CHAIN, MAX_NESTING
from cosynth.verilog.reader.sources import Sources, text_of
from cosynth.verilog.sva.context import ACTUAL

_DEFINED = re.compile(r"`define\s+(\w+)")
_USED = re.compile(r"`(?:(?:ifdef|ifndef|elsif)\s+)?(\w+)")
_INCLUDED = re.compile(r'`include\s*"([^"\n]+)"')


class Parser:
    def __init__(self, sources: Sources) -> None:
        self.names: dict[str, str] = {}  # for the path that slang has, the file as it was named
        self._sources = sources
        self._texts: dict[str, str] = {}
        folders = sorted({os.path.dirname(source.path_of(file)) for file in sources.files})
        self._folders = [os.path.abspath(f) for f in (*sources.includes, *folders, os.curdir)]

    def parse(self) -> Any:
        given: dict[str, source.Source] = {}
        for file in self._sources.files:
            given.setdefault(os.path.realpath(source.path_of(file)), file)
        # The given files come first, so that one in memory is not read from disk as an include.
        paths = [self._load(file, source.path_of(file)) for file in given.values()]
        texts = {path: self._with_includes(path, set()) for path in paths}
        self._order = _macros_first(texts)
        tree = self._tree()
        members: list[Any] = []
        ports: list[Any] = []
        kinds = syntax.SyntaxKind
        table = {
            kinds.ImmediateAssertionMember: members.append,
            kinds.AssertionItemPortList: ports.append,
        }
        tree.root.visit(lookup_table=table)
        # Formal tools take `assert (a);` outside any process, which must be `assert final`.
        bare = [m.statement.expr.getFirstToken() for m in members if m.statement.delay is None]
        additions = [(token, " final") for token in bare]
        additions += [addition for listed in ports for addition in _copies_of_actuals(listed)]
        return self.inserting(additions) if additions else tree

    def inserting(self, additions: Iterable[tuple[Any, str]]) -> Any:
        """The tree with each text put before its token, which is one of the latest tree."""
        places = {
            (
                os.fspath(self.manager.getFullPath(token.location.buffer)),
                token.location.offset,
                text,
            )
            for token, text in additions
        }
        for path, offset, text in sorted(places, reverse=True):
            if path in self._texts:
                data = self._texts[path].encode()
                self._texts[path] = (data[:offset] + text.encode() + data[offset:]).decode()
        return self._tree()

    def _tree(self) -> Any:
        self.manager = pyslang.SourceManager()
        self.manager.setDisableProximatePaths(True)
        buffers, ordered = {}, []
        for path, text in self._texts.items():
            buffers[path] = self.manager.assignText(path, text + "\n")
        for k, path in enumerate(self._order):
            if k:  # one file's `default_nettype none is not meant for the next
                ordered.append(self.manager.assignText("`default_nettype wire\n"))
            ordered.append(buffers[path])
        preprocessor, parser = parsing.PreprocessorOptions(), parsing.ParserOptions()
        defines = [d if "=" in d else f"{d}=1" for d in ("FORMAL", *self._sources.defines)]
        preprocessor.predefines = list({d.partition("=")[0]: d for d in defines}.values())
        preprocessor.additionalIncludePaths = list(map(_encodable, self._folders))
        parser.maxRecursionDepth = MAX_NESTING
        options = pyslang.Bag([preprocessor, parser])
        return syntax.SyntaxTree.fromBuffers(ordered, self.manager, options)

    def _load(self, file: source.Source, name: str) -> str:
        path = _encodable(os.fspath(Path(source.path_of(file)).absolute()))
        if (edited := self._sources.edited.get(os.path.realpath(path))) is not None:
            file = source.Held(edited, source.path_of(file))
        if path not in self._texts:
            self._texts[path], self.names[path] = _standard_text(file), name
        return path

    def _with_includes(self, path: str, seen: set[str]) -> str:
        """slang would read included files itself, but only clean UTF-8 in the standard dialect."""
        seen.add(os.path.realpath(path))
        parts = [self._texts[path]]
        for wanted in _INCLUDED.findall(parts[0]):
            places = (os.path.join(f, wanted) for f in (os.path.dirname(path), *self._folders))
            found = next(filter(os.path.isfile, places), None)
            if found and os.path.realpath(found) not in seen:
                relative = os.path.relpath(found)
                with suppress(InputError):  # the directive may be switched off
                    name = found if relative.startswith(os.pardir) else relative
                    parts.append(self._with_includes(self._load(found, name), seen))
        return "\n".join(parts)


def _copies_of_actuals(listed: Any) -> Iterator[tuple[Any, str]]:
    """A variable to declare for each `local input` of a sequence or property.

    pyslang does not give the actual argument, but it is the initialiser of this variable.
    """
    declaration, kind = listed.parent, ""
    for port in list(listed.ports)[::2]:  # without the commas
        written = " ".join(re.sub(r"//.*", "", str(port.type)).split())
        if port.local.valueText or written:  # or else it is like the port before
            is_input = port.local.valueText and port.direction.valueText in ("", "input")
            kind = written if is_input else ""
        if kind and not len(port.dimensions):
            body = getattr(declaration, "propertySpec", None) or declaration.seqExpr
            name = port.name.valueText
            yield body.getFirstToken(), f" {kind} \\{name}{ACTUAL} = \\{name} ; "


def too_long_chain(tree: Any) -> Any | None:
    """A place where operators are chained past the limit. slang's time is quadratic in them."""
    depths: dict[Any, int] = {}
    found = []

    def look(node: Any) -> object:
        depths[node] = depths.get(node.parent, 0) + len(getattr(node, "selectors", "."))
        if depths[node] <= MAX_CHAIN:
            return ast.VisitAction.Advance
        found.append(node)
        return ast.VisitAction.Interrupt

    kinds = syntax.SyntaxKind.__members__.items()
    chained = [kind for name, kind in kinds if name.endswith(("Expression", "SelectName"))]
    tree.root.visit(lookup_table={k: look for k in chained if "Literal" not in k.name})
    return found[0] if found else None


def _encodable(path: str) -> str:
    return os.fsencode(path).decode(errors="replace")


def _standard_text(file: source.Source) -> str:
    """A `.v` file is SystemVerilog too, unless it only parses with Verilog's fewer keywords."""

    def errors(text: str) -> int:
        manager = pyslang.SourceManager()
        tree = syntax.SyntaxTree.fromText(text, manager)
        elsewhere = pyslang.Diags.UnknownDirective, pyslang.Diags.CouldNotOpenIncludeFile
        return sum(found.isError() and found.code not in elsewhere for found in tree.diagnostics)

    text = dialects.standard(text_of(file))
    if files.suffix(source.path_of(file)) == ".v":
        return dialects.from_verilog_2005(text, errors)
    return text


def _macros_first(texts: Mapping[str, str]) -> list[str]:
    """The files by name, except that each follows those that define its macros."""
    waiting, ordered = sorted(texts, key=lambda path: (os.path.basename(path), path)), []
    defined = {path: set(_DEFINED.findall(text)) for path, text in texts.items()}
    needed = {path: set(_USED.findall(text)) - defined[path] for path, text in texts.items()}
    while waiting:
        coming = set().union(*(defined[path] for path in waiting))
        ordered.append(next((p for p in waiting if not needed[p] & coming), waiting[0]))
        waiting.remove(ordered[-1])
    return ordered
