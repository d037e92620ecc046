"""The inputs, latches and gates of a netlist. Only what is asked for is built."""

import sys
from typing import NamedTuple

from cosynth.aiger.formats.design import Net
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.verilog.reader.logic.graph import Bit, X
from cosynth.verilog.reader.logic.rails import LoopError, Rails
from cosynth.verilog.reader.netlist import Given, Input, Netlist, Refused, Register, Unsettled
from cosynth.verilog.sva.context import Truth

# Conflicts for one question about x or unsettled values. They are nearly always trivial, and an
# unanswered one is taken the safe way.
_CONFLICTS = 10_000


class Variable(NamedTuple):
    name: str
    rank: tuple[int, int]  # sorts the design's own signals as they were declared
    wire: Bit | None = None
    net: Net | None = None
    hidden: bool = False


class Machine:
    def __init__(self, netlist: Netlist) -> None:
        self.netlist, self.aig = netlist, Aig()
        self.variables: dict[Lit, Variable] = {}
        self.next: dict[Lit, Lit] = {}
        self.reset: dict[Lit, Lit] = {}
        self.replaced: dict[Lit, Lit] = {}  # variables that turned out to stand for something else
        self.undefined: list[Lit] = []  # inputs that give a register its value after an x
        self.observed: list[Lit] = []
        self._rails = Rails(netlist.graph, self.aig, self._leaf, self._delay)
        self._waiting: list[tuple[Lit, Register]] = []
        self._delays: dict[tuple[Lit, Lit, Lit], Lit] = {}
        self._unsettled: dict[Lit, Unsettled] = {}
        self._sat: Sat | None = None

    def truth(self, bit: Bit) -> Truth:
        try:
            return Truth(self._rails.surely(bit), self._rails.possibly(bit))
        except LoopError as loop:
            netlist = self.netlist
            wire = next(wire for wire in loop.bits if netlist.owner(wire))
            signal = netlist.signal_of(wire)
            netlist.design.refuse(
                netlist.drivers.get(wire, signal.symbol),
                f"{signal.bits[wire][1]} is part of a combinational loop",
            )

    def observe(self, bit: Bit) -> Truth:
        """The truth of what a property or an output reads, which no latch may reach."""
        self.observed += (truth := self.truth(bit))
        return truth

    def either_way(self, bit: Bit, name: str) -> Lit:
        """The bit, or a new input where it is undefined."""
        surely, possibly = self.observe(bit)
        if not self._possible(self.aig.and_(possibly, neg(surely))):
            return surely
        self.undefined.append(chosen := self._made_up(f"$undefined.{name}"))
        return self.aig.ite(chosen, possibly, surely)

    def knows(self, bit: Bit) -> bool:
        return self._rails.knows(bit)

    def latch(self, name: str, reset: Lit = FALSE) -> Lit:
        lit = self._made_up(name)
        self.next[lit], self.reset[lit] = lit, reset
        return lit

    def _made_up(self, name: str) -> Lit:
        """A variable that the design does not declare. These come last."""
        return self._add(Variable(name, (sys.maxsize, len(self.variables))))

    def _add(self, variable: Variable) -> Lit:
        self.variables[lit := self.aig.variable()] = variable
        return lit

    def _leaf(self, bit: Bit) -> tuple[Lit, Lit]:
        meaning = self.netlist.leaves[bit]
        if isinstance(meaning, Given):
            return meaning.surely, neg(meaning.possibly)
        if isinstance(meaning, Refused):
            self.netlist.design.refuse(meaning.node, meaning.reason)
        if isinstance(meaning, Unsettled):
            # 0, or x while a switch is on. What does not notice the switch does not need the value.
            self._unsettled[switch := self.aig.variable()] = meaning
            self.replaced[switch] = FALSE
            return FALSE, neg(switch)
        signal = self.netlist.signal_of(meaning.wire)
        net, name, rank = signal.bits[meaning.wire]
        lit = self._add(
            Variable(name, (signal.wires.start, rank), meaning.wire, net, meaning.hidden)
        )
        if not isinstance(meaning, Input):
            self._waiting.append((lit, meaning))
        return lit, neg(lit)

    def _delay(self, bit: Bit, function: Lit, enable: Lit, reset: Lit, is_flag: bool) -> Lit:
        if function == reset or enable == FALSE:
            return reset
        if (function, enable, reset) == (FALSE, TRUE, TRUE):
            return neg(self._delay(bit, TRUE, TRUE, FALSE, False))
        if (key := (function, enable, reset)) not in self._delays:
            if key == (TRUE, TRUE, FALSE):
                name = "$started"
            else:
                name = "$undefined." * is_flag + self.netlist.delays[bit]
            lit = self._delays[key] = self.latch(name, reset)
            self.next[lit] = self.aig.ite(enable, function, lit)
        return self._delays[key]

    def _possible(self, lit: Lit) -> bool:
        if lit <= TRUE:
            return lit == TRUE
        self._sat = self._sat or Sat(self.aig)
        return self._sat.attempt(_CONFLICTS, [lit]) is not False

    # Registers

    def close(self) -> None:
        """Give every register that has been read its next value, which may read others."""
        whole: set[Net] = set()
        while self._waiting:
            lit, register = self._waiting.pop()
            if (net := self.variables[lit].net) and net not in whole:
                whole.add(net)  # a controller copies or taps a register as a whole
                for wire in self.netlist.signal_of(register.wire).nets[net]:
                    self.truth(wire)
            surely, possibly = self.observe(self._update(register))
            self.next[lit] = surely if register.writes else lit
            if (start := self.initial(register.wire)) is not None:
                self.reset[lit] = start
            either = self.aig.and_(possibly, neg(surely))
            if self._unsettled and either != FALSE:
                either = self.aig.compose(either, dict.fromkeys(self._unsettled, FALSE))
            if self._possible(either):
                self._expose(lit, either)

    def _update(self, register: Register) -> Bit:
        graph = self.netlist.graph
        due, value = register.writes[0] if register.writes else (FALSE, FALSE)
        for also, other in register.writes[1:]:  # two writes at once are a race
            value = graph.mux(also, graph.mux(due, graph.mux(X, value, other), other), value)
            due = graph.or_(due, also)
        return graph.mux(due, value, register.wire)

    def initial(self, wire: Bit) -> Lit | None:
        surely, possibly = self.truth(self.netlist.initial.get(wire, X))
        if surely > TRUE or possibly > TRUE:
            signal = self.netlist.signal_of(wire)
            self.netlist.design.refuse(
                signal.symbol, f"the initial value of {signal.name} must be a constant"
            )
        return surely if surely == possibly else None

    def _expose(self, lit: Lit, either: Lit) -> None:
        """After an undefined value the register is an input, which a controller can watch."""
        own, reset = self.variables.pop(lit), self.reset.pop(lit, None)
        held, flag = (
            self._add(Variable(f"${role}.{own.name}", own.rank)) for role in ("held", "undefined")
        )
        self.next[held], self.reset[held] = self.next.pop(lit), reset or FALSE
        self.next[flag], self.reset[flag] = either, int(reset is None)
        self.undefined.append(chosen := self._add(own))
        self.replaced[lit] = self.aig.ite(flag, chosen, held)

    def refuse_unsettled(self) -> None:
        """Refuse a design that needs what a latch holds, or who wins a race."""
        aig, roots = self.aig, [*self.observed, *self.next.values()]
        switches = (
            [v for v in aig.support(roots) if v in self._unsettled] if self._unsettled else []
        )
        if not switches:
            return
        off = dict.fromkeys(switches, FALSE)
        plain = aig.substitute(roots, off)

        def matter(chosen: list[Lit]) -> bool:
            other = aig.substitute(roots, off | dict.fromkeys(chosen, TRUE))
            return self._possible(aig.disj(map(aig.xor, plain, other)))

        if matter(switches):
            switch = next((v for v in switches if matter([v])), switches[0])
            self.netlist.design.refuse(*self._unsettled[switch])
