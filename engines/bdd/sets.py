"""Sets as BDDs. A step is a vector composition and a fused and-exists."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.logic.cnf import wide_gates
from cosynth.engines.bdd import extraction, library, sifting
from cosynth.engines.bdd.library import Bdd
from cosynth.engines.bdd.order import initial_order, monitors_first, needs_sifting
from cosynth.engines.bdd.primes import declare_with_primes
from cosynth.engines.interface import Arena, Engine
from cosynth.engines.settings import Settings

_SIFT_FROM = 200_000  # nodes in a set, when sifting is left until it is needed
_BYTES_PER_SECOND = 20 * 2**20


class BddSets(Engine[Bdd]):
    """A variable's name in the manager is its AIG literal, as text."""

    def __init__(self, game: Game, settings: Settings) -> None:
        super().__init__(game, settings)
        self.bdd = library.manager(small=not game.next)
        self._repeatable = settings.seed is not None
        self.sifting = library.HAS_CUDD and (
            settings.bdd_sifting == "always"
            or (settings.bdd_sifting == "auto" and needs_sifting(game))
        )
        order = initial_order(game, settings.bdd_order, settings.seed)
        if self.sifting:
            declare_with_primes(self.bdd, game, monitors_first(game, order))
            sifting.start(self.bdd, self._repeatable)
        else:
            self.bdd.declare(*map(str, order))
        self._built = {FALSE: self.bdd.false} | {v: self.bdd.var(str(v)) for v in order}
        self._controls = set(map(str, game.controllable))
        self._inputs = set(map(str, game.uncontrollable))

    @classmethod
    def affinity(cls, game: Game) -> float:
        inputs = len(game.uncontrollable) + len(game.controllable)
        return 1 / (1 + inputs / 100 + len(game.next) / 1000)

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
                result = sifting.checkpoint(result & parts.pop())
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
        return extraction.multiplexers(self.game.aig, a)

    def neg(self, a: Bdd) -> Bdd:
        return ~a

    def conj(self, a: Bdd, b: Bdd) -> Bdd:
        return sifting.checkpoint(a & b)

    def is_empty(self, a: Bdd) -> bool:
        return bool(a == self.bdd.false)

    def support(self, a: Bdd) -> set[Lit]:
        return set(map(int, self.bdd.support(a)))

    def size(self, a: Bdd) -> int:
        return len(a)

    def forall(self, variables: Collection[Lit], a: Bdd) -> Bdd:
        return self.bdd.forall(set(map(str, variables)), a)

    def compose(self, a: Bdd, functions: Mapping[Lit, Bdd]) -> Bdd:
        named = {str(v): f for v, f in functions.items()}
        return sifting.checkpoint(self.bdd.let(named, a)) if named else a

    def simplify(self, a: Bdd, care: Bdd) -> Bdd:
        return library.restrict(a, care)

    def meets_initial(self, states: Bdd) -> bool:
        reset = self.game.reset
        values = {str(v): bool(reset[v]) for v in self.support(states) if v in reset}
        return not self.is_empty(self.bdd.let(values, states) if values else states)

    def upre(self, arena: Arena[Bdd], losing: Bdd) -> Bdd:
        if self.settings.bdd_sifting == "auto" and library.HAS_CUDD and len(losing) > _SIFT_FROM:
            sifting.start(self.bdd, self._repeatable)
        functions = self.transitions(arena, self.support(losing))
        answered = library.and_exists(
            ~arena.error, self.compose(~losing, functions), self._controls
        )
        return losing | ~self.bdd.forall(self._inputs, sifting.checkpoint(answered))

    def choose(self, variables: Sequence[Lit], allowed: Bdd, care: Bdd) -> dict[Lit, Lit]:
        care = extraction.affordable(allowed, care)
        with sifting.paused(self.bdd):
            return extraction.functions(self.game.aig, variables, allowed, care)

    def limit(self, effort: float | None) -> None:
        super().limit(effort)
        library.cap_memory(self.bdd, None if effort is None else int(effort * _BYTES_PER_SECOND))
