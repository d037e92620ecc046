"""Have slang parse and elaborate a design, and tell where each of its parts was written."""

import atexit
import gc
import os
import re
import weakref
from collections.abc import Iterator
from typing import Any, NoReturn, TypeAlias

import pyslang
from pyslang import analysis, ast, driver, syntax

from cosynth.aiger.formats import source
from cosynth.errors import InputError
from cosynth.verilog.reader import dialects
from cosynth.verilog.reader.binds import Binds
from cosynth.verilog.reader.limits import MAX_CHAIN
from cosynth.verilog.reader.parsing import Parser, too_long_chain
from cosynth.verilog.reader.sources import LITERAL, Sources

Node: TypeAlias = Any  # a symbol, type, statement or expression of slang's

# Options of slang's driver, each for code whose meaning is plain and that other tools accept.
_FLAGS = """AllowUseBeforeDeclare RelaxEnumConversions RelaxStringConversions AllowHierarchicalConst
AllowTopLevelIfacePorts"""
# Formal tools add these to the language. The first two take the width that their context asks for.
_FORMAL_FUNCTIONS = ("$anyconst", "$anyseq", "$initstate", dialects.EVERY_STEP)
# A game has one clock and no time, so neither need be named.
_TOLERATED = ("MissingTimeScale", "AssertionNoClock", "SampledValueFuncClock")
# slang only warns of this, and then leaves out part of the design.
_FATAL = ("InvalidUTF8Seq",)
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
        self.warnings: list[str] = []
        binds = Binds(self._tree)
        # As Verilog text that has the same meaning outside the top module.
        self.parameters = {k: v for k, v in sources.parameters.items() if not LITERAL.fullmatch(v)}
        self.compilation: Node = self._compile(sources.top)
        self.top: Node = self._only_top(binds)
        if len(self.parameters) < len(sources.parameters):
            self.parameters = {
                name: self.parameters.get(name) or self._literal(name, value)
                for name, value in sources.parameters.items()
            }
            self.compilation = self._compile(self.top.name)
            self.top = self._only_top(binds)
        if binds.left_out(self.top):
            self._add_binds(binds, parser)
        self._report(self.compilation.getAllDiagnostics())
        self._analyse()
        # The instances that slang made for the top module's interface ports, each with its port.
        self.interfaces: dict[Node, Node] = {}
        self._elements: dict[Node, str] = {}  # the indices of those in arrays
        for port in self.top.body.portList:
            if isinstance(port, ast.InterfacePortSymbol) and not port.isGeneric:
                for instance, indices in _elements(port.connection[0]):
                    self.interfaces[instance] = port
                    self._elements |= {instance: indices} if indices else {}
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
        elif self._elements:  # slang leaves the indices out of their paths
            body = symbol.parentScope.containingInstance
            while body is not None and body.parentInstance not in self._elements:
                body = body.parentInstance.parentScope.containingInstance
            if body is not None:
                path = path.replace(".", self._elements[body.parentInstance] + ".", 1)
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

    def _compile(self, top: str | None, more: str = "") -> Node:
        options = ast.CompilationOptions()
        options.flags = ast.CompilationFlags.DisableInstanceCaching
        for name in _FLAGS.split():
            options.flags |= getattr(ast.CompilationFlags, name)
        options.paramOverrides = [f"{k}={v}" for k, v in self.parameters.items()]
        if top:
            self._top_name = top  # slang keeps only a view of it
            options.topModules = {top}
        compilation = ast.Compilation(pyslang.Bag([options]))
        self._kept = [
            options,
            *(ast.NonConstantFunction(name, compilation.logicType) for name in _FORMAL_FUNCTIONS),
        ]
        for function in self._kept[1:]:
            compilation.addSystemSubroutine(function)
        compilation.addSyntaxTree(self._tree)
        if more:
            self._more = syntax.SyntaxTree.fromText(more, self.manager, "<bind>")
            compilation.addSyntaxTree(self._more)
        return compilation

    def _only_top(self, binds: Binds) -> Node:
        tops = list(self.compilation.getRoot().topInstances)
        tops = [top for top in tops if top.name not in binds.holders] or tops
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

    def _literal(self, name: str, value: str) -> str:
        """The text for `--param name=value`, where the value is the literal of an enum."""
        parameter = self.top.body.find(name)
        kind = getattr(parameter, "type", None)
        own = {m.name: m for m in kind.canonicalType} if kind and kind.isEnum else {}
        found = own.get(value) or self.top.body.lookupName(value)
        if not isinstance(found, ast.EnumValueSymbol) or (own and own.get(found.name) is not found):
            wanted = "one of " + ", ".join(own) if own else 'a number or a "string"'
            self.refuse(parameter, f"--param {name}: expected {wanted}, not {value!r}")
        package, qualified, _ = found.hierarchicalPath.partition("::")
        if qualified and package != "$unit":
            return f"{package}::{found.name}"
        return str(found.value) if found.declaringDefinition else str(found.name)

    def _add_binds(self, binds: Binds, parser: Parser) -> None:
        """Elaborate again, with each module that only holds binds put into the hierarchy."""
        top, lines, prefixes = self.top.name, [], []
        for holder in binds.left_out(self.top):
            if holder in binds.holders:
                hosts = list(binds.hosts(holder, self.top))
                prefixes += [(token, f"\\{host} .") for token, host in hosts if token]
                host = hosts[0][1] if hosts else top
                lines.append(f"bind \\{host} \\{holder} \\{holder} ();")
            elif binds.reaches(holder, self.top):
                reason = f"this bind has no effect, since {holder} has no instance under {top}"
                self.warnings.append(f"{self.where(binds.directives[holder][0])}: {reason}")
        if prefixes:
            self._tree = parser.inserting(prefixes)
            self.manager = parser.manager
        if lines:
            self.compilation = self._compile(top, "\n".join(lines))
            self.top = self.compilation.getRoot().topInstances[0]

    def _analyse(self) -> None:
        """The driver's last pass, which finds such errors as several drivers of a variable."""
        options = analysis.AnalysisOptions()
        options.flags = (
            analysis.AnalysisFlags.AllowDupInitialDrivers
            | analysis.AnalysisFlags.AllowMultiDrivenLocals
        )
        manager = analysis.AnalysisManager(options)
        self.compilation.freeze()
        manager.analyze(self.compilation)
        found = manager.getDiagnostics()
        self.compilation.unfreeze()
        self._report(found)

    def _report(self, diagnostics: Node, kind: str = "") -> None:
        """Refuse the design at the first diagnostic that slang's driver calls an error."""
        tolerated, fatal = (
            [getattr(pyslang.Diags, name) for name in names] for names in (_TOLERATED, _FATAL)
        )
        judge = driver.Driver()
        judge.addStandardArgs()
        judge.processOptions(checkFiles=False)
        for found in diagnostics:
            severity = judge.diagEngine.getSeverity(found.code, pyslang.SourceLocation.NoLocation)
            error = severity.name in ("Error", "Fatal")
            if (error and found.code not in tolerated) or found.code in fatal:
                try:
                    text = pyslang.DiagnosticEngine(self.manager).formatMessage(found)
                except UnicodeDecodeError as error:
                    text = error.object.decode(errors="replace")
                text = "".join(c if c.isprintable() else " " for c in text)
                text = text.partition("; use the --")[0]  # a flag of slang's own
                self.refuse(found, kind * text.startswith(("expected", "unexpected")) + text)


def _elements(symbol: Node, indices: str = "") -> Iterator[tuple[Node, str]]:
    """The instances of an array, each with its indices, or else the one instance."""
    if isinstance(symbol, ast.InstanceArraySymbol):
        for index, element in enumerate(symbol.elements, symbol.range.lower):
            yield from _elements(element, f"{indices}[{index}]")
    else:
        yield symbol, indices
