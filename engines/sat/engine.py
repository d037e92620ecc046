"""Sets as AIG literals, decided by incremental SAT."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Step, Win
from cosynth.engines import tuned
from cosynth.engines.interface import Arena, Conjunction, Engine, Outcome, OverBudget, Progress
from cosynth.engines.sat import skolem
from cosynth.engines.sat.antichain_search import AntichainSearch
from cosynth.engines.sat.backward import Backward
from cosynth.engines.sat.forward import Forward
from cosynth.engines.sat.search import Losses, Search
from cosynth.engines.sat.solving import Learnt, Solving
from cosynth.engines.sat.template import InvariantTemplate
from cosynth.engines.settings import Settings


class SatEngine(Engine[Lit]):
    def __init__(self, game: Game, settings: Settings) -> None:
        super().__init__(game, settings)
        self._learnt: Learnt = {}

    def from_aig(self, lit: Lit) -> Lit:
        return lit

    def to_aig(self, a: Lit) -> Lit:
        return a

    def neg(self, a: Lit) -> Lit:
        return a ^ 1

    def conj(self, a: Lit, b: Lit) -> Lit:
        return self.game.aig.and_(a, b)

    def is_empty(self, a: Lit) -> bool:
        return a == FALSE or (a != TRUE and not self._solver().solve([a]))

    def support(self, a: Lit) -> set[Lit]:
        return set(self.game.aig.support([a]))

    def size(self, a: Lit) -> int:
        return len(self.game.aig.cone([a]))

    def forall(self, variables: Collection[Lit], a: Lit) -> Lit:
        """One step of `upre` in a game whose controller holds `variables` and avoids `a`."""
        read = self.support(a)
        bound = tuple(sorted(read.intersection(variables)))
        if not bound:
            return a
        free = dict.fromkeys(sorted(read.difference(bound)), FALSE)
        return self._step(Game(self.game.aig, free, {}, (), bound, a)).states()

    def compose(self, a: Lit, functions: Mapping[Lit, Lit]) -> Lit:
        return self.game.aig.compose(a, functions)

    def simplify(self, a: Lit, care: Lit) -> Lit:
        """Replace the signals that `care` fixes by their values."""
        return a if care == FALSE else self.compose(a, assignment(self.game.aig.conjuncts(care)))

    def transitions(self, arena: Arena[Lit], latches: Collection[Lit]) -> dict[Lit, Lit]:
        return {latch: self.game.next[latch] for latch in latches}

    def upre(self, arena: Arena[Lit], losing: Lit) -> Lit:
        return self._step(self._cut(self.unsafe(arena, losing), losing), losing).states()

    def counterstrategy(self, arena: Arena[Lit], losing: Lit) -> list[Step]:
        moves = self._step(self._cut(self.unsafe(arena, losing), losing), losing).moves
        return [Step(self.game.aig.conj(cube), assignment(move)) for cube, move in moves.items()]

    def solve(self, arena: Arena[Lit], losing: Lit) -> Outcome[Lit]:
        outcome = self._search(arena, losing, math.inf)
        assert isinstance(outcome, Outcome)
        return outcome

    def advance(self, arena: Arena[Lit], losing: Lit) -> Progress[Lit] | Outcome[Lit]:
        """The searches go on, for as long again as they have run. A whole step takes far longer."""
        if self.settings.exact or not isinstance(arena, Conjunction):
            return super().advance(arena, losing)
        return self._search(arena, losing, 2 * getattr(arena.prepared, "work", tuned.TURN))

    def project(self, losing: Lit, latches: Collection[Lit]) -> Lit:
        """The cubes of `losing` that read only `latches`."""
        if self.settings.exact:
            return super().project(losing, latches)
        if 2 * len(latches) > len(self.game.next):
            return FALSE  # a search over so many would only repeat the one that found `losing`
        aig, kept = self.game.aig, set(latches)
        terms = (term for term in aig.disjuncts(losing) if kept.issuperset(aig.support([term])))
        return aig.disj(terms)

    def _search(self, arena: Arena[Lit], losing: Lit, work: float) -> Progress[Lit] | Outcome[Lit]:
        """Search until the game has had `work` in all. A `Conjunction` keeps the solvers."""
        if losing != FALSE and self.meets_initial(losing):
            return Outcome(False, losing, FALSE, False, list)
        if not isinstance(arena, Conjunction):
            arena = Conjunction(self, replace(self.game, error=arena.error), FALSE)
        game = self._cut(arena.game.error, losing)
        if arena.prepared and arena.prepared.latches == game.latches:
            arena.prepared.learn(losing)
        else:
            arena.prepared = Solving(self, self.searches, self._learnt, game, losing, strict=False)
        while True:
            solving: Solving = arena.prepared
            try:
                if any(solving.work > work for _ in solving.turns()):
                    return solving.progress()
            except OverBudget:
                raise OverBudget(solving.progress()) from None
            arena.prepared = None
            if outcome := solving.outcome():
                return outcome
            arena.prepared = Solving(self, self.searches, self._learnt, game, losing, strict=True)

    def choose(self, variables: Sequence[Lit], allowed: Lit, care: Lit) -> dict[Lit, Lit]:
        query = self.game.aig, variables, allowed, care, self.settings.sat_solver
        functions = skolem.decision_list(*query, tuned.DECISION_LIST)
        if functions is not None:
            return functions
        if len(variables) > tuned.BY_CASES_CONTROLS:
            return skolem.learn_functions(*query)
        try:
            return skolem.learn_functions(*query, tuned.LEARNING_WORK)
        except OverBudget:
            return skolem.by_cases(self.game.aig, variables, allowed)

    def alternatives(self, arena: Arena[Lit], winning: Lit) -> Iterator[Win]:
        allowed = self.unsafe(arena, winning ^ 1) ^ 1
        controls = sorted(self.support(allowed).intersection(self.game.controllable))
        for order in (controls, controls[::-1])[: len(controls)]:
            query = self.game.aig, order, allowed, winning, self.settings.sat_solver
            yield Win(winning, skolem.learn_functions(*query))

    def backward(self, losses: Losses) -> Search:
        """The search that answers predecessor queries."""
        return Backward(losses)

    def searches(self, losses: Losses) -> list[Search]:
        kind = self.settings.sat_search
        if kind == "forward":
            return [Forward(losses)]
        if kind == "backward" or self.settings.exact:
            return [self.backward(losses)]
        searches = InvariantTemplate, AntichainSearch, Forward, self.backward
        return [search(losses) for search in searches]

    def _solver(self) -> Sat:
        return Sat(self.game.aig, self.settings.sat_solver, self.counts)

    def _cut(self, error: Lit, losing: Lit) -> Game:
        return replace(self.game, error=error).over(self.game.cone([error, losing]))

    def _step(self, game: Game, losing: Lit = FALSE) -> Losses:
        losses = Losses(self, game, losing, chain=False)
        for turn, _ in enumerate(self.backward(losses).run(), 1):
            if not turn % 100:
                self.settings.progress(size=len(losses.cubes))
        return losses
