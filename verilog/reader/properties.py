"""Assertions and assumptions as named literals, and the count that shows none to be missing."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, neg
from cosynth.errors import InputError
from cosynth.verilog.reader import defaults
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.evaluation.interpreter import Interpreter
from cosynth.verilog.reader.evaluation.state import State
from cosynth.verilog.reader.evaluation.statements import assertions_in, symbols_in
from cosynth.verilog.reader.limits import TooLargeError
from cosynth.verilog.reader.logic import words
from cosynth.verilog.reader.logic.graph import Bit, X, Z
from cosynth.verilog.reader.machine import Machine
from cosynth.verilog.reader.netlist import Check, Given, Netlist
from cosynth.verilog.sva.context import Locals, Monitor, Truth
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
            fails = machine.observe(netlist.graph.and_(check.enabled, neg(check.holds)))
            monitor = Monitor(fails.surely if assumed else fails.possibly)
        if check.late and (
            max(monitor.fails, monitor.recurs or FALSE) > TRUE or check.holds is None
        ):
            reason = "after a delay of more than one time unit, only a constant can be checked"
            design.refuse(check.statement, reason)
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
        netlist.warn(covering[0], "`cover` is not a goal, so only --algorithm cegis heeds it")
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
        self._netlist, self._graph = machine.netlist, machine.netlist.graph
        self._code = code = Interpreter(machine.netlist, State(self._graph), check.scope)
        code.locals = {symbol: code.state.allocate(word) for symbol, word in check.captured.items()}
        code.event, code.triggered, self._sequences = check.event, self._triggered, 0
        self._gate: Bit | None = None  # the `iff` of the assertion's clock, once that is known
        self._ages: dict[Bit, int] = {}  # how long ago each delayed bit was assigned

    def _triggered(self, sequence: Node) -> Bit:
        self._sequences += 1
        check = self._check._replace(event=self._code.inferred_event(), enabled=TRUE)
        own = _Context(self._machine, check, f"{self._name}.triggered{self._sequences}")
        return self._netlist.leaf(Given(*triggered(sequence, own)))

    @property
    def aig(self) -> Aig:
        return self._machine.aig

    def latch(self, name: str) -> Lit:
        return self._machine.latch(f"${self._name}.{''.join(name.split())}")

    def drive(self, latch: Lit, function: Lit) -> None:
        self._machine.next[latch] = function

    # Expressions

    @contextmanager
    def _evaluating(self, node: Node, values: Locals | None) -> Iterator[Interpreter]:
        """The interpreter, with the values that one attempt has given its variables."""
        code, outer = self._code, self._code.locals
        own = {name: code.state.allocate(list(word)) for name, word in (values or {}).items()}
        code.locals = outer | own
        yield code
        code.locals = outer
        code.state.release(slot for slots in own.values() for slot in slots)
        if code.state.results():
            self.refuse(node, "a concurrent assertion cannot assign to a signal")

    def truth(self, expression: Node, values: Locals | None = None) -> Truth:
        with self._evaluating(expression, values) as code:
            return self._machine.observe(code.truth(expression))

    def matches(self, selector: Node, label: Node, values: Locals) -> Truth:
        signed = selector.type.isSigned and label.type.isSigned
        with self._evaluating(selector, values) as code:
            both = code.value(selector), code.value(label)
        a, b = (words.resize(word, max(map(len, both)), signed) for word in both)
        return self._machine.observe(words.identical(self._graph, a, b))

    def has_effects(self, expression: Node) -> bool:
        return self._code.has_effects(expression)

    # Local variables

    def held(self) -> Locals:
        return {name: word for name, word in self._check.captured.items() if max(word) > Z}

    def assigned(self, variable: Node, item: Node, values: Locals, in_place: bool) -> Sequence[Bit]:
        if not (width := layout.width_of(variable.type)):
            self.refuse(variable, f"{variable.name} is a {variable.type}, which has no fixed bits")
        with self._evaluating(item, {variable: [X] * width, **values}) as code:
            word = code.value(item)
            return code.state.read(code.locals[variable]) if in_place else word

    def delayed(self, variable: Node, word: Sequence[Bit]) -> Sequence[Bit]:
        gate, name = TRUE if self._gate is None else self._gate, getattr(variable, "name", "const")
        later = [bit if bit <= Z else self._graph.delay(bit, gate, FALSE) for bit in word]
        for k, (old, new) in enumerate(zip(word, later, strict=True)):
            if new > Z:
                age = self._ages[new] = self._ages.get(old, 0) + 1
                self._netlist.delays.setdefault(new, f"${self._name}.{name}.{age}[{k}]")
        return later

    def bit(self, bit: Bit) -> Truth:
        return self._machine.observe(bit)

    # Clocks and defaults

    def clock(self, event: Node) -> None:
        code, check = self._code, self._check
        gate, around = code.note_clock(event), code.note_clock(check.event)
        if self._gate not in (None, gate):
            self.refuse(check.statement, "the clocks of one assertion must all have the same `iff`")
        if gate not in (TRUE, around) and (check.enabled != TRUE or self.held()):
            reason = "the `iff` of this assertion's clock must be that of its procedure"
            self.refuse(check.statement, reason)
        for condition in code.clock(event)[1] if gate != TRUE else ():  # which is not sampled
            for signal in filter(None, map(self._netlist.signals.get, symbols_in(condition))):
                if any(wire in self._netlist.racing for wire in signal.wires):
                    reason = f"this clock's `iff` races with a `=` that changes {signal.name}"
                    self.refuse(check.statement, reason)
        self._gate, code.clocking = gate, event

    def default_clock(self, node: Node) -> None:
        """With no default either, the assertion is on the design's one clock."""
        self.clock(self._check.event or defaults.clock(self._netlist, self._check.scope))

    def ticks(self) -> Lit:
        gate = TRUE if self._gate is None else self._gate
        return self._machine.either_way(gate, f"{self._name}.clock")

    def default_disable(self) -> Truth | None:
        condition = defaults.disable(self._netlist, self._check.scope)
        return None if condition is None else self.truth(condition)

    def warn(self, node: Node, message: str) -> None:
        self._netlist.warn(node, message)

    def refuse(self, node: Node, reason: str) -> NoReturn:
        self._netlist.design.refuse(node, reason)
