"""Have slang parse and elaborate a design, and tell where each of its parts was written."""

import atexit
import gc
import os
import re
import weakref
from collections.abc import Mapping
from typing import Any, NoReturn, TypeAlias

import pyslang
from pyslang import ast, parsing, syntax

from cosynth.aiger.formats import files, source
from cosynth.errors import InputError
from cosynth.verilog.reader import dialects
from cosynth.verilog.reader.limits import MAX_NESTING
from cosynth.verilog.reader.sources import Sources, text_of

Node: TypeAlias = Any  # a symbol, type, statement or expression of slang's

_FLAGS = ("AllowUseBeforeDeclare", "RelaxEnumConversions", "RelaxStringConversions")
# Formal tools add these to the language. The first two take the width that their context asks for.
_FORMAL_FUNCTIONS = ("$anyconst", "$anyseq", "$initstate", "$global_clock")
# What slang finds fault with, though its meaning is plain and other tools accept it.
_TOLERATED = ("MissingTimeScale", "NonDeferredAssertion")
# slang only warns of these, and then leaves out part of the design.
_FATAL = ("DuplicateDefinition", "Redefinition", "RedefinitionDifferentType")
_DEFINED = re.compile(r"`define\s+(\w+)")
_USED = re.compile(r"`(?:(?:ifdef|ifndef|elsif)\s+)?(\w+)")


_ALIVE: "weakref.WeakSet[Elaboration]" = weakref.WeakSet()


@atexit.register
def _release() -> None:
    """pyslang prints a page about leaks if any of its objects outlives the interpreter."""
    atexit.unregister(gc.freeze)  # by which the command would skip the last collection
    for design in list(_ALIVE):
        vars(design).clear()
    gc.collect()


