"""From three-valued gates to an and-inverter graph, on demand and without recursion.

Each bit gets two literals: where it is surely 1, and where it is surely 0. If it is never x, one
is the negation of the other, and no gate is spent on the difference.
"""

from collections.abc import Callable, Sequence

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.verilog.reader.logic.graph import (
    AND,
    DELAY,
    LEAF,
    MASK,
    MUX,
    UNKNOWN,
    WIRE,
    XOR,
    Bit,
    Graph,
    X,
    Z,
)


class LoopError(Exception):
    def __init__(self, bits: Sequence[Bit]) -> None:
        super().__init__("combinational loop")
        self.bits = bits


class Rails:
    """`leaf` gives the two literals of a leaf.

    `latch(bit, function, enable, reset, is_flag)` gives a latch for the delay `bit`: for its value,
    or for the flag that it is x.
    """

    def __init__(
        self,
        graph: Graph,
        aig: Aig,
        leaf: Callable[[Bit], tuple[Lit, Lit]],
        latch: Callable[[Bit, Lit, Lit, Lit, bool], Lit],
    ) -> None:
        self._nodes, self._aig, self._leaf, self._latch = graph.nodes, aig, leaf, latch
        self._surely: dict[Bit, Lit] = {FALSE: FALSE, TRUE: TRUE, X: FALSE, Z: FALSE}

    def knows(self, bit: Bit) -> bool:
        return bit in self._surely

    def surely(self, bit: Bit) -> Lit:
        if bit not in self._surely:
            self._translate(bit & ~1)
        return self._surely[bit]

    def possibly(self, bit: Bit) -> Lit:
        return self.surely(bit ^ 1) ^ 1

    def _translate(self, root: Bit) -> None:
        surely, nodes = self._surely, self._nodes
        path, entered = [root], {root}
        while path:
            bit = path[-1]
            kind, a, b, c = nodes[bit >> 1]
            # An operand that a constant cuts off is never looked at, so it closes no loop.
            if a not in surely:
                missing = a
            elif kind == WIRE:
                surely[bit], surely[path.pop() ^ 1] = surely[a], surely[a ^ 1]
                continue
            elif kind == MUX and TRUE in (surely[a], surely[a ^ 1]):
                missing = b if surely[a] == TRUE else c
                if missing in surely:
                    surely[bit], surely[path.pop() ^ 1] = surely[missing], surely[missing ^ 1]
                    continue
            elif kind == AND and surely[a ^ 1] == TRUE:
                surely[bit], surely[path.pop() ^ 1] = FALSE, TRUE
                continue
            elif b not in surely:
                missing = b
            elif c not in surely:
                missing = c
            else:
                surely[bit], surely[path.pop() ^ 1] = self._gate(bit, kind, a, b, c)
                continue
            missing &= ~1
            if missing in entered:
                raise LoopError(path[path.index(missing) :])
            entered.add(missing)
            path.append(missing)

    def _gate(self, bit: Bit, kind: int, a: Bit, b: Bit, c: Bit) -> tuple[Lit, Lit]:
        surely, aig = self._surely, self._aig
        a1, a0 = surely[a], surely[a ^ 1]
        if kind == UNKNOWN:
            unknown = aig.and_(a1 ^ 1, a0 ^ 1)
            return unknown, unknown ^ 1
        if kind == LEAF:
            return self._leaf(bit)
        b1, b0 = surely[b], surely[b ^ 1]
        defined = a1 ^ a0 == 1 and b1 ^ b0 == 1
        if kind == AND:
            one = aig.and_(a1, b1)
            return one, one ^ 1 if defined else aig.or_(a0, b0)
        if kind == XOR:
            zero = aig.or_(aig.and_(a1, b1), aig.and_(a0, b0))
            return zero ^ 1 if defined else aig.or_(aig.and_(a1, b0), aig.and_(a0, b1)), zero
        if kind == MASK:
            return aig.and_(a0, b1), aig.and_(a0, b0)
        if kind == DELAY:
            unknown = aig.or_(aig.and_(a1 ^ 1, a0 ^ 1), b1 ^ 1 if b1 ^ b0 != 1 else FALSE)
            known = self._latch(bit, unknown, b0 ^ 1, int(c > TRUE), True) ^ 1
            value = self._latch(bit, a1, b1, int(c == TRUE), False)
            return aig.and_(known, value), aig.and_(known, value ^ 1)
        c1, c0 = surely[c], surely[c ^ 1]
        if a1 ^ a0 == 1:
            one = aig.ite(a1, b1, c1)
            return one, one ^ 1 if defined and c1 ^ c0 == 1 else aig.ite(a1, b0, c0)
        return (
            aig.and_(aig.or_(a0, b1), aig.or_(a1, c1)),
            aig.and_(aig.or_(a0, b0), aig.or_(a1, c0)),
        )
