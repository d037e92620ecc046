"""The contract that every engine must keep, as tests. Subclass `EngineContract` under pytest.

Each operation is compared with its meaning on truth tables, over seeded random games of up to
twelve variables. A table is an integer with a bit for each valuation.
"""

import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, literal
from cosynth.aiger.proof import Step
from cosynth.engines.interface import Arena, Conjunction, Engine, Outcome
from cosynth.engines.settings import Settings

__all__ = ["EngineContract"]

# Latches, uncontrollable and controllable inputs.
_SHAPES = (4, 2, 2), (6, 3, 3), (2, 5, 5), (4, 2, 2), (3, 0, 2), (5, 2, 1), (3, 2, 0), (8, 1, 1)


class _Case:
    """A random game, an engine over it, and truth tables as the reference."""

    def __init__(self, make: Callable[[Game], Engine[Any]], seed: int) -> None:
        self.rng, self.aig = random.Random(seed), Aig()
        shape = _SHAPES[seed % len(_SHAPES)]
        latches, theirs, ours = (tuple(self.aig.variable() for _ in range(n)) for n in shape)
        self.variables = (*latches, *theirs, *ours)
        self.all: int = 2**2 ** len(self.variables) - 1
        self._stride = {v: 2**i for i, v in enumerate(self.variables)}
        self._columns = {v: self.all // (2**n + 1) << n for v, n in self._stride.items()}
        functions = {latch: self.formula(depth=self.rng.randint(0, 2)) for latch in latches}
        reset = {latch: self.rng.getrandbits(1) for latch in latches[seed % 3 == 1 :]}
        error = self.aig.and_(self.formula(), self.formula(latches, 1))
        self.game = Game(self.aig, functions, reset, theirs, ours, error)
        self.engine = make(self.game)
        self.initial = self.table(self.aig.conj(self.game.initial))

    def formula(self, pool: Sequence[Lit] = (), depth: int = 3) -> Lit:
        layer = [self.rng.choice(pool or self.variables) for _ in range(2**depth)]
        while len(layer := [literal(lit, self.rng.getrandbits(1)) for lit in layer]) > 1:
            layer = list(map(self.aig.and_, layer[::2], layer[1::2]))
        return layer[0]

    def points(self, count: int = 3) -> Lit:
        """A few valuations: a set in which every variable matters, as formulas seldom have."""
        cubes = (
            [literal(v, self.rng.getrandbits(1)) for v in self.variables] for _ in range(count)
        )
        return self.aig.disj(map(self.aig.conj, cubes))

    def samples(self) -> list[Lit]:
        return [FALSE, TRUE, self.formula(depth=1), self.formula(), self.points(), self.points(1)]

    def subsets(self) -> Iterator[list[Lit]]:
        """Variables, in each number from none to all."""
        for count in range(len(self.variables) + 1):
            yield self.rng.sample(self.variables, count)

    def table(self, lit: Lit) -> int:
        return self.aig.simulate([lit], self._columns)[0] & self.all

    def read(self, a: object) -> int:
        return self.table(self.engine.to_aig(a))

    def cofactors(self, table: int, v: Lit) -> tuple[int, int]:
        low, high = table & ~self._columns[v], table & self._columns[v]
        return low | low << self._stride[v], high | high >> self._stride[v]

    def forall(self, variables: Collection[Lit], table: int) -> int:
        for v in variables:
            low, high = self.cofactors(table, v)
            table = low & high
        return table

    def exists(self, variables: Collection[Lit], table: int) -> int:
        return self.all ^ self.forall(variables, self.all ^ table)

    def under(self, table: int, functions: Mapping[Lit, Lit]) -> int:
        """The valuations that `functions` map into `table`."""
        cases = {table: self.all}  # each cofactor so far, with the valuations that select it
        for v in self.variables:
            image, before, cases = self.table(functions.get(v, v)), cases, {}
            for rest, where in before.items():
                for cofactor, side in zip(self.cofactors(rest, v), (~image, image), strict=True):
                    cases[cofactor] = cases.get(cofactor, 0) | where & side
        return cases.get(self.all, 0)

    def unsafe(self, losing: int) -> int:
        return self.table(self.game.error) | self.under(losing, self.game.next)

    def forced(self, losing: int) -> int:
        return self.forall(self.game.controllable, self.unsafe(losing))

    def upre(self, losing: int) -> int:
        return losing | self.exists(self.game.uncontrollable, self.forced(losing))

    def losing(self) -> int:
        losing = 0
        while (more := self.upre(losing)) != losing:
            losing = more
        return losing

    def ranked(self, steps: Sequence[Step], known: int = 0) -> int:
        """The states that `steps` show to lose, each by a move into those before it."""
        for states, move in steps:
            played = {u: move.get(u, FALSE) for u in self.game.uncontrollable}
            assert not self.table(states) & ~known & ~self.under(self.forced(known), played)
            known |= self.table(states)
        return known

    def check(self, arena: Arena[Any], outcome: Outcome[Any]) -> None:
        truth, ours = self.losing(), self.game.controllable
        losing, winning = self.read(outcome.losing), self.read(outcome.winning)
        assert outcome.won == (not truth & self.initial)
        assert not losing & ~truth
        assert not outcome.exact or losing == truth == self.all ^ winning
        if outcome.won:
            strategy = (
                outcome.strategy or (lambda: self.engine.strategy(arena, outcome.winning))
            )()
            played = {control: strategy.get(control, FALSE) for control in ours}
            assert not self.initial & ~winning
            assert not set(ours).intersection(self.aig.support(played.values()))
            assert not winning & self.under(self.unsafe(self.all ^ winning), played)


class EngineContract:
    engine: type[Engine[Any]]
    settings = Settings()
    seeds = 25

    def cases(self, **settings: Any) -> Iterator[_Case]:
        for seed in range(self.seeds):
            yield _Case(lambda game: self.engine(game, replace(self.settings, **settings)), seed)

    def test_conversion_is_exact(self) -> None:
        for case in self.cases():
            for lit in case.samples():
                assert case.read(case.engine.from_aig(lit)) == case.table(lit)

    def test_boolean_operations(self) -> None:
        for case in self.cases():
            engine = case.engine
            sets = engine.from_aigs(case.samples())
            for a, b in zip(sets, case.rng.sample(sets, len(sets)), strict=True):
                x, y, both = case.read(a), case.read(b), engine.conj(a, b)
                assert case.read(engine.neg(a)) == case.all ^ x
                assert case.read(both) == x & y
                assert case.read(engine.disj(a, b)) == x | y
                assert engine.is_empty(both) == (not x & y)
                assert engine.is_empty(engine.conj(both, engine.neg(a)))
                assert engine.includes(a, b) == engine.settled(a, engine.disj(a, b)) == (not y & ~x)
                assert engine.size(a) >= 0

    def test_support_and_projection(self) -> None:
        for case in self.cases():
            engine = case.engine
            for a in engine.from_aigs(case.samples()):
                unread = set(case.variables) - engine.support(a)
                assert case.forall(unread, case.read(a)) == case.read(a)
            a, few = engine.from_aigs([case.formula(), case.points(2)])
            x, y = case.read(a), case.read(few)
            bound = case.variables[1::3]
            assert case.read(engine.forall(bound, a)) == case.forall(bound, x)
            for index, some in enumerate(case.subsets(), case.rng.getrandbits(1)):
                if index % 2:
                    assert case.read(engine.exists(some, few)) == case.exists(some, y)
                else:
                    found = engine.forall(some, engine.neg(few))
                    assert case.read(found) == case.forall(some, case.all ^ y)

    def test_composition_and_cofactor(self) -> None:
        for case in self.cases():
            engine = case.engine
            a, few, care = engine.from_aigs([case.formula(), case.points(), case.formula(depth=2)])
            for some in case.subsets():
                # Variables for one another keep a small set from becoming empty.
                mixed = dict(zip(some, case.rng.sample(some, len(some)), strict=True))
                for b, lits in (few, mixed), (a, {v: case.formula(depth=1) for v in some}):
                    functions = {v: engine.from_aig(f) for v, f in lits.items()}
                    assert case.read(engine.compose(b, functions)) == case.under(case.read(b), lits)
            for b in a, few:
                assert not (case.read(engine.simplify(b, care)) ^ case.read(b)) & case.read(care)

    def test_choice(self) -> None:
        for case in self.cases():
            ours, allowed = case.game.controllable, case.aig.or_(case.points(), case.formula())
            sets = case.engine.from_aigs([allowed, allowed])
            care = case.engine.exists(ours, sets[1])
            chosen = {**dict.fromkeys(ours, FALSE), **case.engine.choose(ours, sets[0], care)}
            assert case.under(case.table(allowed), chosen) == case.read(care)

    def test_upre(self) -> None:
        for case in self.cases():
            engine, states = case.engine, case.formula(case.game.latches, 2)
            error, target = engine.from_aigs([case.game.error, states])
            known = case.table(states)
            assert engine.meets_initial(target) == bool(known & case.initial)
            for arena in Arena(error), Arena(error, True), Conjunction(engine, case.game, target):
                assert case.read(engine.upre(arena, target)) == case.upre(known)
            assert case.ranked(engine.counterstrategy(Arena(error), target), known) == case.upre(
                known
            )

    def test_solving_gives_sound_sets_and_strategies(self) -> None:
        for case in (*self.cases(), *self.cases(exact=True)):
            outcome = case.engine.solve_circuit(case.game)
            case.check(Arena(case.engine.from_aig(case.game.error)), outcome)

    def test_solving_builds_on_known_losses(self) -> None:
        for case in self.cases():
            engine = case.engine
            known = engine.upre(Arena(engine.from_aig(case.game.error)), engine.from_aig(FALSE))
            arena = Conjunction(engine, case.game, known)
            case.check(arena, engine.solve(arena, known))

    def test_steps_rank_the_losing_states(self) -> None:
        for case in self.cases():
            outcome = case.engine.solve_circuit(case.game)
            ranked = case.ranked(outcome.steps())
            assert not case.read(outcome.losing) & ~ranked if outcome.won else ranked & case.initial
