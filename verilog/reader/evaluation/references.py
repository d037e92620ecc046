"""Names and their selects, to read from and to assign to."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn, TypeAlias

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.evaluation.state import Slot, State
from cosynth.verilog.reader.logic import words
from cosynth.verilog.reader.logic.graph import Bit, Word, X
from cosynth.verilog.reader.netlist import Netlist

# Gives so many bits of a value from a position on, so that a memory is never read whole.
Reader: TypeAlias = Callable[[int, int], Word]
Sampling: TypeAlias = Callable[[Node, Sequence[Slot]], Word]  # reads wires of a symbol
NAMES = (ast.NamedValueExpression, ast.HierarchicalValueExpression)
SELECTS = (ast.ElementSelectExpression, ast.RangeSelectExpression)


class Target(NamedTuple):
    """If `when` holds, the bits of a value from `start` on go to `slots`."""

    when: Bit
    start: int
    slots: Sequence[Slot]


class _Select(NamedTuple):
    chosen: int | words.Index
    position: Callable[[int], int]  # of the least selected bit, for a value of the index
    total: int  # bits in the value that is selected from


def stream_order(stream: Node) -> list[int]:
    """For each bit of a stream, its position in the plain concatenation of the operands."""
    plain = range(stream.bitstreamWidth)
    size = stream.sliceSize or len(plain)
    return [k for start in plain[::size][::-1] for k in plain[start : start + size]]


class References(ABC):
    def __init__(self, netlist: Netlist, state: State) -> None:
        self.netlist, self.graph, self.state = netlist, netlist.graph, state
        self.locals: dict[Node, Sequence[Slot]] = {}
        self.counters: list[Node] = []  # the variables of the loops that are running
        # How signals are read inside a sampled-value function.
        self.sampling: Sampling | None = None

    @abstractmethod
    def value(self, expression: Node) -> Word: ...

    def refuse(self, node: Node, reason: str) -> NoReturn:
        self.netlist.design.refuse(node, reason)

    def slots(self, symbol: Node) -> Sequence[Slot]:
        if symbol in self.locals:
            return self.locals[symbol]
        signals = self.netlist.signals
        if symbol not in signals:
            if not isinstance(symbol, ast.NetSymbol) and type(symbol) is not ast.VariableSymbol:
                self.refuse(symbol, f"{symbol.name} is not a signal of the design")
            if symbol.parentScope.isProceduralContext and layout.size_of(symbol.type):
                self.refuse(
                    symbol, f"{symbol.name} is used outside the subroutine that declares it"
                )
            signals[symbol] = self.netlist.declare(symbol)
        return signals[symbol].wires

    def reader(self, expression: Node) -> Reader:
        if isinstance(expression, NAMES):
            return self._named(expression.symbol, expression)
        if isinstance(expression, ast.MemberAccessExpression):
            whole, offset = self.reader(expression.value), self._offset(expression)
            return lambda start, width: whole(offset + start, width)
        if not isinstance(expression, SELECTS):
            word = self.value(expression)
            return lambda start, width: word[start : start + width]
        whole, (index, position, total) = self.reader(expression.value), self._select(expression)

        def part(start: int, width: int) -> Word:
            low, high = max(start, 0), min(start + width, total)
            if low >= high:
                return [X] * width
            return [X] * (low - start) + whole(low, high - low) + [X] * (start + width - high)

        if isinstance(index, int):
            return lambda start, width: part(position(index) + start, width)
        return lambda start, width: index.read(lambda k: part(position(k) + start, width), width)

    def _named(self, symbol: Node, expression: Node) -> Reader:
        if isinstance(symbol, ast.ModportPortSymbol):
            if symbol.internalSymbol is None:
                return self.reader(symbol.explicitConnection)
            symbol = symbol.internalSymbol
        if isinstance(symbol, ast.ParameterSymbol | ast.EnumValueSymbol):
            if symbol not in self.netlist.constants:
                self.netlist.constants[symbol] = layout.word_of(symbol.value) or self.refuse(
                    expression, f"{symbol.name} is a {symbol.type}, which has no fixed bits"
                )
            word = self.netlist.constants[symbol]
            return lambda start, width: word[start : start + width]
        slots, sampling = self.slots(symbol), self.sampling
        if sampling and symbol not in self.locals and symbol not in self.counters:
            return lambda start, width: sampling(symbol, slots[start : start + width])
        return lambda start, width: self.state.read(slots[start : start + width])

    def _offset(self, access: Node) -> int:
        if not layout.size_of(access.value.type):
            self.refuse(access, f"a {access.value.type} has no fixed bits")
        return layout.offset_of(access.member, access.value.type)

    def _select(self, select: Node) -> _Select:
        kind = select.value.type
        if not (total := layout.width_of(kind)):
            self.refuse(select, f"a {kind} has no fixed bits")
        span = kind.fixedRange
        element, ascending = total // span.width, span.left < span.right
        size = layout.size_of(select.type) // element
        # `below` is how far the selected elements reach under the index.
        if isinstance(select, ast.ElementSelectExpression):
            index, below = select.selector, 0
        elif (how := select.selectionKind.name) == "Simple":
            index, below = select.right, size - 1 if ascending else 0
        else:
            index, below = select.left, size - 1 if how == "IndexedDown" else 0
        right, word, signed = span.right, self.value(index), index.type.isSigned

        def position(k: int) -> int:
            lowest = k - below
            return int(element * (right - (lowest + size - 1) if ascending else lowest - right))

        if (fixed := words.number(word, signed)) is not None:
            return _Select(fixed, position, total)
        valid = range(span.lower + below - size + 1, span.upper + below + 1)
        return _Select(words.Index(self.graph, word, signed, valid), position, total)

    def targets(self, expression: Node) -> list[Target]:
        """Where an assignment goes. What lies out of range goes nowhere."""
        if isinstance(expression, NAMES):
            symbol: Node = expression.symbol
            if isinstance(symbol, ast.ModportPortSymbol):
                if symbol.internalSymbol is None:
                    return self.targets(symbol.explicitConnection)
                symbol = symbol.internalSymbol
            return [Target(TRUE, 0, self.slots(symbol))]
        if isinstance(expression, ast.MemberAccessExpression):
            cases = [(self._offset(expression), TRUE)]
        elif isinstance(expression, SELECTS):
            index, position, _ = self._select(expression)
            picked = [(index, TRUE)] if isinstance(index, int) else index.cases()
            cases = [(position(k), when) for k, when in picked]
        else:
            return self._joined(expression)
        width, found = layout.size_of(expression.type), []
        for outer in self.targets(expression.value):
            for offset, when in cases:
                first = offset - outer.start
                if slots := outer.slots[max(first, 0) : max(first + width, 0)]:
                    found.append(Target(self.graph.and_(outer.when, when), max(-first, 0), slots))
        return [target for target in found if target.when != FALSE]

    def _joined(self, expression: Node) -> list[Target]:
        if isinstance(expression, ast.ConcatenationExpression):
            parts = list(expression.operands)
        elif isinstance(expression, ast.StreamingConcatenationExpression):
            parts = self.streamed(expression)
        elif isinstance(expression, ast.SimpleAssignmentPatternExpression):
            parts = [element.left for element in expression.elements]
            if any(type(e.right) is not ast.EmptyArgumentExpression for e in expression.elements):
                self.refuse(expression, "the parts of this pattern must have the value's own types")
        else:
            self.refuse(expression, "an assignment to this kind of expression is not supported")
        found, offset = [], 0
        for part in reversed(parts):
            found += [t._replace(start=t.start + offset) for t in self.targets(part)]
            offset += layout.size_of(part.type) or part.bitstreamWidth
        if not getattr(expression, "sliceSize", 0):
            return found
        source = {target: k for k, target in enumerate(stream_order(expression))}
        return [
            Target(when, source[start + k], [slot])
            for when, start, slots in found
            for k, slot in enumerate(slots)
        ]

    def streamed(self, expression: Node) -> list[Node]:
        if not expression.isFixedSize or any(stream.withExpr for stream in expression.streams):
            self.refuse(expression, "a stream must have a fixed size, and no `with`")
        return [stream.operand for stream in expression.streams]

    def store(self, targets: Sequence[Target], word: Word, blocking: bool = True) -> None:
        write = self.state.write if blocking else self.state.schedule
        for when, start, slots in targets:
            for slot, bit in zip(slots, word[start : start + len(slots)], strict=True):
                write(slot, bit, when)

    def load(self, targets: Sequence[Target], width: int) -> Word:
        """What `targets` hold, as for `+=`, which must evaluate their indices only once."""
        word = [X] * width
        for when, start, slots in targets:
            part = slice(start, start + len(slots))
            word[part] = words.choose(self.graph, when, self.state.read(slots), word[part])
        return word
