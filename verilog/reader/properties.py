"""Assertions and assumptions as named literals, and the count that shows none to be missing."""

import os
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from pyslang import syntax

from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.errors import InputError
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation.interpreter import Interpreter
from cosynth.verilog.reader.evaluation.state import State
from cosynth.verilog.reader.evaluation.statements import assertions_in
from cosynth.verilog.reader.limits import TooLargeError
from cosynth.verilog.reader.logic import words
from cosynth.verilog.reader.logic.graph import Bit
from cosynth.verilog.reader.machine import Machine
from cosynth.verilog.reader.netlist import Check, Given, Netlist
from cosynth.verilog.sva.context import Monitor, Truth
from cosynth.verilog.sva.translate import compile_assertion, compile_reached, triggered


class Property(NamedTuple):
    name: str
    assumed: bool
    monitor: Monitor


def properties(machine: Machine) -> list[Property]:
    """In the order of their lines, the first file's first."""
    netlist, found = machine.netlist, []
    design = netlist.design
    first = design.place(design.top)[0]
    for check in netlist.checks:  # this grows if a concurrent assertion calls a function with one
        path, line = design.place(check.statement)
        name = _name(netlist, check)
        assumed = check.statement.assertionKind.name != "Assert"
        if check.holds is None:
            monitor = _concurrent(machine, check, name, assumed)
        else:
            fails = machine.observe(netlist.graph.and_(check.enabled, check.holds ^ 1))
            monitor = Monitor(fails.surely if assumed else fails.possibly)
        found.append(
            ((path != first, os.path.basename(path), line), Property(name, assumed, monitor))
        )
    _count(netlist)
    return [found for _, found in sorted(found, key=lambda row: row[0])]


def _name(netlist: Netlist, check: Check) -> str:
    path, line = netlist.design.place(check.statement)
    return check.label or f"{'_'.join(os.path.basename(path).split())}:{line}"


def covers(machine: Machine) -> list[tuple[str, Lit]]:
    """The name of each cover statement, and when it is reached."""
    return [_reached(machine, check, check.holds) for check in machine.netlist.covers]


def antecedents(machine: Machine) -> list[tuple[str, Lit]]:
    """The name of each assertion, and when the branches around it and the left side of its
    implication hold. `assert (0)` says that they never should, so it gets 0."""
    netlist = machine.netlist
    return [
        _reached(machine, check, None if check.holds is None else int(check.holds != FALSE))
        for check in list(netlist.checks)
        if netlist.design.sources.covers and check.statement.assertionKind.name == "Assert"
    ]


def _reached(machine: Machine, check: Check, condition: Bit | None) -> tuple[str, Lit]:
    netlist = machine.netlist
    name = _name(netlist, check)
    try:
        if condition is not None:
            return name, machine.truth(netlist.graph.and_(check.enabled, condition)).surely
        context = _Context(machine, check, f"{name}.reached")
        return name, compile_reached(check.statement, machine.truth(check.enabled).surely, context)
    except (InputError, TooLargeError):
        netlist.warn(check.statement, "it cannot be worked out when this is reached")
        return name, FALSE


def _concurrent(machine: Machine, check: Check, name: str, assumed: bool) -> Monitor:
    enabled = machine.observe(check.enabled)
    try:
        return compile_assertion(
            check.statement,
            enabled.surely if assumed else enabled.possibly,
            _Context(machine, check, name),
        )
    except TooLargeError as error:
        machine.netlist.design.refuse(check.statement, str(error))


def _count(netlist: Netlist) -> None:
    written, cut_off = (
        assertions_in([netlist.design.top, *netlist.design.interfaces]),
        set(assertions_in(netlist.skipped)),
    )
    covering = [s for s in written if s.assertionKind.name.startswith("Cover")]
    if covering and not netlist.design.sources.covers:
        netlist.warn(covering[0], "`cover` is not a goal, so every cover statement is ignored")
    for statement in written:
        if (
            statement not in netlist.reached
            and statement not in cut_off
            and statement not in covering
        ):
            netlist.design.refuse(statement, "this property cannot be made part of the game")


class _Context:
    """What the compiler of concurrent assertions may ask about the place of one."""

    def __init__(self, machine: Machine, check: Check, name: str) -> None:
        self._machine, self._check, self._name = machine, check, name
        self._design, graph = machine.netlist.design, machine.netlist.graph
        self._code = code = Interpreter(machine.netlist, State(graph), check.scope)
        code.locals = {symbol: code.state.allocate(word) for symbol, word in check.captured.items()}
        code.triggered, self._sequences = self._triggered, 0

    def _triggered(self, sequence: Node) -> Bit:
        self._sequences += 1
        own = _Context(self._machine, self._check, f"{self._name}.triggered{self._sequences}")
        return self._machine.netlist.leaf(Given(*triggered(sequence, own)))

    @property
    def aig(self) -> Aig:
        return self._machine.aig

    def truth(self, expression: Node) -> Truth:
        return self._machine.observe(self._code.truth(expression))

    def matches(self, selector: Node, label: Node) -> Truth:
        code, signed = self._code, selector.type.isSigned and label.type.isSigned
        values = code.value(selector), code.value(label)
        a, b = (words.resize(word, max(map(len, values)), signed) for word in values)
        return self._machine.observe(words.identical(code.graph, a, b))

    def latch(self, name: str) -> Lit:
        return self._machine.latch(f"${self._name}.{''.join(name.split())}")

    def drive(self, latch: Lit, function: Lit) -> None:
        self._machine.next[latch] = function

    def clock(self, event: Node) -> None:
        self._code.note_clock(event)

    def default_clock(self, node: Node) -> None:
        """With no default either, the assertion is on the design's one clock."""
        for scope, member in () if self._check.clocked else self._written_around():
            if isinstance(member, syntax.DefaultClockingReferenceSyntax):
                self.clock(scope.lookupName(member.name.valueText).event)
                return
            if (
                isinstance(member, syntax.ClockingDeclarationSyntax)
                and member.globalOrDefault.valueText == "default"
            ):
                self.clock(next(symbol for symbol in scope if symbol.syntax is member).event)
                return

    def default_disable(self) -> Truth | None:
        for scope, member in self._written_around():
            if isinstance(member, syntax.DefaultDisableDeclarationSyntax):
                return self.truth(self._design.bind(member.expr, scope))
        return None

    def _written_around(self) -> Iterator[tuple[Node, Node]]:
        """The defaults of the enclosing generate blocks and module, innermost first."""
        netlist, scope = self._machine.netlist, self._check.scope
        written = scope.syntax
        while scope is not None:
            around = written
            while around is not None and around is not scope.syntax:
                around = around.parent
            if around is not None:
                written = around.parent
                if scope not in netlist.defaults:
                    netlist.defaults[scope] = list(_defaults(scope.syntax))
                yield from ((scope, member) for member in netlist.defaults[scope])
            scope = netlist.enclosing.get(scope)

    def warn(self, node: Node, message: str) -> None:
        self._machine.netlist.warn(node, message)

    def refuse(self, node: Node, reason: str) -> NoReturn:
        self._design.refuse(node, reason)


def _defaults(written: Node) -> Iterator[Node]:
    for member in getattr(written, "members", ()):
        if isinstance(member, syntax.GenerateRegionSyntax):
            yield from _defaults(member)
        elif member.kind.name.startswith(("Default", "Clocking")):
            yield member
