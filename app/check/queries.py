"""SAT queries about circuits that came from BDDs."""

from cosynth.aiger.logic.aig import FALSE, Aig, Lit, neg, var
from cosynth.aiger.logic.cnf import take_multiplexers, wide_gates
from cosynth.aiger.logic.sat import Sat


class Prover(Sat):
    """Encodes a set one way only, as a walk down its multiplexers.

    Its learnt clauses then speak of pairs of nodes, as a BDD product does, and proofs about
    large regions come several times faster than with the full Tseitin encoding.
    """

    def __init__(self, aig: Aig) -> None:
        super().__init__(aig, "cadical195")
        # These queries are nearly always unsatisfiable, and this refutes them up to twice as fast.
        self.configure(stabilize=0, forcephase=1)
        self._aig = aig
        self._gates: dict[Lit, list[Lit]] = {}
        self._multiplexers: set[Lit] = set()
        self._proxies: dict[Lit, Lit] = {}

    def implying(self, root: Lit) -> Lit:
        """A literal that implies `root`, and can be true whenever `root` is."""
        gates = wide_gates(self._aig, [root], self._gates)
        self._multiplexers |= (multiplexers := take_multiplexers(gates, [root]))
        self._gates |= gates
        self.encode([gates[gate][0] for gate in sorted(multiplexers)])
        todo: list[Lit] = []

        def proxy(lit: Lit) -> Lit:
            if not self._aig.is_gate(lit) or self.knows(lit):
                return lit
            if lit not in self._proxies:
                self._proxies[lit] = self._aig.variable()
                todo.append(lit)
            return self._proxies[lit]

        result = proxy(root)
        while todo:
            lit = todo.pop()
            off, operands = neg(self._proxies[lit]), self._gates[var(lit)]
            if var(lit) in self._multiplexers:
                test, then, otherwise = operands
                self.add([off, neg(test), proxy(then ^ (lit & 1))])
                self.add([off, test, proxy(otherwise ^ (lit & 1))])
            elif lit & 1:
                self.add([off, *(proxy(neg(operand)) for operand in operands)])
            else:
                for operand in operands:
                    self.add([off, proxy(operand)])
        return result


def satisfy(aig: Aig, lit: Lit) -> Sat | None:
    """A solver holding a model of `lit`, or None if there is none."""
    if lit == FALSE:
        return None
    prover = Prover(aig)
    prover.add([prover.implying(lit)])
    return prover if prover.solve() else None
