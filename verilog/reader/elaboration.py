"""Have slang parse and elaborate a design, and tell where each of its parts was written."""

import atexit
import gc
import os
import re
import weakref
from typing import Any, NoReturn, TypeAlias

import pyslang
from pyslang import ast

from cosynth.aiger.formats import source
from cosynth.errors import InputError
from cosynth.verilog.reader import dialects
from cosynth.verilog.reader.limits import MAX_CHAIN
from cosynth.verilog.reader.parsing import Parser, too_long_chain
from cosynth.verilog.reader.sources import Sources

Node: TypeAlias = Any  # a symbol, type, statement or expression of slang's

_FLAGS = ("AllowUseBeforeDeclare", "RelaxEnumConversions", "RelaxStringConversions")
# Formal tools add these to the language. The first two take the width that their context asks for.
_FORMAL_FUNCTIONS = ("$anyconst", "$anyseq", "$initstate", dialects.EVERY_STEP)
# What slang finds fault with, though its meaning is plain and other tools accept it.
_TOLERATED = ("MissingTimeScale",)
# slang only warns of these, and then leaves out part of the design.
_FATAL = ("DuplicateDefinition", "Redefinition", "RedefinitionDifferentType", "InvalidUTF8Seq")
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
        parser = Parser(sources)
        self._tree = parser.parse()
        self.manager, self.names = parser.manager, parser.names
        self._report(self._tree.diagnostics, "syntax error: ")
        if (chain := too_long_chain(self._tree)) is not None:
            self.refuse(chain, f"this chain is past the limit of {MAX_CHAIN:,} operators")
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
        location = self.manager.getFullyExpandedLoc(location)
        line = self.manager.getLineNumber(location)
        path = self.manager.getRawFileName(location.buffer) if line else "<none>"
        if path.startswith("<"):  # a flag, or no place at all
            return self._first, 1
        path = os.fspath(self.manager.getFullPath(location.buffer))
        return self.names.get(path, path), line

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
            [getattr(pyslang.Diags, name) for name in names] for names in (_TOLERATED, _FATAL)
        )
        for found in diagnostics:
            if (found.isError() and found.code not in tolerated) or found.code in fatal:
                try:
                    text = pyslang.DiagnosticEngine(self.manager).formatMessage(found)
                except UnicodeDecodeError as error:
                    text = error.object.decode(errors="replace")
                text = "".join(c if c.isprintable() else " " for c in text)
                self.refuse(found, kind * text.startswith(("expected", "unexpected")) + text)
