"""Sets as BDDs. A step is a vector composition and a fused and-exists; nothing is primed."""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from cosynth.aiger.aig import FALSE, TRUE, Lit
from cosynth.aiger.cnf import wide_gates
from cosynth.aiger.game import Game
from cosynth.engines.bdd import library
from cosynth.engines.bdd.library import Bdd
from cosynth.engines.bdd.order import initial_order
from cosynth.engines.interface import Arena, Engine, Outcome
from cosynth.engines.settings import Settings

X = os.environ.get("X", "")


class BddEngine(Engine[Bdd]):
    """A variable's name in the manager is its AIG literal, as text."""

    def __init__(self, game: Game, settings: Settings) -> None:
        super().__init__(game, settings)
        self.bdd = library.manager()
        order = initial_order(game, settings.bdd_order, settings.seed)
        self.bdd.declare(*map(str, order))
        self._built = {FALSE: self.bdd.false} | {v: self.bdd.var(str(v)) for v in order}
        self._controls = set(map(str, game.controllable))
        self._inputs = set(map(str, game.uncontrollable))
        if "g" in X:
            i = 0
            while i + 1 < len(order):
                a, b = order[i : i + 2]
                if game.next.get(a, 0) & ~1 == b or game.next.get(b, 0) & ~1 == a:
                    self.bdd.group({str(a): 2})
                    i += 1
                i += 1
        if "m" in X:
            self.bdd.configure(max_growth=1.05)
        if settings.bdd_sifting != "never":
            self.bdd.configure(reordering=True)

    def from_aig(self, lit: Lit) -> Bdd:
        return self.from_aigs([lit])[0]

    def from_aigs(self, lits: Sequence[Lit]) -> list[Bdd]:
        built = self._built
        gates = wide_gates(self.game.aig, lits, built)
        readers = Counter(lit & ~1 for operands in (lits, *gates.values()) for lit in operands)
        for gate, operands in gates.items():
            parts = [~built[lit ^ 1] if lit & 1 else built[lit] for lit in operands]
            if len(parts) > 2:
                parts.sort(key=lambda part: part.level)
            result = parts.pop()
            while parts:
                result &= parts.pop()
            built[gate] = result
            for lit in operands:
                readers[lit & ~1] -= 1
                if not readers[lit & ~1] and lit & ~1 in gates:
                    del built[lit & ~1]
        results = [~built[lit ^ 1] if lit & 1 else built[lit] for lit in lits]
        for lit in lits:
            if lit & ~1 in gates:
                built.pop(lit & ~1, None)
        return results

    def to_aig(self, a: Bdd) -> Lit:
        """One multiplexer a node."""
        lits = {int(self.bdd.false): FALSE, int(self.bdd.true): TRUE}
        stack = [a]
        while stack:
            node = stack[-1]
            if int(node) in lits:
                stack.pop()
                continue
            low, high = library.cofactors(node)
            if int(low) in lits and int(high) in lits:
                lit = self.game.aig.ite(int(node.var), lits[int(high)], lits[int(low)])
                lits[int(node)], lits[int(~node)] = lit, lit ^ 1
            else:
                stack += low, high
        return lits[int(a)]

    def neg(self, a: Bdd) -> Bdd:
        return ~a

    def conj(self, a: Bdd, b: Bdd) -> Bdd:
        return a & b

    def is_empty(self, a: Bdd) -> bool:
        return bool(a == self.bdd.false)

    def support(self, a: Bdd) -> set[Lit]:
        return set(map(int, self.bdd.support(a)))

    def size(self, a: Bdd) -> int:
        return len(a)

    def forall(self, variables: Collection[Lit], a: Bdd) -> Bdd:
        return self.bdd.forall(set(map(str, variables)), a)

    def compose(self, a: Bdd, functions: Mapping[Lit, Bdd]) -> Bdd:
        return self.bdd.let({str(v): f for v, f in functions.items()}, a) if functions else a

    def simplify(self, a: Bdd, care: Bdd) -> Bdd:
        return library.restrict(a, care)

    def upre(self, arena: Arena[Bdd], losing: Bdd) -> Bdd:
        if "c" in X:
            arena.cofactor = True
        functions = self.transitions(arena, self.support(losing))
        safe = ~arena.error
        if "w" in X:
            safe = library.restrict(safe, ~losing)
            functions = {k: library.restrict(f, ~losing) for k, f in functions.items()}
        stays = self.compose(~losing, functions)
        answered = library.and_exists(safe, stays, self._controls)
        del stays
        return ~self.bdd.forall(self._inputs, answered)
