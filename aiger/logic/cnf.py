"""Tseitin encoding of an AIG, on demand and one wide gate at a time."""

from collections.abc import Callable, Container, Iterable, Sequence

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit


def wide_gates(aig: Aig, roots: Iterable[Lit], known: Container[Lit]) -> dict[Lit, list[Lit]]:
    """The gates under `roots` and above `known`, operands first, with private ANDs merged."""
    left, right = aig.left, aig.right
    readers: dict[int, int] = {}
    stack = [root >> 1 for root in roots] * 2  # a root is never private
    while stack:
        node = stack.pop()
        if node in readers:
            readers[node] += 1
        elif left[node] and 2 * node not in known:
            readers[node] = 1
            stack += left[node] >> 1, right[node] >> 1
    gates: dict[Lit, list[Lit]] = {}
    for node in sorted(readers):
        a, b = left[node], right[node]
        first = gates.pop(a) if a in gates and readers[a >> 1] == 1 else [a]
        second = gates.pop(b) if b in gates and readers[b >> 1] == 1 else [b]
        if len(first) < len(second):
            first, second = second, first
        first += second
        gates[2 * node] = first
    return gates


class Encoding(dict[Lit, int]):
    """Maps AIG literals to DIMACS literals, emitting a cone's clauses when it is first read."""

    def __init__(self, aig: Aig, emit: Callable[[list[int]], object]) -> None:
        super().__init__({TRUE: 1, FALSE: -1})
        self.aig = aig
        self.emit = emit
        emit([1])

    @property
    def variables(self) -> int:
        return len(self) // 2

    def __missing__(self, lit: Lit) -> int:
        if self.aig.is_gate(lit):
            self.encode([lit])
        else:
            self._declare(lit & ~1)
        return self[lit]

    def encode(self, roots: Sequence[Lit]) -> None:
        gates = wide_gates(self.aig, roots, self)
        multiplexers = take_multiplexers(gates, roots)
        emit = self.emit
        for gate, operands in gates.items():
            ins = [self[operand] for operand in operands]
            out = self._declare(gate)
            if gate in multiplexers:
                test, then, otherwise = ins
                emit([-test, -then, out])
                emit([-test, then, -out])
                emit([test, -otherwise, out])
                emit([test, otherwise, -out])
                if then != -otherwise:
                    emit([-then, -otherwise, out])
                    emit([then, otherwise, -out])
            else:
                for operand in ins:
                    emit([-out, operand])
                emit([out, *(-operand for operand in ins)])

    def _declare(self, lit: Lit) -> int:
        number = self.variables + 1
        self[lit], self[lit + 1] = number, -number
        return number


def take_multiplexers(gates: dict[Lit, list[Lit]], roots: Iterable[Lit]) -> set[Lit]:
    """Rewrite each three-gate multiplexer in `gates` as one entry [test, then, otherwise]."""
    found: set[Lit] = set()
    inner: list[Lit] = []
    for gate, operands in gates.items():
        if len(operands) != 2 or not operands[0] & operands[1] & 1:
            continue
        halves = operands[0] ^ 1, operands[1] ^ 1
        one, two = gates.get(halves[0], ()), gates.get(halves[1], ())
        if len(one) != 2 or len(two) != 2:
            continue
        for test, then in (one, one[::-1]):
            if test ^ 1 in two:
                gates[gate] = [test, then ^ 1, two[two[0] == test ^ 1] ^ 1]
                found.add(gate)
                inner += halves
                break
    if inner:
        read = {lit & ~1 for operands in (roots, *gates.values()) for lit in operands}
        for half in inner:
            if half not in read:
                gates.pop(half, None)
    return found
