"""The steps of a game with goals, over the partitioned relation.

A target reads the primed twin of each latch that is not a mere copy, so `into` only renames.
CUDD finds an order while it solves the safety part. The nested fixpoint then takes hundreds of
steps on sets of much the same shape, and in that order OxiDD is several times as fast.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from operator import and_

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Hint
from cosynth.aiger.structure import clauses
from cosynth.engines.bdd.extraction.functions import determinise, smallest
from cosynth.engines.bdd.extraction.liveness import Strategies
from cosynth.engines.bdd.libraries.manager import Bdd
from cosynth.engines.bdd.ordering.next_state import primed
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.bdd.transition.relation import Relation
from cosynth.engines.live_arena import Case, LiveArena, fairness_literals, goal_literals
from cosynth.engines.settings import Settings

_HAND_OVER = 5000  # nodes in CUDD's products, times goals; less is done before OxiDD has started
_MEASURED = 16  # steps from one whose nodes are counted, for sifting and scheduling, to the next


class _Sets(BddSets):
    """Only steps are checkpoints for sifting: to count a result costs more than a conjunction."""

    def conj(self, a: Bdd, b: Bdd) -> Bdd:
        return a & b


def arena(game: Game, settings: Settings) -> "BddArena":
    if settings.bdd_sifting == "auto":
        settings = replace(settings, bdd_sifting="always")
    return BddArena(_Sets(game, settings), game)


class BddArena(LiveArena[Bdd]):
    def __init__(self, engine: BddSets, game: Game, invariant: Bdd | None = None) -> None:
        self.engine, self.game, self._bdd = engine, game, engine.bdd
        self._relation = Relation(engine, game, invariant)
        self.goals = engine.from_aigs(goal_literals(game))
        self.fairness = engine.from_aigs(fairness_literals(game))
        self.empty, self.possible = self._bdd.false, self._relation.invariant
        self._stays = engine.library == "oxidd" or engine.settings.bdd_library == "cudd"
        self._steps = 0
        self._gates = {self._bdd.false: FALSE, self._bdd.true: TRUE}
        self._strategies: Strategies | None = None

    def into(self, states: Bdd) -> Bdd:
        return self._bdd.compose(states, self._relation.renaming)

    def cpre(self, target: Bdd, within: Bdd) -> Bdd:
        relation = self._relation
        if self._stays and self._steps % _MEASURED:
            lost = relation.environment.unmeasured(~relation.answers.unmeasured(target))
        else:
            lost = relation.environment(~relation.answers(target))
        self._steps += 1
        return within & ~(relation.doomed | lost)

    def successor(self, region: Bdd) -> "tuple[BddArena, Callable[[Bdd], Bdd]] | None":
        bdd = self._bdd
        if self._stays or bdd.work * len(self.goals) < _HAND_OVER:
            return None
        if self.engine.settings.bdd_sifting != "never":
            # One more sifting, with what a step builds, repays itself in all those that follow.
            target = self.into(region)
            bdd.sift([target, self._relation.answers(target)])
        twin = _Sets(self.game, replace(self.engine.settings, bdd_library="oxidd"), bdd.order())
        moved = partial(twin.bdd.copy, source=bdd)
        return BddArena(twin, self.game, moved(self.possible)), moved

    def simplified(self, states: Bdd, care: Bdd) -> Bdd:
        """Over as few variables as one pass finds."""
        bdd, on, off = self._bdd, states & care, ~states & care
        for v in sorted(bdd.support(on) | bdd.support(off), key=bdd.sequence().index, reverse=True):
            if bdd.disjoint(wider := bdd.exists([v], on), off):
                on, off = wider, bdd.exists([v], off)
        return smallest(bdd, on, off)

    def strategy(self, cases: Sequence[Case[Bdd]], region: Bdd) -> dict[Lit, Lit]:
        with self._bdd.paused():
            if self._strategies is None:
                game = self._relation.game
                guarantees = self.engine.from_aigs(clauses(game.aig, game.error ^ 1))
                self._strategies = Strategies(self._bdd, set(game.controllable), guarantees)
            targets = self._joined(cases).target, self.into(region)
            functions = self._strategies.satisfying([*map(self._over_inputs, targets)])
            return {control: self.to_aig(f) for control, f in functions.items()}

    def _over_inputs(self, target: Bdd) -> Bdd:
        """`target` with no primed variable, where no assumption has failed."""
        bdd, relation = self._bdd, self._relation
        return bdd.fix(bdd.compose(target, self._functions), bdd.path(~relation.excused))

    @cached_property
    def _functions(self) -> dict[Lit, Bdd]:
        relation = self._relation
        functions = self.engine.from_aigs([relation.game.next[x] for x in relation.wide])
        return dict(zip(map(primed, relation.wide), functions, strict=True))

    def counterstrategy(self, cases: Sequence[Case[Bdd]]) -> dict[Lit, Lit]:
        bdd, relation = self._bdd, self._relation
        with bdd.paused():
            forced = bdd.false
            for states, target in cases:
                answered = reduce(and_, relation.control_free, relation.answers(target) & states)
                # What is left of the controls are those that have no choice.
                dependent = bdd.support(answered).intersection(self.game.controllable)
                rules = [part for part in relation.safe if dependent & bdd.support(part)]
                forced |= states & ~bdd.exists(dependent, reduce(and_, rules, answered))
            chosen = determinise(bdd, self.game.uncontrollable, forced & relation.assumption)
            return {u: self.to_aig(f) for u, f in chosen.items()}

    def to_aig(self, states: Bdd) -> Lit:
        return self._bdd.fold(states, self._gates, self.game.aig.ite, lambda lit: lit ^ 1)

    def hints(self) -> list[Hint]:
        # A relation, however weak, says that the functions may read other controls.
        controls = self._strategies.controls if self._strategies else []
        return [Hint(self._bdd.sequence(), [TRUE] if controls else [], controls)]
