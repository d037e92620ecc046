"""The backward fixpoint over a partitioned relation, for games that need sifting.

Vector composition rebuilds every wide next-state function at every node of the set. A relation
in a few clusters, with early quantification, is several times cheaper when those functions
share their logic. Latches that only copy a signal need no relation: they are renamed.
"""

from collections import deque
from dataclasses import replace
from functools import cached_property, partial, reduce
from operator import and_, or_

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.proof import Step
from cosynth.engines.bdd import extraction, sifting
from cosynth.engines.bdd.library import Bdd
from cosynth.engines.bdd.primes import primed
from cosynth.engines.bdd.product import Product, cluster
from cosynth.engines.bdd.reachability import Image, possible_states
from cosynth.engines.bdd.roles import monitors, split_assumption
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.interface import Outcome

_LARGE_ASSUMPTION = 500  # nodes


class Relation:
    def __init__(self, engine: BddSets, game: Game) -> None:
        self.engine, self.bdd = engine, engine.bdd
        assumption, self.game = split_assumption(game)
        game, bdd = self.game, self.bdd
        self.assumed = Product(
            cluster(engine.from_aigs(assumption)), set(map(str, game.uncontrollable))
        )
        controls = set(map(str, game.controllable))
        duties = engine.from_aigs(game.aig.conjuncts(game.error ^ 1))
        # What no control can affect is the same in every round, and is kept out of the loop.
        self.fated = cluster([part for part in duties if controls.isdisjoint(part.support)])
        duties = [part for part in duties if not controls.isdisjoint(part.support)]
        self.safe = Product(cluster(duties), controls)
        self.doomed = reduce(or_, (self.assumed(~part) for part in self.fated), bdd.false)
        wide = [latch for latch, f in game.next.items() if game.aig.is_gate(f)]
        self.renaming = {
            latch: engine.from_aig(f) for latch, f in game.next.items() if not game.aig.is_gate(f)
        }
        self.renaming |= {latch: bdd.var(primed(latch)) for latch in wide}
        links = engine.from_aigs([game.next[latch] for latch in wide])
        links = [self.renaming[latch].equiv(f) for latch, f in zip(wide, links, strict=True)]
        self.moves = Product(cluster(links), set(map(primed, wide)))
        self.excused = engine.from_aig(assumption[0] ^ 1) if assumption else bdd.false
        # A large assumption is only joined with the moves that the last round had not counted.
        large = sum(map(len, self.assumed.clusters)) > _LARGE_ASSUMPTION
        self._last = (bdd.false, bdd.false) if large else None
        self.possible = bdd.true
        if not engine.settings.exact:
            guards = self.assumed.clusters + self.safe.clusters + self.fated
            ignored = monitors(assumption, game)
            self.possible = possible_states(engine, game, guards, ignored) | self.excused

    @cached_property
    def assumption(self) -> Bdd:
        return reduce(and_, self.assumed.clusters, self.bdd.true)

    def allowed(self, winning: Bdd) -> Bdd:
        """The valuations that are safe and stay in `winning`, given that the assumption holds."""
        return reduce(and_, self.safe.clusters + self.fated, self._leading_into(winning))

    def reachable(self, allowed: Bdd) -> Bdd:
        """The states that `allowed` valuations reach while the assumption holds."""
        image = Image(self.engine, self.game, self.game.next, [self.assumption & allowed])
        return deque(image.layers(), maxlen=1)[0]

    def solve(self) -> Outcome[Bdd]:
        # States that cannot occur are counted as lost, which keeps the winning set small.
        impossible = ~self.possible
        outcome = self.engine.fixpoint(impossible, self._upre, self._attack)
        exact = outcome.exact and impossible == self.bdd.false
        if not outcome.won:
            outcome = replace(outcome, steps=self._ambush)
        strategy = partial(self._strategy, outcome.winning)
        return replace(
            outcome, losing=outcome.losing & self.possible, exact=exact, strategy=strategy
        )

    def _strategy(self, winning: Bdd) -> dict[Lit, Lit]:
        with sifting.paused(self.bdd):
            safe = reduce(and_, self.safe.clusters, self.bdd.true)
            allowed = safe & self._leading_into(winning)
            cares = (states & self.assumption for states in (winning, self.possible))
            care = extraction.affordable(allowed, *cares)
            return extraction.functions(self.game.aig, self.game.controllable, allowed, care, safe)

    def _leading_into(self, states: Bdd) -> Bdd:
        return self.moves(self.engine.compose(states, self.renaming))

    def _unanswered(self, losing: Bdd) -> Bdd:
        return ~self.safe(self._leading_into(~losing))

    def _upre(self, losing: Bdd) -> Bdd:
        unanswered = self._unanswered(losing)
        if self._last is None:
            return losing | self.doomed | self.assumed(unanswered)
        result, counted = self._last
        fresh = min(unanswered & ~counted, unanswered, key=len) if result == losing else unanswered
        result = losing | self.doomed | self.assumed(fresh)
        self._last = result, unanswered
        return result

    def _forced(self, losing: Bdd, states: Bdd) -> Bdd:
        """The moves from `states` that leave no safe reply outside `losing`."""
        answered = reduce(and_, self.fated, ~self._unanswered(losing) & states)
        return reduce(and_, self.assumed.clusters, states & ~answered)

    def _attack(self, losing: Bdd) -> list[Step]:
        return [self.engine.witness(self._forced(losing, ~losing), losing & self.possible)]

    def _ambush(self) -> list[Step]:
        """Steps for just the few states that the environment's own moves lead to."""
        engine, game = self.engine, self.game
        layers = [~self.possible]
        while not engine.meets_initial(layers[-1]):
            layers.append(self._upre(layers[-1]))
        met, steps = layers.pop() & engine.from_aig(game.aig.conj(game.initial)), []
        with sifting.paused(self.bdd):
            image = Image(engine, game, game.next, [])
            for lower in reversed(layers):
                states = met & ~lower
                move = engine.choose(game.uncontrollable, self._forced(lower, states), states)
                played = [engine.from_aig(game.aig.xor(u, f) ^ 1) for u, f in move.items()]
                safe = reduce(and_, [*played, *self.fated, *self.safe.clusters], states)
                met = (met & lower) | image(safe)
                steps.append(Step(engine.to_aig(states), move))
        return steps[::-1]
