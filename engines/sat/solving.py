"""The searches on one game, in turns. They start from what is known, and can stop and go on."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.invariants import mutual_exclusions
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Cube, Lit, assignment, neg, var
from cosynth.aiger.proof import Step
from cosynth.aiger.simplify import Reduction, reparameterise_assumption
from cosynth.engines import tuned
from cosynth.engines.interface import Engine, Outcome, Progress
from cosynth.engines.sat.search import Found, Losses, Search

# Losing sets of the form "these cubes, inside this invariant", so that a later game can take them
# apart again.
Learnt: TypeAlias = dict[Lit, tuple[list[Cube], Lit]]


class Solving:
    """States known to lose only guide the searches, which keeps the error as simple as it was.

    That is enough if those states lose in this very game. If a winning set turns out to meet them,
    the caller starts again with `strict`, under which a step into them is an error.
    """

    def __init__(
        self,
        engine: Engine[Lit],
        searches_of: Callable[[Losses], list[Search]],
        learnt: Learnt,
        game: Game,
        losing: Lit,
        strict: bool,
    ) -> None:
        self._learnt = learnt
        self._engine, self._aig, self._given = engine, game.aig, losing
        aig, self.latches = game.aig, game.latches
        self._inherited: set[Lit] = set()  # invariants that ours implies
        # States that cannot occur count as lost, which makes the cubes far fewer.
        self._invariant = self._find_invariant(game)
        # And a cube need not say why its move is legal, if every move is.
        back = reparameterise_assumption(game)
        if back and not engine.is_empty(aig.and_(losing, back.excused)):
            back = None
        self._back = back or Reduction(game)
        game, self._seen = self._back.game, set[Lit | Cube]()
        cubes, rest = self._split(losing)
        known = aig.or_(losing if strict else rest, neg(self._invariant))
        game = replace(game, error=aig.or_(game.error, aig.compose(known, game.next)))
        self._losses = Losses(engine, game, known)
        for cube in cubes:
            self._losses.add(cube)
        searches = searches_of(self._losses)
        if back:
            searches[-1].shares = tuned.BACKWARD_SHARES
        self._running = {search: search.run() for search in searches}
        self._used = dict.fromkeys(searches, 0.0)
        self._found: Found | None = None
        self.work = 0

    def _find_invariant(self, game: Game) -> Lit:
        """The mutual exclusions, with those of the games that the known states come from."""
        engine, aig = self._engine, self._aig
        if engine.settings.exact:
            return TRUE
        invariant = mutual_exclusions(game)
        terms = filter(self._learnt.__contains__, aig.disjuncts(self._given))
        self._inherited.add(invariant)
        for other in dict.fromkeys(self._learnt[term][1] for term in terms):
            if other not in self._inherited and not engine.includes(other, invariant):
                leaves = aig.conj([invariant, other, neg(aig.compose(other, game.next))])
                if not engine.includes(game.error, leaves):
                    continue
                invariant = aig.and_(invariant, other)
            self._inherited.add(other)
        return invariant

    def _split(self, losing: Lit) -> tuple[list[Cube], Lit]:
        """What is new in `losing`: cubes that lose inside our invariant, and the other terms."""
        aig, cubes, rest = self._aig, list[Cube](), list[Lit]()
        for term in aig.disjuncts(losing):
            if term in self._seen:
                continue
            self._seen.add(term)
            learnt, invariant = self._learnt.get(term, ((), None))
            if invariant is not None and invariant in self._inherited:
                cubes += learnt
            elif (cube := as_cube(aig, term)) is not None:
                cubes.append(cube)
            else:
                rest.append(term)
        cubes = [cube for cube in dict.fromkeys(cubes) if cube not in self._seen]
        self._seen.update(cubes)
        return cubes, aig.disj(rest)

    def learn(self, losing: Lit) -> None:
        """Go on from more states known to lose."""
        losses, aig = self._losses, self._aig
        self._given = losing
        self._seen.update(losses.cubes)
        cubes, rest = self._split(losing)
        for cube in cubes:
            losses.add(cube)
        losses.solver.add([neg(rest)])
        losses.solver.add([neg(aig.compose(rest, losses.game.next))])

    def turns(self) -> Iterator[None]:
        """Run the search that has had the least effort, until the initial states are settled."""
        losses, running, engine = self._losses, self._running, self._engine
        while not (self._found or losses.initial_lost):
            search = min(running, key=self._used.__getitem__)
            before, spent = search.work + losses.solver.work, 0
            try:
                while spent < tuned.TURN and not losses.initial_lost:
                    next(running[search])
                    spent = search.work + losses.solver.work - before
            except StopIteration as stop:
                self._found = stop.value
                del running[search]
                continue
            self._used[search] += spent / search.shares
            self.work += spent
            engine.settings.progress(size=len(losses.cubes))
            engine.spend(spent / tuned.WORK_PER_SECOND)
            yield

    def progress(self) -> Progress[Lit]:
        aig, moves, invariant = self._aig, dict(self._losses.moves), self._invariant
        lost = aig.and_(aig.disj(map(aig.conj, moves)), invariant)
        if invariant != TRUE:
            self._learnt[lost] = list(moves), invariant
        play = self._back.move

        def steps() -> list[Step]:
            return [Step(aig.conj([*c, invariant]), play(assignment(m))) for c, m in moves.items()]

        return Progress(aig.or_(self._given, lost), steps)

    def outcome(self) -> Outcome[Lit] | None:
        """The result once `turns` has ended, or None if the winning set meets the known states."""
        progress, found, aig = self.progress(), self._found, self._aig
        lost, steps = progress.losing, progress.steps
        if self._losses.initial_lost or not found:
            return Outcome(False, lost, FALSE, False, steps)
        winning = self._back.winning(aig.and_(found.winning, neg(self._losses.known)))
        if not self._engine.is_empty(aig.and_(winning, self._given)):
            return None
        exact = found.exact and self._invariant == TRUE
        return Outcome(True, lost, winning, exact, steps, found.strategy)


def as_cube(aig: Aig, term: Lit) -> Cube | None:
    """The literals of `term`, if it is a conjunction of distinct variables."""
    lits = aig.conjuncts(term)
    if term == FALSE or any(map(aig.is_gate, lits)) or len(set(map(var, lits))) < len(lits):
        return None
    return tuple(sorted(lits))
