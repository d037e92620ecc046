"""The contract that every engine must keep, as tests. Subclass `EngineContract` under pytest.

Each operation is compared with its meaning on truth tables, over small seeded random games.
"""

import random
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.engines.interface import Arena, Engine
from cosynth.engines.settings import Settings

__all__ = ["EngineContract"]

_LATCHES, _THEIRS, _OURS = (2, 4, 6, 8), (10, 12), (14, 16)
_VARIABLES = (*_LATCHES, *_THEIRS, *_OURS)
_ROWS = range(2 ** len(_VARIABLES))
_COLUMNS = {v: sum(1 << row for row in _ROWS if row >> i & 1) for i, v in enumerate(_VARIABLES)}
_ALL = frozenset(_ROWS)


class _Case:
    """A random game, an engine over it, and sets of rows as the reference."""

    def __init__(self, make: Callable[[Game], Engine[Any]], seed: int) -> None:
        self._rng, self.aig = random.Random(seed), Aig()
        for _ in _VARIABLES:
            self.aig.variable()
        functions = {latch: self.formula(depth=self._rng.randint(0, 2)) for latch in _LATCHES}
        reset = {latch: self._rng.getrandbits(1) for latch in _LATCHES[seed % 2 :]}
        error = self.aig.and_(self.formula(), self.formula(_LATCHES, 1))
        self.game = Game(self.aig, functions, reset, _THEIRS, _OURS, error)
        self.engine = make(self.game)
        self.initial = self.rows(self.aig.conj(self.game.initial))

    def formula(self, pool: tuple[Lit, ...] = _VARIABLES, depth: int = 3) -> Lit:
        layer = [self._rng.choice(pool) for _ in range(2**depth)]
        while len(layer := [lit ^ self._rng.getrandbits(1) for lit in layer]) > 1:
            layer = list(map(self.aig.and_, layer[::2], layer[1::2]))
        return layer[0]

    def rows(self, lit: Lit) -> frozenset[int]:
        (word,) = self.aig.simulate([lit], _COLUMNS)
        return frozenset(row for row in _ROWS if word >> row & 1)

    def read(self, a: object) -> frozenset[int]:
        return self.rows(self.engine.to_aig(a))

    def forall(self, variables: Collection[Lit], rows: frozenset[int]) -> frozenset[int]:
        for variable in variables:
            rows = frozenset(row for row in rows if row ^ 1 << _VARIABLES.index(variable) in rows)
        return rows

    def under(self, rows: frozenset[int], functions: Mapping[Lit, Lit]) -> frozenset[int]:
        """The rows that `functions` map into `rows`."""
        images = [self.rows(functions.get(v, v)) for v in _VARIABLES]
        return frozenset(
            r for r in _ROWS if sum((r in f) << i for i, f in enumerate(images)) in rows
        )

    def unsafe(self, losing: frozenset[int]) -> frozenset[int]:
        return self.rows(self.game.error) | self.under(losing, self.game.next)

    def upre(self, losing: frozenset[int]) -> frozenset[int]:
        return losing | (
            _ALL - self.forall(_THEIRS, _ALL - self.forall(_OURS, self.unsafe(losing)))
        )

    def losing(self) -> frozenset[int]:
        losing = frozenset[int]()
        while (more := self.upre(losing)) != losing:
            losing = more
        return losing


class EngineContract:
    engine: type[Engine[Any]]
    settings = Settings()
    seeds = 25

    def cases(self, **settings: Any) -> Iterator[_Case]:
        for seed in range(self.seeds):
            yield _Case(lambda game: self.engine(game, replace(self.settings, **settings)), seed)

    def test_conversion_is_exact(self) -> None:
        for case in self.cases():
            for lit in (FALSE, TRUE, case.formula()):
                assert case.read(case.engine.from_aig(lit)) == case.rows(lit)

    def test_boolean_operations(self) -> None:
        for case in self.cases():
            engine = case.engine
            a, b = engine.from_aigs([case.formula(), case.formula(depth=1)])
            x, y = case.read(a), case.read(b)
            assert case.read(engine.neg(a)) == _ALL - x
            assert case.read(engine.conj(a, b)) == x & y
            assert case.read(engine.disj(a, b)) == x | y
            assert engine.is_empty(engine.conj(a, b)) == (not x & y)
            assert engine.is_empty(engine.conj(engine.conj(a, b), engine.neg(a)))
            assert engine.includes(a, b) == (y <= x)
            assert engine.size(a) >= 0

    def test_support_and_projection(self) -> None:
        for case in self.cases():
            a = case.engine.from_aig(case.formula())
            rows, bound = case.read(a), _VARIABLES[1::3]
            assert case.forall(set(_VARIABLES) - case.engine.support(a), rows) == rows
            assert case.read(case.engine.forall(bound, a)) == case.forall(bound, rows)

    def test_composition_and_cofactor(self) -> None:
        for case in self.cases():
            engine = case.engine
            a, care = engine.from_aigs([case.formula(), case.formula(depth=2)])
            functions = {latch: engine.from_aig(f) for latch, f in case.game.next.items()}
            assert case.read(engine.compose(a, functions)) == case.under(
                case.read(a), case.game.next
            )
            assert not (case.read(engine.simplify(a, care)) ^ case.read(a)) & case.read(care)

    def test_upre(self) -> None:
        for case in self.cases():
            error, target = case.engine.from_aigs([case.game.error, case.formula(_LATCHES, 1)])
            for cofactor in (False, True):
                found = case.engine.upre(Arena(error, cofactor), target)
                assert case.read(found) == case.upre(case.read(target))

    def test_solving_gives_sound_sets_and_strategies(self) -> None:
        for case in (*self.cases(), *self.cases(exact=True)):
            outcome, truth = case.engine.solve_circuit(case.game), case.losing()
            losing, winning = case.read(outcome.losing), case.read(outcome.winning)
            assert outcome.won == (not truth & case.initial)
            assert losing <= truth
            assert not outcome.exact or losing == truth == _ALL - winning
            if outcome.won:
                arena = Arena(case.engine.from_aig(case.game.error))
                strategy = (
                    outcome.strategy()
                    if outcome.strategy
                    else case.engine.strategy(arena, outcome.winning)
                )
                played = {control: strategy.get(control, FALSE) for control in _OURS}
                assert case.initial <= winning
                assert not set(_OURS).intersection(case.aig.support(played.values()))
                assert not winning & case.under(case.unsafe(_ALL - winning), played)

    def test_steps_rank_the_losing_states(self) -> None:
        for case in self.cases():
            outcome = case.engine.solve_circuit(case.game)
            ranked = frozenset[int]()
            for states, move in outcome.steps():
                forced = case.forall(_OURS, case.unsafe(ranked))
                assert case.rows(states) - ranked <= case.under(
                    forced, {u: move.get(u, FALSE) for u in _THEIRS}
                )
                ranked |= case.rows(states)
            assert case.read(outcome.losing) <= ranked if outcome.won else ranked & case.initial
