"""The backward fixpoint over a partitioned relation, for games that need sifting.

Vector composition rebuilds every wide next-state function at every node of the set. A relation
in a few clusters, with early quantification, is several times cheaper when those functions
share their logic. Latches that only copy a signal need no relation: they are renamed.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from operator import and_, or_

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.proof import Step, Win
from cosynth.aiger.structure import clauses, monitors
from cosynth.engines import tuned
from cosynth.engines.bdd.extraction import buckets
from cosynth.engines.bdd.extraction.counterstrategy import extract_counterstrategy
from cosynth.engines.bdd.libraries.manager import Bdd
from cosynth.engines.bdd.ordering.next_state import primed
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.bdd.transition.guarantees import classify_guarantees
from cosynth.engines.bdd.transition.product import Product
from cosynth.engines.bdd.transition.reachability import Image, find_invariant
from cosynth.engines.bdd.transition.schedules import cluster
from cosynth.engines.interface import Outcome, OverBudget, Progress


class Unfinished(Exception):
    """A fixpoint has had the work that it was allowed. The argument is how far it has come."""


class Relation:
    def __init__(self, engine: BddSets, game: Game, invariant: Bdd | None = None) -> None:
        self.engine, self.bdd = engine, engine.bdd
        self._whole, self.work_before = game, self.bdd.work
        assumption, self.game = game.under_assumptions
        game, bdd = self.game, self.bdd
        assumed = clauses(game.aig, game.aig.conj(assumption))
        self.assumed = Product(bdd, [engine.from_aigs(assumed)], game.uncontrollable)
        self.control_free, self._dependent, guarantees = classify_guarantees(engine, game)
        self.safe = cluster(bdd, list(guarantees))
        if bdd.sifts_all:
            guarantees = list(self.safe)
        self.safe += self._dependent.values()
        self.doomed = reduce(or_, (self.assumed(~part) for part in self.control_free), bdd.false)
        self.environment = self.assumed
        if self._dependent:
            # Built anew: keeping them alive meanwhile would weigh on CUDD's sifting.
            parts = [*self._dependent.values(), *engine.from_aigs(assumed)]
            self.environment = Product(bdd, [parts], [*game.uncontrollable, *self._dependent])
        self.wide = [latch for latch, f in game.next.items() if game.aig.is_gate(f)]
        self.renaming = {
            latch: engine.from_aig(f) for latch, f in game.next.items() if not game.aig.is_gate(f)
        }
        self.renaming |= {latch: bdd.variables[primed(latch)] for latch in self.wide}
        chosen = [*map(primed, self.wide), *set(game.controllable).difference(self._dependent)]
        self.answers = Product(bdd, [self.links(), guarantees], chosen)
        bdd.keep_in_mind(self._lasting)
        self.excused = engine.from_aig(assumption[0] ^ 1) if assumption else bdd.false
        # A large assumption is only joined with the moves that the last round had not counted.
        self._large = sum(map(bdd.size, self.assumed.clusters)) > tuned.LARGE_ASSUMPTION
        self._last: tuple[Bdd, Bdd] | None = None  # its result, which holds `doomed`, and its moves
        self._rounds: dict[Bdd, Bdd] = {}
        self.invariant = bdd.true
        if not engine.settings.exact:
            self.invariant = self._find_invariant(assumption) if invariant is None else invariant

    def _find_invariant(self, assumption: Sequence[Lit]) -> Bdd:
        guards = self.assumed.clusters + self.safe + self.control_free
        ignored = monitors(assumption, self.game)
        return find_invariant(self.engine, self.game, guards, ignored) | self.excused

    def links(self) -> list[Bdd]:
        functions = self.engine.from_aigs([self.game.next[latch] for latch in self.wide])
        return [self.renaming[x].equiv(f) for x, f in zip(self.wide, functions, strict=True)]

    def _lasting(self) -> list[Bdd]:
        return self.environment.clusters + self.answers.clusters

    @cached_property
    def assumption(self) -> Bdd:
        return reduce(and_, self.assumed.clusters, self.bdd.true)

    def allowed(self, winning: Bdd) -> Bdd:
        """The valuations that are safe and stay in `winning`, given that the assumption holds."""
        return reduce(and_, self.safe + self.control_free, self._leading_into(winning))

    def reachable(self, allowed: Bdd) -> Bdd:
        """The states that `allowed` valuations reach while the assumption holds."""
        image = Image(self.engine, self.game, self.game.next, [self.assumption & allowed])
        return deque(image.layers(), maxlen=1)[0]

    def solve(self, known: Bdd, work: float = math.inf) -> Outcome[Bdd]:
        """`known` states lose already. Raises `Unfinished` once the manager has done `work`."""
        # States that cannot occur are counted as lost, which keeps the winning set small.
        start = known | ~self.invariant
        try:
            outcome = self._fixpoint(start, work)
        except OverBudget as stop:
            if progress := stop.progress:
                self.engine.limit(None)
                losing = known | progress.losing & self.invariant
                stop.progress = Progress(losing, partial(self.steps, known, losing))
            raise
        exact = outcome.exact and self.invariant == self.bdd.true
        win = partial(self.win, outcome.winning)
        losing = known | outcome.losing & self.invariant
        return replace(outcome, losing=losing, exact=exact, win=win)

    def _fixpoint(self, start: Bdd, work: float) -> Outcome[Bdd]:
        def upre(losing: Bdd) -> Bdd:
            if self.bdd.work > work:
                raise Unfinished(losing)
            return self.upre(losing)

        def steps() -> list[Step]:
            layers = self.engine.layers(start, self.upre)
            return extract_counterstrategy(self.engine, self._whole, layers)

        try:
            outcome = self.engine.fixpoint(start, upre, self.counterstrategy)
        finally:
            work = math.inf  # a proof goes through the rounds again
        return outcome if outcome.won else replace(outcome, steps=steps)

    def steps(self, known: Bdd, end: Bdd) -> list[Step]:
        """A ranking of `end`, which rounds from `known` reach."""
        steps, losing = [], known | ~self.invariant
        while not self.engine.includes(losing, end):
            steps += self.counterstrategy(losing)
            losing = self.upre(losing)
        return steps

    def region(self, states: Bdd) -> Lit:
        """Spelt as a disjunction, so that a checker can treat the assumption apart."""
        engine, held = self.engine, self.bdd.fix(states, self.bdd.path(~self.excused))
        return self.game.aig.or_(engine.to_aig(self.excused), engine.to_aig(held))

    def win(self, winning: Bdd) -> Win:
        engine, bdd, game, aig = self.engine, self.bdd, self.game, self.game.aig
        with bdd.paused():
            region = self.region(winning)
            guarantees = engine.from_aigs(clauses(aig, game.error ^ 1))
            if bdd.size(winning) <= tuned.SMALL_REGION:
                # SAT can check this one, so it needs no hint, and no product of all the links.
                parts = [engine.compose(winning, self.renaming), *self.links(), *guarantees]
                strategy = buckets.closed(
                    bdd, aig, [*game.controllable, *map(primed, self.wide)], parts
                )
                return Win(region, {c: strategy[c] for c in game.controllable if c in strategy})
            parts = [self._leading_into(winning), *guarantees]
            return buckets.controller(bdd, aig, game.controllable, parts, region)

    def _leading_into(self, states: Bdd) -> Bdd:
        moves = Product(self.bdd, [self.links()], map(primed, self.wide))
        return moves(self.engine.compose(states, self.renaming))

    def _unanswered(self, losing: Bdd) -> Bdd:
        return ~self.answers(self.engine.compose(~losing, self.renaming))

    def upre(self, losing: Bdd) -> Bdd:
        return self.engine.remembered(self._rounds, self._upre, losing)

    def _upre(self, losing: Bdd) -> Bdd:
        unanswered = self._unanswered(losing)
        if self._last is None or self._last[0] != losing:
            result = losing | self.doomed | self.environment(unanswered)
        elif self._large:
            fresh = min(unanswered, unanswered & ~self._last[1], key=self.bdd.size)
            result = losing | self.environment(fresh)
        else:
            result = losing | self.environment(unanswered)
        self._last = result, unanswered if self._large else self.bdd.false
        return result

    def counterstrategy(self, losing: Bdd) -> list[Step]:
        answered = reduce(and_, self.control_free, ~self._unanswered(losing) & ~losing)
        for control, rule in self._dependent.items():
            answered = self.bdd.and_exists(answered, rule, [control])
        forced = reduce(and_, self.assumed.clusters, ~losing & ~answered)
        return [self.engine.witness(forced, losing & self.invariant)]
