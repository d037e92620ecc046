"""The BDD engine. With sifting, a game that comes as a circuit takes the path in `relation.py`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.proof import Step, Win
from cosynth.engines.bdd import extraction
from cosynth.engines.bdd.abstraction import refine
from cosynth.engines.bdd.libraries.manager import Bdd
from cosynth.engines.bdd.primes import input_copies
from cosynth.engines.bdd.relation import Long, Relation
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.interface import Arena, Conjunction, Outcome, OverBudget

_THOROUGH_CUBES = 300
_HAND_OVER = 300_000  # nodes in CUDD's products


class BddEngine(BddSets):
    def solve_circuit(self, game: Game) -> Outcome[Bdd]:
        try:
            return self.solve(
                Conjunction(self, game, self.bdd.false, cofactor=False), self.bdd.false
            )
        except (ValueError, RuntimeError):
            # This is how dd reports that CUDD stopped at the cap that `limit` set.
            if self._allowance is None:
                raise
            raise OverBudget from None

    def solve(self, arena: Arena[Bdd], losing: Bdd) -> Outcome[Bdd]:
        if self.settings.bdd_abstraction:
            return refine(self, arena, losing)
        if not (relation := self._relation(arena, losing)):
            return super().solve(arena, losing)
        assert isinstance(arena, Conjunction)
        known = losing | arena.losing
        stays = self.settings.bdd_library == self.library or self.library == "oxidd"
        try:
            return relation.solve(known, math.inf if stays or self._allowance else _HAND_OVER)
        except Long as long:
            return self._hand_over(arena.game, relation.possible, known, long.args[0])

    def _hand_over(self, game: Game, possible: Bdd, known: Bdd, so_far: Bdd) -> Outcome[Bdd]:
        """By now CUDD has found an order, and in it OxiDD is about three times as fast."""
        twin = BddSets(self.game, replace(self.settings, bdd_library="oxidd"), self.bdd.order())
        relation = Relation(twin, game, twin.bdd.copy(possible, self.bdd))
        start = twin.bdd.copy(known, self.bdd)
        outcome = relation.solve(twin.bdd.copy(so_far, self.bdd))
        self.bdd.reorder(twin.bdd.order())
        with self.bdd.paused():
            winning = self.bdd.copy(outcome.winning, twin.bdd)
            lost = ~winning if outcome.won else self.bdd.copy(outcome.losing, twin.bdd)
            losing = known | lost & possible
        # A proof must rank the early rounds too. The later ones are remembered.
        return replace(
            outcome, losing=losing, winning=winning, steps=lambda: relation.solve(start).steps()
        )

    def _relation(self, arena: Arena[Bdd], states: Bdd) -> Relation | None:
        """The partitioned form of `arena`, if it has one that reads all that `states` does."""
        if not self.sifting or not isinstance(arena, Conjunction):
            return None
        if not self.support(states) <= arena.game.next.keys():
            return None
        arena.prepared = arena.prepared or Relation(self, arena.game)
        relation: Relation = arena.prepared
        return relation

    def possible(self, arena: Arena[Bdd]) -> Bdd:
        relation = self._relation(arena, self.bdd.true)
        return relation.possible if relation else self.bdd.true

    def upre(self, arena: Arena[Bdd], losing: Bdd) -> Bdd:
        relation = self._relation(arena, losing)
        return relation.upre(losing) if relation else super().upre(arena, losing)

    def attack(self, arena: Arena[Bdd], losing: Bdd) -> list[Step]:
        relation = self._relation(arena, losing)
        return relation.attack(losing) if relation else super().attack(arena, losing)

    def strategy(self, arena: Arena[Bdd], winning: Bdd) -> dict[Lit, Lit]:
        relation = self._relation(arena, winning)
        return relation.strategy(winning) if relation else super().strategy(arena, winning)

    def alternatives(self, arena: Arena[Bdd], winning: Bdd) -> Iterator[Win]:
        """Controllers that need only be right in the states that can be reached."""
        if not self.sifting:
            return
        game, relation = self.game, Relation(self, self.game)
        allowed = relation.allowed(winning)
        stored = input_copies(game)
        by_level = sorted(
            game.controllable,
            key=lambda c: (c not in stored, self.bdd.level(self.bdd.variables[c])),
        )

        def controller(states: Bdd, order: Sequence[Lit], drop_first: bool = False) -> Win:
            care = states & relation.assumption
            functions = extraction.functions(
                self.bdd,
                game.aig,
                order,
                allowed,
                care,
                cubes=_THOROUGH_CUBES,
                drop_first=drop_first,
            )
            return Win(self.to_aig(states | relation.excused), functions)

        with self.bdd.paused():
            yield controller(winning, game.controllable)
            reachable = relation.reachable(allowed)
            yield controller(reachable, game.controllable)
            yield controller(reachable, by_level, drop_first=True)
            yield controller(reachable, by_level[::-1])
