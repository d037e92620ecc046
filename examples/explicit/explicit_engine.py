"""An explicit-state engine: a set is a truth table. Only for games with a dozen variables."""

from collections.abc import Collection, Mapping

from cosynth import InputError
from cosynth.engines import FALSE, TRUE, Engine, Game, Lit, Settings, is_negated, var

MAX_VARIABLES = 14


class ExplicitEngine(Engine[int]):
    """Bit k of a set says whether it holds the valuation whose binary digits spell k."""

    def __init__(self, game: Game, settings: Settings) -> None:
        super().__init__(game, settings)
        variables = [*game.latches, *game.uncontrollable, *game.controllable]
        if len(variables) > MAX_VARIABLES:
            raise InputError(f"the explicit engine takes at most {MAX_VARIABLES} variables")
        rows = range(2 ** len(variables))
        self.everything = (1 << len(rows)) - 1
        self.stride = {v: 2**i for i, v in enumerate(variables)}
        self.column = {v: sum(1 << k for k in rows if k & self.stride[v]) for v in variables}

    def from_aig(self, lit: Lit) -> int:
        return self.evaluate(lit, self.column)

    def to_aig(self, a: int) -> Lit:
        if a in (0, self.everything):
            return TRUE if a else FALSE
        variable = min(self.support(a))
        low, high = self.cofactors(a, variable)
        return self.game.aig.ite(variable, self.to_aig(high), self.to_aig(low))

    def neg(self, a: int) -> int:
        return a ^ self.everything

    def conj(self, a: int, b: int) -> int:
        return a & b

    def is_empty(self, a: int) -> bool:
        return a == 0

    def support(self, a: int) -> set[Lit]:
        return {v for v in self.column if self.cofactors(a, v)[0] != a}

    def size(self, a: int) -> int:
        return a.bit_count()

    def forall(self, variables: Collection[Lit], a: int) -> int:
        for variable in variables:
            low, high = self.cofactors(a, variable)
            a = low & high
        return a

    def compose(self, a: int, functions: Mapping[Lit, int]) -> int:
        return self.evaluate(self.to_aig(a), {**self.column, **functions})

    def evaluate(self, root: Lit, variables: Mapping[Lit, int]) -> int:
        aig, sets = self.game.aig, {FALSE: 0, **variables}

        def of(lit: Lit) -> int:
            return self.neg(sets[var(lit)]) if is_negated(lit) else sets[lit]

        for gate in filter(aig.is_gate, aig.walk([root])):
            sets[gate] = self.conj(*map(of, aig.operands(gate)))
        return of(root)

    def cofactors(self, a: int, variable: Lit) -> tuple[int, int]:
        low, high = a & ~self.column[variable], a & self.column[variable]
        return low | low << self.stride[variable], high | high >> self.stride[variable]
