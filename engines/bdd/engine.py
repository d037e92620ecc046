"""The BDD engine. With sifting, a game that comes as a circuit takes the path in `relation.py`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from cosynth.aiger.game import Game
from cosynth.aiger.proof import Hint, Step, Win
from cosynth.engines import tuned
from cosynth.engines.bdd.abstraction import refine
from cosynth.engines.bdd.extraction import buckets
from cosynth.engines.bdd.extraction.counterstrategy import extract_counterstrategy
from cosynth.engines.bdd.extraction.dont_cares import controllers_with_dont_cares
from cosynth.engines.bdd.libraries.manager import Bdd
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.bdd.transition.relation import Relation, Unfinished
from cosynth.engines.interface import Arena, Conjunction, Outcome, OverBudget, Progress


def _needs_relation(game: Game) -> bool:
    """Narrow functions are composed faster, once Lemma 1 has simplified them under Λ."""
    wide = (len(game.aig.support([f])) > tuned.NARROW_FUNCTION for f in game.next.values())
    return bool(game.under_assumptions[0]) or any(wide)


class BddEngine(BddSets):
    def solve(self, arena: Arena[Bdd], losing: Bdd) -> Outcome[Bdd]:
        with self.capped():
            return self._solve(arena, losing)

    def _solve(self, arena: Arena[Bdd], losing: Bdd) -> Outcome[Bdd]:
        if self.settings.bdd_abstraction:
            return refine(self, arena, losing)
        if not isinstance(arena, Conjunction):
            return super().solve(arena, losing)
        if not (relation := self._relation(arena, losing)):
            return self._by_composition(arena, losing)
        known = losing | arena.losing
        stays = self.settings.bdd_library == self.library or self.library == "oxidd"
        most = math.inf if stays else relation.work_before + tuned.HAND_OVER
        try:
            return relation.solve(known, most)
        except Unfinished as stop:
            return self._hand_over(arena.game, relation.invariant, known, stop.args[0])

    def _by_composition(self, arena: Conjunction[Bdd], known: Bdd) -> Outcome[Bdd]:
        def step(losing: Bdd) -> Bdd:
            # The last round of a lost game is by far the largest, and needs only one state.
            if self.size(losing) > tuned.PEEK_FROM and self._starts_lost(arena, losing):
                return losing | self.from_aig(self.game.aig.conj(arena.game.initial))
            return BddSets.upre(self, arena, losing)

        upre = partial(self.remembered, {}, step)
        outcome = self.fixpoint(known, upre, partial(BddSets.counterstrategy, self, arena))
        if outcome.won or not self.support(known) <= arena.game.next.keys():
            return outcome
        return replace(
            outcome,
            steps=lambda: extract_counterstrategy(self, arena.game, self.layers(known, upre)),
        )

    def _starts_lost(self, arena: Conjunction[Bdd], losing: Bdd) -> bool:
        """Whether `upre` would add every initial state. Only a full reset is looked at."""
        game, bdd, read = arena.game, self.bdd, sorted(self.support(losing))
        if len(game.reset) < len(game.next) or not game.next.keys() >= set(read):
            return False
        roots = game.aig.substitute([game.error, *(game.next[x] for x in read)], game.reset)
        error, *functions = self.from_aigs(roots)
        stays = bdd.compose(~losing, dict(zip(read, functions, strict=True)))
        return bool(bdd.and_exists(~error, stays, game.controllable) != bdd.true)

    def _hand_over(self, game: Game, invariant: Bdd, known: Bdd, so_far: Bdd) -> Outcome[Bdd]:
        """By now CUDD has found an order, and in it OxiDD is about three times as fast."""
        twin = BddSets(self.game, replace(self.settings, bdd_library="oxidd"), self.bdd.order())
        twin.counts = twin.bdd.counts = self.counts
        twin.counts["moves_to_oxidd"] += 1
        relation = Relation(twin, game, twin.bdd.copy(invariant, self.bdd))
        start = twin.bdd.copy(known, self.bdd)
        twin.deadline = self.deadline
        twin.limit(self.allowance)
        self.limit(None)
        try:
            outcome = relation.solve(twin.bdd.copy(so_far, self.bdd))
        except OverBudget as stop:
            end = stop.progress.losing if stop.progress else twin.bdd.copy(so_far, self.bdd)
            self.bdd.reorder(twin.bdd.order())
            with self.bdd.paused():
                losing = known | self.bdd.copy(end, twin.bdd) & invariant
            raise OverBudget(Progress(losing, partial(relation.steps, start, end))) from None
        finally:
            twin.limit(None)
        self.bdd.reorder(twin.bdd.order())
        with self.bdd.paused():
            winning = self.bdd.copy(outcome.winning, twin.bdd)
            lost = ~winning if outcome.won else self.bdd.copy(outcome.losing, twin.bdd)
            losing = known | lost & invariant
        # A proof must rank the early rounds too. The later ones are remembered.
        return replace(
            outcome, losing=losing, winning=winning, steps=lambda: relation.solve(start).steps()
        )

    def _relation(self, arena: Arena[Bdd], states: Bdd) -> Relation | None:
        """The partitioned form of `arena`, if it has one that reads all that `states` does."""
        if not self.sifting or not isinstance(arena, Conjunction):
            return None
        if arena.prepared is None:
            arena.prepared = (not arena.cofactor or _needs_relation(arena.game)) and Relation(
                self, arena.game
            )
        relation: Relation | None = arena.prepared or None
        return relation if relation and self.support(states) <= arena.game.next.keys() else None

    def invariant(self, arena: Arena[Bdd]) -> Bdd:
        relation = self._relation(arena, self.bdd.true)
        return relation.invariant if relation else self.bdd.true

    def upre(self, arena: Arena[Bdd], losing: Bdd) -> Bdd:
        relation = self._relation(arena, losing)
        return relation.upre(losing) if relation else super().upre(arena, losing)

    def counterstrategy(self, arena: Arena[Bdd], losing: Bdd) -> list[Step]:
        relation = self._relation(arena, losing)
        return (
            relation.counterstrategy(losing) if relation else super().counterstrategy(arena, losing)
        )

    def win(self, arena: Arena[Bdd], outcome: Outcome[Bdd]) -> Win:
        if relation := self._relation(arena, outcome.winning):
            return relation.win(outcome.winning)
        if not isinstance(arena, Conjunction):
            return super().win(arena, outcome)
        aig, winning = self.game.aig, outcome.winning
        with self.bdd.paused():
            functions = self.transitions(Arena(self.bdd.false), self.support(winning))
            guarantees = self.from_aigs(aig.conjuncts(arena.game.error ^ 1))
            parts = [self.compose(winning, functions), *guarantees]
            return buckets.controller(
                self.bdd, aig, arena.game.controllable, parts, self.to_aig(winning)
            )

    def hints(self) -> list[Hint]:
        return [Hint(self.bdd.sequence())]

    def alternatives(self, arena: Arena[Bdd], winning: Bdd) -> Iterator[Win]:
        """Controllers that need only be right in the states that can be reached."""
        if self.sifting:
            with self.bdd.paused():
                yield from controllers_with_dont_cares(Relation(self, self.game), winning)
