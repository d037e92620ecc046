"""The steps of a game with goals, over the partitioned relation.

A target reads the primed twin of each latch that is not a mere copy, so `into` only renames.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import and_

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Hint
from cosynth.engines.bdd.extraction.functions import branches, determinise, smallest
from cosynth.engines.bdd.libraries.manager import Bdd
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.bdd.transition.relation import Relation
from cosynth.engines.liveness.arena import Case, LiveArena, fairness_literals, goal_literals
from cosynth.engines.settings import Settings


class BddArena(LiveArena[Bdd]):
    def __init__(self, engine: BddSets, game: Game) -> None:
        self.engine, self.game, self.bdd = engine, game, engine.bdd
        self.relation = Relation(engine, game)
        self.goals = engine.from_aigs(goal_literals(game))
        self.fairness = engine.from_aigs(fairness_literals(game))
        self.empty, self.possible = self.bdd.false, self.relation.invariant
        self._gates = {self.bdd.false: FALSE, self.bdd.true: TRUE}
        self._controls: list[Lit] = []

    def into(self, states: Bdd) -> Bdd:
        return self.bdd.compose(states, self.relation.renaming)

    def cpre(self, target: Bdd, within: Bdd) -> Bdd:
        relation = self.relation
        return within & ~relation.doomed & ~relation.environment(~relation.answers(target))

    def _allowed(self, cases: Sequence[Case[Bdd]]) -> tuple[Bdd, Bdd]:
        bdd, relation = self.bdd, self.relation
        care, target = self._joined(cases)
        functions = self.engine.from_aigs([relation.game.next[x] for x in relation.wide])
        target = bdd.compose(target, {x + 1: f for x, f in zip(relation.wide, functions)})
        return care & relation.assumption, reduce(
            and_, relation.safe + relation.control_free, target
        )

    def strategy(self, cases: Sequence[Case[Bdd]]) -> dict[Lit, Lit]:
        bdd = self.bdd
        with bdd.paused():
            care, allowed = self._allowed(cases)
            allowed &= care
            if not self._controls:
                self._controls = [c for c in bdd.sequence() if c in self.game.controllable][::-1]
            functions = {}
            for control in self._controls:
                low, high = branches(bdd, allowed, control)
                functions[control] = self.to_aig(smallest(bdd, high & ~low, low & ~high))
                allowed = low | high
            return functions

    def counterstrategy(self, cases: Sequence[Case[Bdd]]) -> dict[Lit, Lit]:
        bdd = self.bdd
        with bdd.paused():
            care, allowed = self._allowed(cases)
            forced = care & ~bdd.exists(self.game.controllable, allowed)
            chosen = determinise(bdd, self.game.uncontrollable, forced)
            return {u: self.to_aig(f) for u, f in chosen.items()}

    def to_aig(self, states: Bdd) -> Lit:
        return self.bdd.fold(states, self._gates, self.game.aig.ite, lambda lit: lit ^ 1)

    def hints(self) -> list[Hint]:
        # A relation, however weak, says that the functions may read other controls.
        return [Hint(self.bdd.sequence(), [TRUE] if self._controls else [], self._controls)]


def arena(game: Game, settings: Settings) -> BddArena:
    if settings.bdd_sifting == "auto":
        settings = replace(settings, bdd_sifting="always")
    return BddArena(BddSets(game, settings), game)
