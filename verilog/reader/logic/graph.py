"""A hash-consed graph of gates in Kleene's three-valued logic.

A bit is numbered like an AIGER literal, so `bit ^ 1` is its negation. Only rules that hold for x
are applied: `a & ~a` stays. A wire can be read before it is driven, so order does not matter.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.verilog.reader.limits import MAX_GATES, TooLargeError

Bit: TypeAlias = int
Word: TypeAlias = list[Bit]  # least bit first

X: Bit = 2
Z: Bit = 3  # the same as X, except that it is a wildcard in `casez`
LEAF, WIRE, AND, XOR, MUX, UNKNOWN, MASK, DELAY = range(8)


class Graph:
    def __init__(self) -> None:
        self.nodes: list[tuple[int, Bit, Bit, Bit]] = [(LEAF, 0, 0, 0)] * 2
        self._known: dict[tuple[int, Bit, Bit, Bit], Bit] = {}
        self.holes: set[Bit] = set()  # wires whose drivers do not count

    def _gate(self, kind: int, a: Bit, b: Bit = FALSE, c: Bit = FALSE) -> Bit:
        node = kind, a, b, c
        bit = self._known.get(node)
        if bit is None:
            if len(self._known) >= MAX_GATES:
                raise TooLargeError(f"the design is past the limit of {MAX_GATES:,} gates")
            bit = self._known[node] = 2 * len(self.nodes)
            self.nodes.append(node)
        return bit

    def leaf(self) -> Bit:
        self.nodes.append((LEAF, 0, 0, 0))
        return 2 * len(self.nodes) - 2

    def wires(self, count: int) -> range:
        """New wires, which are x until they are driven."""
        first = 2 * len(self.nodes)
        self.nodes += [(WIRE, X, 0, 0)] * count
        return range(first, first + 2 * count, 2)

    def drive(self, wire: Bit, bit: Bit) -> None:
        self.nodes[wire >> 1] = WIRE, bit, 0, 0

    def driver(self, wire: Bit) -> Bit:
        return self.nodes[wire >> 1][1]

    def chain(self, bit: Bit) -> Iterator[Bit]:
        """The wires by which a bit is connected to a gate or a leaf. They must form no loop."""
        while self.nodes[bit >> 1][0] == WIRE:
            yield bit & ~1
            bit = self.driver(bit)

    def and_(self, a: Bit, b: Bit) -> Bit:
        if a > b:
            a, b = b, a
        if b <= Z and a >= TRUE:
            return TRUE if b == TRUE else X
        if a <= TRUE:
            return b if a else FALSE
        return a if a == b else self._gate(AND, a, b)

    def or_(self, a: Bit, b: Bit) -> Bit:
        bit = self.and_(a ^ 1, b ^ 1)
        return X if bit == X else bit ^ 1

    def xor(self, a: Bit, b: Bit) -> Bit:
        if a > b:
            a, b = b, a
        if a in (X, Z) or b in (X, Z):
            return X
        return b ^ a if a <= TRUE else self._gate(XOR, a, b)

    def mux(self, test: Bit, then: Bit, otherwise: Bit) -> Bit:
        """As `?:`, so an undefined test keeps a value on which both sides agree."""
        if test <= TRUE or then == otherwise:
            return then if test else otherwise
        if then <= TRUE:
            return self.or_(test, otherwise) if then else self.and_(test ^ 1, otherwise)
        if otherwise <= TRUE:
            return self.or_(test ^ 1, then) if otherwise else self.and_(test, then)
        return self._gate(MUX, test, then, otherwise)

    def all(self, bits: Iterable[Bit]) -> Bit:
        result = TRUE
        for bit in bits:
            result = self.and_(result, bit)
        return result

    def any(self, bits: Iterable[Bit]) -> Bit:
        result = FALSE
        for bit in bits:
            if bit:
                result = self.or_(result, bit)
        return result

    def delay(self, bit: Bit, enable: Bit, initial: Bit) -> Bit:
        """`bit` as it last was while `enable` held, x included. `initial` is 0, 1 or x."""
        return self._gate(DELAY, bit, enable, initial)

    # Arithmetic makes its whole result x if any operand bit is. That is kept apart as a mask, so
    # that the next operator still sees which bits are constant.

    def mask(self, unknown: Bit, word: Word) -> Word:
        """`word`, or all x while `unknown` is 1."""
        if unknown <= TRUE:
            return [X] * len(word) if unknown else word
        return [self._gate(MASK, unknown, bit) for bit in word]

    def unmask(self, word: Sequence[Bit]) -> tuple[Bit, Word]:
        """Whether any bit is x, and a word that equals `word` if none is."""
        causes, plain = dict[Bit, None](), []
        for bit in word:
            kind, cause, inner, _ = self.nodes[bit >> 1]
            if kind == MASK:
                causes[cause] = None
                bit = inner ^ (bit & 1)
            if bit > TRUE:
                causes[TRUE if bit <= Z else self._gate(UNKNOWN, bit & ~1)] = None
            plain.append(bit)
        return self.any(causes), plain
