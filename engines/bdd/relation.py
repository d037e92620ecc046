"""The backward fixpoint over a partitioned relation, for games that need sifting.

Vector composition rebuilds every wide next-state function at every node of the set. A relation
in a few clusters, with early quantification, is several times cheaper when those functions
share their logic. Latches that only copy a signal need no relation: they are renamed.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from operator import and_, or_
from typing import TYPE_CHECKING

from cosynth.aiger.aig import Lit
from cosynth.aiger.game import Game
from cosynth.aiger.proof import Step
from cosynth.engines.bdd import library
from cosynth.engines.bdd.assumption import split_assumption
from cosynth.engines.bdd.library import Bdd, Manager
from cosynth.engines.bdd.product import Product, cluster
from cosynth.engines.interface import Outcome

if TYPE_CHECKING:
    from cosynth.engines.bdd.engine import BddEngine


def primed(latch: Lit) -> str:
    return f"{latch}'"


def input_copies(game: Game) -> dict[Lit, Lit]:
    """For each input that some latch stores, one such latch."""
    inputs = {*game.uncontrollable, *game.controllable}
    return {f & ~1: latch for latch, f in game.next.items() if f & ~1 in inputs}


def declare_with_primes(bdd: Manager, game: Game, order: Sequence[Lit]) -> None:
    """Declare each latch beside the input it stores, or else its primed twin, and tie the two."""
    copies = input_copies(game)
    pairs = {
        v: (str(latch), str(source)) for source, latch in copies.items() for v in (source, latch)
    }
    blocks = dict.fromkeys(
        pairs.get(v) or ((str(v), primed(v)) if v in game.next else (str(v),)) for v in order
    )
    bdd.declare(*(name for block in blocks for name in block))
    bdd.group({block[0]: 2 for block in blocks if len(block) == 2})


class Relation:
    def __init__(self, engine: "BddEngine", game: Game) -> None:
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
        self.possible = (
            bdd.true if engine.settings.exact else self._possible_states() | self.excused
        )

    @cached_property
    def assumption(self) -> Bdd:
        return reduce(and_, self.assumed.clusters, self.bdd.true)

    def allowed(self, winning: Bdd) -> Bdd:
        """The valuations that are safe and stay in `winning`, given that the assumption holds."""
        return reduce(and_, self.safe.clusters + self.fated, self._leading_into(winning))

    def image(self, moves: Bdd) -> Bdd:
        """The successors of the valuations `moves`."""
        product, back = self._forwards
        states = product(moves)
        return self.bdd.let(back, states) if back else states

    @cached_property
    def _forwards(self) -> tuple[Product, dict[str, Bdd]]:
        engine, game, bdd = self.engine, self.game, self.bdd
        copies = {v: latch for v, latch in input_copies(engine.game).items() if latch in game.next}
        rest = [latch for latch in game.next if latch not in copies.values()]
        links = [
            bdd.var(primed(x)).equiv(self.renaming[x])
            for x in rest
            if not game.aig.is_gate(game.next[x])
        ]
        others = {*game.next, *game.uncontrollable, *game.controllable}.difference(copies)
        back = {primed(latch): bdd.var(str(latch)) for latch in rest}
        back |= {str(v): engine.from_aig(x ^ (engine.game.next[x] & 1)) for v, x in copies.items()}
        return Product(self.moves.clusters + cluster(links), set(map(str, others))), back

    def reachable(self, allowed: Bdd) -> Bdd:
        """The states that `allowed` valuations reach while the assumption holds."""
        moves = self.assumption & allowed
        reached = fresh = self.engine.from_aig(self.game.aig.conj(self.game.initial))
        while fresh != self.bdd.false:
            fresh = self.image(library.restrict(fresh, ~reached | fresh) & moves) & ~reached
            reached |= fresh
        return reached

    def _possible_states(self) -> Bdd:
        """What the stored inputs can be initially or after a safe move. The rest need no answer."""
        engine, game = self.engine, self.game
        copies = input_copies(game)
        others = {*game.next, *game.uncontrollable, *game.controllable}.difference(copies)
        stored = Product(
            self.assumed.clusters + self.safe.clusters + self.fated, set(map(str, others))
        )
        latches = {
            v: engine.from_aig(latch ^ (game.next[latch] & 1)) for v, latch in copies.items()
        }
        initial = game.aig.conj(lit for lit in game.initial if lit & ~1 in copies.values())
        return engine.compose(stored(self.bdd.true), latches) | engine.from_aig(initial)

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
        with self.engine.order_fixed():
            allowed = reduce(and_, self.safe.clusters, self._leading_into(winning))
            return self.engine.choose(self.game.controllable, allowed, winning & self.assumption)

    def _leading_into(self, states: Bdd) -> Bdd:
        return self.moves(self.engine.compose(states, self.renaming))

    def _unanswered(self, losing: Bdd) -> Bdd:
        return ~self.safe(self._leading_into(~losing))

    def _upre(self, losing: Bdd) -> Bdd:
        return losing | self.doomed | self.assumed(self._unanswered(losing))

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
        with engine.order_fixed():
            for lower in reversed(layers):
                states = met & ~lower
                move = engine.choose(game.uncontrollable, self._forced(lower, states), states)
                played = [engine.from_aig(game.aig.xor(u, f) ^ 1) for u, f in move.items()]
                safe = reduce(and_, [*played, *self.fated, *self.safe.clusters], states)
                met = (met & lower) | self.image(safe)
                steps.append(Step(engine.to_aig(states), move))
        return steps[::-1]
