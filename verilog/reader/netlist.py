"""A flattened design: its signals, what drives them, its registers and its assertions."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from cosynth.aiger.formats.design import Net
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.verilog.reader.elaboration import Elaboration, Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.limits import MAX_BITS
from cosynth.verilog.reader.logic.graph import Bit, Graph


@dataclass(eq=False)
class Signal:
    """A net or a static variable."""

    symbol: Node
    name: str
    wires: range

    @cached_property
    def nets(self) -> dict[Net, range]:
        found = layout.nets_of(self.name, self.symbol.type)
        return {net: self.wires[start : start + net.width] for net, start in found}

    @cached_property
    def bits(self) -> dict[Bit, tuple[Net, str, int]]:
        """For each wire its vector, its name, and its rank among the signal's bits."""
        rows = (
            (wire, net, name)
            for net, wires in self.nets.items()
            for wire, name in zip(wires, net.bits, strict=True)
        )
        return {wire: (net, name, rank) for rank, (wire, net, name) in enumerate(rows)}


# What a leaf of the graph stands for


class Input(NamedTuple):
    wire: Bit
    hidden: bool = False


@dataclass
class Register:
    wire: Bit
    # For each process that writes it: when, and what.
    writes: list[tuple[Bit, Bit]] = field(default_factory=list)
    hidden: bool = False


class Unsettled(NamedTuple):
    """A value that the model of one sample a cycle does not have, such as what a latch holds.

    The design is refused for the reason given if this can change a property or an output.
    """

    node: Node
    reason: str


class Refused(NamedTuple):
    """The design is refused if a property or an output reads this at all."""

    node: Node
    reason: str


class Given(NamedTuple):
    """A bit that is already in the circuit."""

    surely: Lit
    possibly: Lit


class Edge(NamedTuple):
    """The moment at which `bit` rises."""

    bit: Bit
    node: Node


class Check(NamedTuple):
    """One execution of an assertion statement."""

    statement: Node
    label: str | None
    enabled: Bit
    holds: Bit | None  # None for a concurrent assertion, which is compiled later
    scope: Node
    event: Node  # the clock of its procedure, if that has one
    captured: dict[Node, list[Bit]]  # automatic variables, loop counters and `const'` casts
    late: bool = False  # whether it comes after a delay that may span cycles


class Hook(Protocol):
    """Runs every expression and statement in the interpreter's place, to give it other meanings.

    It gets the usual one by calling `code.value` or `code.run` with `hooked=False`.
    """

    def value(self, code: Any, expression: Node) -> list[Bit]: ...

    def run(self, code: Any, statement: Node) -> None: ...


class Netlist:
    def __init__(self, design: Elaboration, warn: Callable[[str], None]) -> None:
        self.design, self.graph = design, Graph()
        self.signals: dict[Node, Signal] = {}
        self.inputs: list[Signal] = []
        self.outputs: list[Signal] = []
        self.holes: dict[Signal, Signal] = {}  # each with its control: itself, or its next value
        self.leaves: dict[Bit, Input | Register | Unsettled | Refused | Given] = {}
        self.registers: dict[Bit, Bit] = {}  # the leaf of each wire that has one
        self.initial: dict[Bit, Bit] = {}
        self.declared: dict[Bit, Bit] = {}  # the initial values that declarations give
        self.constants: dict[Node, list[Bit]] = {}  # of parameters, once they are read
        self.constant_wires: list[Bit] = []  # those that have an initial value and no driver
        self.delays: dict[Bit, str] = {}  # their names
        self.clocks: list[Edge] = []  # one for each bit
        self.resets: list[Edge] = []
        self.racing: Collection[Bit] = ()  # the bits that a `=` changes at the clock's edge
        # For each initial block with assertions: the wires that they read at once, and stand-ins.
        self.early: dict[Node, dict[tuple[Bit, int], Bit]] = {}
        self.lagging: set[Bit] = set()  # wires that follow their drivers after a `#` or a `<=`
        self.checks: list[Check] = []
        self.covers: list[Check] = []  # if the sources ask for them
        self.hook: Hook | None = None
        self.reached: set[Node] = set()  # assertion statements that were executed
        self.skipped: set[Node] = set()  # statements that constants cut off
        self.drivers: dict[Bit, Node] = {}
        self.enclosing: dict[Node, Node] = {}  # the scope around each generate block and checker
        self.defaults: dict[Node, list[Node]] = {}  # a scope's default clocking and disabling
        self.steps = 0
        self.effects: dict[Node, bool] = {}  # whether a subroutine changes what is not its own
        self._ordered: list[Signal] = []
        self._bits = 0
        self._warn, self._warned = warn, set[str]()

    def warn(self, node: Node, text: str) -> None:
        if (line := f"{self.design.where(node)}: {text}") not in self._warned:
            self._warned.add(line)
            self._warn(line)

    def declare(self, symbol: Node, name: str | None = None) -> Signal:
        """`symbol` is anything with a type and a place."""
        name, width = name or self.design.name(symbol), layout.size_of(symbol.type)
        if not width:
            self.design.refuse(symbol, f"{name} is a {symbol.type}, which has no fixed bits")
        self._bits += width
        if self._bits > MAX_BITS:
            self.design.refuse(
                symbol,
                f"{name} has {width:,} bits, which takes the design past the limit of {MAX_BITS:,}",
            )
        self._ordered.append(signal := Signal(symbol, name, self.graph.wires(width)))
        return signal

    def owner(self, wire: Bit) -> Signal | None:
        index = bisect_right(self._ordered, wire, key=lambda signal: signal.wires.start) - 1
        return self._ordered[index] if index >= 0 and wire in self._ordered[index].wires else None

    def signal_of(self, wire: Bit) -> Signal:
        signal = self.owner(wire)
        assert signal
        return signal

    def leaf(self, meaning: Input | Register | Unsettled | Refused | Given) -> Bit:
        self.leaves[bit := self.graph.leaf()] = meaning
        return bit

    def drive(self, wires: Iterable[Bit | None], bits: Sequence[Bit], driver: Node) -> None:
        for wire, bit in zip(wires, bits, strict=True):
            if wire is None:
                continue
            if wire in self.drivers and self.graph.driver(wire) != bit:
                reason = f"{self.signal_of(wire).bits[wire][1]} has several drivers"
                if not all(hasattr(d, "procedureKind") for d in (driver, self.drivers[wire])):
                    self.design.refuse(driver, reason)
                # Processes may share a loop counter, as long as none reads what another left.
                bit = self.leaf(Refused(driver, reason))
            self.drivers[wire] = driver
            self.graph.drive(wire, bit)

    def free(self, signal: Signal, constant: bool = False, hidden: bool = False) -> None:
        """Let the environment choose the signal: in each step, or once."""
        leaves = [
            self.leaf(Register(wire, hidden=hidden) if constant else Input(wire, hidden))
            for wire in signal.wires
        ]
        self.drive(signal.wires, leaves, signal.symbol)

    @property
    def first_step(self) -> Bit:
        return self.graph.delay(FALSE, TRUE, TRUE)
