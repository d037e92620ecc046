"""Sets as AIG literals, decided by incremental SAT."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from cosynth.aiger.game import Game
from cosynth.aiger.invariants import mutual_exclusions
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Step, Win
from cosynth.aiger.simplify import Reduction, reparameterise_assumption
from cosynth.engines import tuned
from cosynth.engines.interface import Arena, Engine, Outcome, OverBudget
from cosynth.engines.sat import skolem
from cosynth.engines.sat.antichain_search import AntichainSearch
from cosynth.engines.sat.backward import Backward
from cosynth.engines.sat.forward import Forward
from cosynth.engines.sat.greedy import GreedyStrategy
from cosynth.engines.sat.losses import Losses
from cosynth.engines.sat.search import Found, Search
from cosynth.engines.sat.template import InvariantTemplate


class SatEngine(Engine[Lit]):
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
        # The same as the default, with one pass over the gates that the functions share.
        functions = [self.game.next[latch] for latch in latches]
        if arena.cofactor and arena.error != TRUE:
            fixed = assignment(self.game.aig.conjuncts(arena.error ^ 1))
            functions = self.game.aig.substitute(functions, fixed)
        return dict(zip(latches, functions, strict=True))

    def upre(self, arena: Arena[Lit], losing: Lit) -> Lit:
        return self._step(self._cut(arena, losing), losing).states()

    def counterstrategy(self, arena: Arena[Lit], losing: Lit) -> list[Step]:
        return self._step(self._cut(arena, losing), losing).steps()

    def solve(self, arena: Arena[Lit], losing: Lit) -> Outcome[Lit]:
        if losing != FALSE and self.meets_initial(losing):
            return Outcome(False, losing, FALSE, False, list)
        game = self._cut(arena, losing)
        # States that cannot occur count as lost, which makes the cubes far fewer.
        invariant = (
            TRUE if self.settings.exact else mutual_exclusions(replace(game, error=arena.error))
        )
        # And a cube need not say why its move is legal, if every move is.
        reparameterised = reparameterise_assumption(game) if losing == FALSE else None
        start = self.disj(losing, invariant ^ 1)
        if reparameterised:
            game = reparameterised.game
            game = replace(game, error=self.disj(game.error, self.compose(start, game.next)))
        else:
            game = self._cut(arena, start) if invariant != TRUE else game
            game = replace(game, next=self.transitions(arena, game.latches))
        back = reparameterised or Reduction(game)
        losses = Losses(self, game, start, invariant=invariant)
        searches = self.searches(losses)
        if reparameterised:
            searches[-1].shares = tuned.BACKWARD_SHARES
        found = self._take_turns(searches, losses)
        lost, steps = losses.states(), partial(losses.steps, back.move)
        if invariant != TRUE:
            lost = self.disj(losing, self.conj(lost, invariant))
        if found is None:
            return Outcome(False, lost, FALSE, False, steps)
        winning = back.winning(self.conj(found.winning, start ^ 1))
        return Outcome(
            True, lost, winning, found.exact and invariant == TRUE, steps, found.strategy
        )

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
        guesses = [guess(losses) for guess in (InvariantTemplate, GreedyStrategy)]
        return [*guesses, AntichainSearch(losses), Forward(losses), self.backward(losses)]

    def _solver(self) -> Sat:
        return Sat(self.game.aig, self.settings.sat_solver, self.counts)

    def _cut(self, arena: Arena[Lit], losing: Lit) -> Game:
        error = self.unsafe(arena, losing)
        return replace(self.game, error=error).over(self.game.cone([error, losing]))

    def _step(self, game: Game, losing: Lit = FALSE) -> Losses:
        losses = Losses(self, game, losing, chain=False)
        for turn, _ in enumerate(self.backward(losses).run(), 1):
            if not turn % 100:
                self.settings.progress(size=len(losses.cubes))
        return losses

    def _take_turns(self, searches: list[Search], losses: Losses) -> Found | None:
        """Always run the search that has had the least effort. None means the game is lost."""
        running = {search: search.run() for search in searches}
        used = dict.fromkeys(searches, 0.0)
        while True:
            search = min(running, key=used.__getitem__)
            before = search.work + losses.solver.work
            spent = 0
            try:
                while spent < tuned.TURN:
                    next(running[search])
                    if losses.initial_lost:
                        return None
                    spent = search.work + losses.solver.work - before
            except StopIteration as stop:
                found: Found | None = stop.value
                if found or losses.initial_lost:
                    return None if losses.initial_lost else found
                del running[search]
            used[search] += spent / search.shares
            self.spend(spent / tuned.WORK_PER_SECOND)
            self.settings.progress(size=len(losses.cubes))
