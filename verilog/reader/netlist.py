"""From Yosys's netlist to a circuit that keeps the design's names.

An undefined value is followed as in simulation: a signal is a pair, of where it may be 0 and where
it may be 1. An assertion that may fail does, an assumption that may hold does, and a register that
may get either value gets the one that the environment likes.
"""

import os
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn, TypeAlias

from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.formats.design import Design, Net, is_internal
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.errors import InputError
from cosynth.verilog.reader.yosys import Netlist

Bit: TypeAlias = int | str
Cell: TypeAlias = dict[str, Any]

_FLOP = re.compile(r"\$_(?:FF|(DFF|DFFSR|ALDFF)_([NP])([NP01]*))_")
_GATES = ("$_BUF_", "$_NOT_", "$_AND_", "$_OR_", "$_XOR_", "$_XNOR_", "$_MUX_")
_CHECKS = ("$assert", "$assume", "$live", "$fair", "$cover", "$check")
_FREE = ("$anyseq", "$anyconst", "$initstate")
_IGNORED = ("$print", "$scopeinfo")
_DIVISIONS = ("$div", "$mod", "$divfloor", "$modfloor")
_CONFLICTS = 10_000


class _Value(NamedTuple):
    may_be_0: Lit
    may_be_1: Lit

    def __invert__(self) -> "_Value":
        return _Value(self.may_be_1, self.may_be_0)


def _sure(lit: Lit) -> _Value:
    return _Value(lit ^ 1, lit)


_UNDEFINED = _Value(TRUE, TRUE)


def to_circuit(netlist: Netlist) -> Circuit:
    """Refuses, with the reason, what a game with one implicit clock would misread."""
    _check_divisions(netlist)
    # The first pass finds the registers that an undefined value can reach.
    builder = _Builder(netlist, set())
    return (_Builder(netlist, builder.reached) if builder.reached else builder).circuit()


def _check_divisions(netlist: Netlist) -> None:
    for cell in netlist.words["cells"].values():
        if cell["type"] in _DIVISIONS and "1" not in cell["connections"]["B"]:
            where = netlist.files.where(cell["attributes"].get("src", ""))
            raise InputError(f"{where}: the divisor may be 0, and then the result is undefined")