class Elaboration:
    def __init__(self, sources: Sources) -> None:
        sources.check()
        _ALIVE.add(self)
        self.sources = sources
        self._first = source.label(sources.files[0])
        self._manager = pyslang.SourceManager()
        self._manager.setDisableProximatePaths(True)
        self._labels: dict[Any, str] = {}
        self._tree = self._parse()
        self._report(self._tree.diagnostics, "syntax error: ")
        self.compilation: Node = self._compile()
        self.top: Node = self._only_top()
        self._report(self.compilation.getAllDiagnostics())
        self._prefix = len(self.top.hierarchicalPath) + 1

    def __deepcopy__(self, _: object) -> "Elaboration":
        return self

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        """slang's objects cannot be sent to another process, which gets None."""
        return type(None), ()

    # Places and names

    def place(self, node: Node) -> tuple[str, int]:
        if isinstance(node, ast.AssertionExpr):
            node = node.syntax or self.top
        location = node.location if hasattr(node, "location") else node.sourceRange.start
        location = self._manager.getFullyExpandedLoc(location)
        line = self._manager.getLineNumber(location)
        name = self._labels.get(location.buffer) or self._manager.getFileName(location)
        return (name, line) if line and name and name[0] != "<" else (self._first, 1)

    def where(self, node: Node) -> str:
        name, line = self.place(node)
        return f"{source.label(name)}:{line}"

    def refuse(self, node: Node, reason: str) -> NoReturn:
        raise InputError(f"{self.where(node)}: {reason}")

    def name(self, symbol: Node) -> str:
        """The path from the top module, with escaped identifiers as their plain text."""
        path: str = symbol.hierarchicalPath
        if path.startswith(self.top.hierarchicalPath + "."):
            path = path[self._prefix :]
        return re.sub(r"\\(\S+) ?", r"\1", path)

    def text(self, written: Node) -> str:
        try:
            return str(written)
        except UnicodeDecodeError as error:
            return error.object.decode(errors="replace")

    def attributes(self, symbol: Node) -> list[str]:
        return [attribute.name for attribute in self.compilation.getAttributes(symbol)]

    def bind(self, expression: Node, scope: Node) -> Node:
        """The meaning of an expression's syntax in a scope. pyslang offers this for arguments."""
        context = ast.ASTContext(ast.Scope(scope), ast.LookupLocation.max)
        function = self.compilation.getSystemSubroutine("$signed")
        return function.bindArgument(0, context, expression, [])

    # Parsing

    def _parse(self) -> Node:
        """All files as one compilation unit, in an order that does not depend on the given one."""
        buffers, seen = {}, set()
        for file in self.sources.files:
            if (real := os.path.realpath(path := source.path_of(file))) not in seen:
                seen.add(real)
                name = os.fsencode(path).decode(errors="replace")
                text = self._standard_text(file)
                buffers[path] = buffer = self._manager.assignText(name, text + "\n")
                self._labels[buffer.id] = path
        preprocessor, parser = parsing.PreprocessorOptions(), parsing.ParserOptions()
        defines = [d if "=" in d else f"{d}=1" for d in ("FORMAL", *self.sources.defines)]
        preprocessor.predefines = list({d.partition("=")[0]: d for d in defines}.values())
        folders = sorted({os.path.dirname(path) or "." for path in buffers})
        preprocessor.additionalIncludePaths = [*self.sources.includes, *folders, "."]
        parser.maxRecursionDepth = MAX_NESTING
        options = pyslang.Bag([preprocessor, parser])
        ordered = []
        for k, path in enumerate(self._macros_first(buffers, options)):
            if k:  # one file's `default_nettype none is not meant for the next
                ordered.append(self._manager.assignText("`default_nettype wire\n"))
            ordered.append(buffers[path])
        return syntax.SyntaxTree.fromBuffers(ordered, self._manager, options)

    @staticmethod
    def _standard_text(file: source.Source) -> str:
        """A `.v` file is SystemVerilog too, unless it only parses with Verilog's fewer keywords."""

        def errors(text: str) -> int:
            manager = pyslang.SourceManager()
            tree = syntax.SyntaxTree.fromText(text, manager)
            return sum(found.isError() for found in tree.diagnostics)

        text = dialects.standard(text_of(file))
        if files.suffix(source.path_of(file)) == ".v":
            older = dialects.from_verilog_2005(text)
            if older != text and errors(older) < errors(text):
                return older
        return text

    def _macros_first(self, buffers: Mapping[str, Node], options: Node) -> list[str]:
        """The files by name, except that each follows those that define its macros."""
        waiting = sorted(buffers, key=lambda path: (os.path.basename(path), path))
        defined, needed, ordered = {}, {}, []
        for path in waiting if len(waiting) > 1 else ():
            tree = syntax.SyntaxTree.fromBuffer(buffers[path], self._manager, options)
            parts = [buffers[path], *(include.buffer for include in tree.getIncludeDirectives())]
            text = "".join(self._text(part) for part in parts if part)
            defined[path] = set(_DEFINED.findall(text))
            needed[path] = set(_USED.findall(text)) - defined[path]
        while len(waiting) > 1:
            coming = set().union(*(defined[path] for path in waiting))
            ordered.append(next((p for p in waiting if not needed[p] & coming), waiting[0]))
            waiting.remove(ordered[-1])
        return ordered + waiting

    def _text(self, buffer: Node) -> str:
        try:
            return self._manager.getSourceText(buffer.id)
        except UnicodeDecodeError as error:
            return error.object.decode(errors="replace")

    # Elaborating

    def _compile(self) -> Node:
        options = ast.CompilationOptions()
        options.flags = ast.CompilationFlags.DisableInstanceCaching
        for name in _FLAGS:
            options.flags |= getattr(ast.CompilationFlags, name)
        options.paramOverrides = [f"{k}={v}" for k, v in self.sources.parameters.items()]
        if self.sources.top:
            options.topModules = {self.sources.top}
        compilation = ast.Compilation(pyslang.Bag([options]))
        self._kept = [
            options,
            *(ast.NonConstantFunction(name, compilation.logicType) for name in _FORMAL_FUNCTIONS),
        ]
        for function in self._kept[1:]:
            compilation.addSystemSubroutine(function)
        compilation.addSyntaxTree(self._tree)
        return compilation

    def _only_top(self) -> Node:
        tops = list(self.compilation.getRoot().topInstances)
        if not tops:
            self._report(self.compilation.getAllDiagnostics())
            raise InputError(f"{self._first}:1: there is no top module")
        if len(tops) > 1:
            names = ", ".join(sorted(top.name for top in tops))
            raise InputError(f"{self._first}: choose among {names} with --top")
        free = [p.name for p in tops[0].body.parameters if not p.isLocalParam]
        for name in self.sources.parameters:
            if name not in free:
                self.refuse(tops[0], f"--param: {tops[0].name} has no parameter {name}")
        return tops[0]

    def _report(self, diagnostics: Node, kind: str = "") -> None:
        tolerated, fatal = (
            [getattr(pyslang.Diags, name, None) for name in names] for names in (_TOLERATED, _FATAL)
        )
        for found in diagnostics:
            if (found.isError() and found.code not in tolerated) or found.code in fatal:
                try:
                    text = pyslang.DiagnosticEngine(self._manager).formatMessage(found)
                except UnicodeDecodeError as error:
                    text = error.object.decode(errors="replace")
                text = "".join(c if c.isprintable() else " " for c in text)
                self.refuse(found, kind * text.startswith(("expected", "unexpected")) + text)