class _Builder:
    def __init__(self, netlist: Netlist, exposed: set[Bit]) -> None:
        self._netlist, self._module, self._exposed = netlist, netlist.gates, exposed
        self._aig = Aig()
        self._cells: dict[str, Cell] = self._module["cells"]
        self._values: dict[Bit, _Value] = {"0": _sure(FALSE), "1": _sure(TRUE)}
        self._names: dict[Lit, str] = {}
        self._next: dict[Lit, Lit] = {}
        self._reset: dict[Lit, Lit] = {}
        self._clocks: dict[tuple[Bit, bool], Cell] = {}
        self._inner: dict[str, Net] = {}
        self._state: dict[Bit, tuple[_Value, Lit, Lit | None]] = {}
        self.reached: set[Bit] = set()
        self._read_names()
        self._ports = {"input": self._read_ports("input"), "output": self._read_ports("output")}
        for net, bits in self._ports["input"].items():
            for name, bit in zip(net.bits, bits, strict=True):
                self._values[bit] = _sure(self._variable(name))
        self._drivers = self._find_drivers()
        flops = [cell for cell in self._cells.values() if _FLOP.fullmatch(cell["type"])]
        for cell in flops:
            self._declare(cell)
        for cell in flops:
            self._update(cell)
        self._checks = sorted(self._read_checks())

    def _refuse(self, cell: Cell, cause: str, word: bytes = b"") -> NoReturn:
        where = self._netlist.files.where(cell["attributes"].get("src", ""), word)
        raise InputError(f"{where}: {cause}")

    # Names

    def _read_names(self) -> None:
        self._nets: dict[Bit, tuple[Net, str]] = {}
        self._initial: dict[Bit, Lit] = {}
        wires = self._module["netnames"]

        def preference(name: str) -> tuple[bool, bool, int]:
            register = "cosynth_register" in wires[name]["attributes"]
            return is_internal(name), not register, name.count(".")

        for name in sorted(wires, key=preference):
            net, bits = _net(name, wires[name]), wires[name]["bits"]
            for bit, text in zip(bits, net.bits, strict=True):
                self._nets.setdefault(bit, (net, text))
            for bit, value in zip(
                bits, wires[name]["attributes"].get("init", "")[::-1], strict=False
            ):
                if value in "01":
                    self._initial[bit] = int(value)

    def _read_ports(self, direction: str) -> dict[Net, list[Bit]]:
        for name, port in self._module["ports"].items():
            if port["direction"] == "inout":
                self._refuse(self._module["netnames"][name], f"the port {name} is an inout")
        ports = self._module["ports"].items()
        return {
            _net(name, port): port["bits"] for name, port in ports if port["direction"] == direction
        }

    def _inner_name(self, bit: Bit) -> str:
        net, name = self._nets[bit]
        if is_internal(name):
            return f"$state{len(self._names)}"
        self._inner[net.name] = net
        return name

    def _variable(self, name: str) -> Lit:
        self._names[lit := self._aig.variable()] = name
        return lit

    def _latch(self, name: str, reset: Lit | None, function: Lit | None = None) -> Lit:
        lit = self._variable(name)
        self._next[lit] = lit if function is None else function
        if reset is not None:
            self._reset[lit] = reset
        return lit

    # Gates

    def _find_drivers(self) -> dict[Bit, tuple[str, Cell]]:
        drivers: dict[Bit, tuple[str, Cell]] = {}
        for name, cell in self._cells.items():
            kind = cell["type"]
            if "LATCH" in kind or kind.startswith("$_SR_"):
                self._refuse(cell, "this makes a level-sensitive latch: assign it on every path")
            if kind not in _GATES + _CHECKS + _FREE + _IGNORED and not _FLOP.fullmatch(kind):
                self._refuse(cell, f"a cell of type {kind} has no meaning in a safety game")
            for bit in cell["connections"].get("Y") or cell["connections"].get("Q", ()):
                if bit in drivers or bit in self._values:
                    self._refuse(
                        cell, f"{self._nets.get(bit, (0, 'a signal'))[1]} has several drivers"
                    )
                drivers[bit] = name, cell
        return drivers

    def _value(self, root: Bit) -> _Value:
        values, entered, stack = self._values, set(), [root]
        while stack:
            bit = stack[-1]
            if bit in values or bit not in self._drivers:
                values.setdefault(stack.pop(), _UNDEFINED)
                continue
            name, cell = self._drivers[bit]
            pins = {
                p: bits[0]
                for p, bits in cell["connections"].items()
                if p not in ("Y", "Q", "C", "D")
            }
            if missing := [operand for operand in pins.values() if operand not in values]:
                if bit in entered:
                    self._refuse(cell, "this is part of a combinational loop")
                entered.add(bit)
                stack += missing
            elif cell["type"] in _GATES:
                values[bit] = self._gate(cell["type"], {p: values[b] for p, b in pins.items()})
            elif cell["type"] in _FREE:
                values[bit] = self._free(name, cell["type"], bit)
            else:
                values[bit] = self._overridden(cell, self._state[bit][0])
        return values[root]

    def _pin(self, cell: Cell, pin: str, polarity: str = "P") -> _Value:
        value = self._value(cell["connections"][pin][0])
        return value if polarity == "P" else ~value

    def _gate(self, kind: str, pins: dict[str, _Value]) -> _Value:
        a, b = pins["A"], pins.get("B", _UNDEFINED)
        if kind in ("$_BUF_", "$_NOT_"):
            return a if kind == "$_BUF_" else ~a
        return self._choice(
            *{
                "$_AND_": (a, b, _sure(FALSE)),
                "$_OR_": (a, _sure(TRUE), b),
                "$_XOR_": (a, ~b, b),
                "$_XNOR_": (a, b, ~b),
                "$_MUX_": (pins.get("S", a), b, a),
            }[kind]
        )

    def _choice(self, test: _Value, then: _Value, otherwise: _Value) -> _Value:
        aig = self._aig
        if all(value == _sure(value.may_be_1) for value in (test, then, otherwise)):
            return _sure(aig.ite(test.may_be_1, then.may_be_1, otherwise.may_be_1))
        sides = zip(then, otherwise, strict=True)
        return _Value(
            *(aig.or_(aig.and_(test.may_be_1, a), aig.and_(test.may_be_0, b)) for a, b in sides)
        )

    def _free(self, name: str, kind: str, bit: Bit) -> _Value:
        if kind == "$initstate":
            return _sure(self._first_step())
        if kind == "$anyconst":
            return _sure(self._latch(self._inner_name(bit), None))
        return _UNDEFINED if "setundef" in name else _sure(self._variable(self._inner_name(bit)))

    def _first_step(self) -> Lit:
        return self._latch(f"$started{len(self._names)}", FALSE, TRUE) ^ 1

    # Registers

    def _declare(self, cell: Cell) -> None:
        (bit,) = cell["connections"]["Q"]
        name, reset = self._inner_name(bit), self._initial.get(bit)
        if "$formal$" in self._nets[bit][1] and reset is None:
            reset = FALSE  # a clocked check's condition, which is not enabled in the first step
        if bit not in self._exposed:
            held = self._latch(name, reset)
            self._state[bit] = _sure(held), held, None
            return
        # After an undefined value the register is an input, which a controller can watch.
        held = self._latch(f"$held.{name}", reset or FALSE)
        undefined = self._latch(f"$undefined.{name}", int(reset is None))
        self._state[bit] = (
            _sure(self._aig.ite(undefined, self._variable(name), held)),
            held,
            undefined,
        )

    def _overridden(self, cell: Cell, value: _Value) -> _Value:
        """`value`, unless an asynchronous input is active. That acts at once."""
        match = _FLOP.fullmatch(cell["type"])
        assert match
        kind, _, more = match.groups()
        if kind == "DFFSR":
            value = self._choice(self._pin(cell, "S", more[0]), _sure(TRUE), value)
            return self._choice(self._pin(cell, "R", more[1]), _sure(FALSE), value)
        if kind == "ALDFF":
            return self._choice(self._pin(cell, "L", more), self._pin(cell, "AD"), value)
        return (
            self._choice(self._pin(cell, "R", more[0]), _sure(int(more[1])), value)
            if more
            else value
        )

    def _update(self, cell: Cell) -> None:
        (bit,) = cell["connections"]["Q"]
        if "C" in cell["connections"]:
            self._clocks[cell["connections"]["C"][0], cell["type"].split("_")[2][0] == "N"] = cell
        value = self._overridden(cell, self._pin(cell, "D"))
        _, held, undefined = self._state[bit]
        self._next[held], either = value.may_be_0 ^ 1, self._aig.and_(*value)
        if undefined is not None:
            self._next[undefined] = either
        elif "$formal$" in self._nets[bit][1]:
            return
        elif either != FALSE and Sat(self._aig).attempt(_CONFLICTS, [either]) is not False:
            self.reached.add(bit)

    # Properties

    def _read_checks(self) -> Iterator[tuple[tuple[int, int], str, str, Lit]]:
        """The place, kind and name of each assertion and assumption, and where it fails."""
        aig, files = self._aig, self._netlist.files
        for name, cell in self._cells.items():
            if cell["type"] not in _CHECKS:
                continue
            parameters = cell["parameters"]
            kind = parameters.get("FLAVOR", cell["type"][1:]).strip()
            if kind in ("live", "fair"):
                self._refuse(
                    cell, "this is a liveness property: bound it with a counter", b"eventually"
                )
            if kind == "cover":
                continue
            holds = self._choice(self._pin(cell, "EN"), self._pin(cell, "A"), _sure(TRUE))
            fails = holds.may_be_0 if kind == "assert" else holds.may_be_1 ^ 1
            if "1" in parameters.get("TRG_ENABLE", ""):
                if triggers := cell["connections"]["TRG"]:  # Yosys shows these a step late
                    if len(triggers) == 1:
                        self._clocks[triggers[0], "1" not in parameters["TRG_POLARITY"]] = cell
                    fails = self._latch(f"$failed{len(self._names)}", FALSE, fails)
                else:
                    fails = aig.and_(fails, self._first_step())
            index, line = files.place(cell["attributes"].get("src", ""), kind.encode())
            if is_internal(name):
                name = f"{os.path.basename(files.names[index])}:{line}"
            yield (index, line), kind, " ".join(name.split()), fails

    def _clock(self, roots: list[Lit]) -> tuple[str | None, bool]:
        if not self._clocks:
            return None, False
        edges = [
            f"{'neg' if falling else 'pos'}edge {self._nets.get(bit, (0, bit))[1]}"
            for bit, falling in self._clocks
        ]
        (bit, falling), cell = list(self._clocks.items())[-1]
        if len(edges) > 1:
            self._refuse(cell, f"a game has one clock, and this design has {' and '.join(edges)}")
        net = next((net for net, bits in self._ports["input"].items() if bits == [bit]), None)
        if net is None:
            self._refuse(cell, f"the clock, {edges[0]}, must be a one-bit input port")
        if self._values[bit].may_be_1 in self._aig.support(roots):
            self._refuse(cell, f"the clock {net.name} is also read as data")
        return net.name, falling

    def circuit(self) -> Circuit:
        ports = self._ports["output"].items()
        shown = {name: bit for net, bits in ports for name, bit in zip(net.bits, bits, strict=True)}
        sections = {
            "o": [(name, self._value(bit).may_be_1) for name, bit in shown.items()],
            "b": [(name, lit) for _, kind, name, lit in self._checks if kind == "assert"],
            "c": [(name, lit ^ 1) for _, kind, name, lit in self._checks if kind == "assume"],
        }
        sections["i"] = [(name, v) for v, name in self._names.items() if v not in self._next]
        sections["l"] = [(self._names[latch], f) for latch, f in self._next.items()]
        variables = [*(v for _, v in sections["i"]), *self._next]
        own = {v: 2 * index + 2 for index, v in enumerate(variables)}
        circuit = Circuit(len(own))
        roots = [lit for rows in sections.values() for _, lit in rows]
        lits = iter(circuit.append(self._aig, roots, own))
        circuit.outputs, circuit.bad, circuit.constraints, circuit.inputs, functions = (
            [next(lits) for _ in rows] for rows in sections.values()
        )
        pairs = zip(self._next, functions, strict=True)
        circuit.latches = [Latch(own[x], f, self._reset.get(x, own[x])) for x, f in pairs]
        for kind, rows in sections.items():
            seen: Counter[str] = Counter()
            for index, (name, _) in enumerate(rows):
                seen[name] += 1
                circuit.symbols[kind, index] = name if seen[name] == 1 else f"{name}#{seen[name]}"
        clock = self._clock([lit for kind in "bcl" for _, lit in sections[kind]])
        circuit.design = Design(
            self._netlist.top,
            self._netlist.parameters,
            list(self._ports["input"]),
            list(self._ports["output"]),
            list(self._inner.values()),
            {self._nets[bit][1]: name for name, bit in shown.items() if bit in self._state},
            *clock,
        )
        return circuit


def _net(name: str, wire: dict[str, Any]) -> Net:
    """Bits are numbered as declared, unless that runs upwards or below 0."""
    offset = 0 if wire.get("upto") else max(wire.get("offset", 0), 0)
    return Net(name, len(wire["bits"]), offset)
