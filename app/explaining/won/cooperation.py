"""Where the assumptions can be kept for ever, if the controller lends a hand."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.engines import Arena
from cosynth.explaining.solver import Solver

Set: TypeAlias = Any  # an engine's


def influenced(game: Game, properties: Iterable[Property]) -> list[Property]:
    """Those that a control reaches, at once or through registers."""
    ours = set(game.controllable)
    return [p for p in properties if not ours.isdisjoint(game.cone([p.holds]))]


class Cooperation:
    """Sets over what influences `roots`. They may be BDDs, so use this in a worker."""

    def __init__(self, solver: Solver, game: Game, roots: Sequence[Lit]) -> None:
        error = game.aig.disj(lit ^ 1 for lit in roots)
        plain = replace(game.safety, error=error, guarantees=(), excused=FALSE)
        self.game = plain.over(game.cone(roots))
        self.sets = solver.engine(self.game, "bdd")
        self.true, self.false = self.sets.from_aigs([TRUE, FALSE])
        self._arena = Arena(self.false)

    def all(self, *parts: Set) -> Set:
        result = self.true
        for part in parts:
            result = self.sets.conj(result, part)
        return result

    def holding(self, properties: Iterable[Property]) -> Set:
        return self.all(*self.sets.from_aigs([p.holds for p in properties]))

    def into(self, states: Set) -> Set:
        """The valuations that lead into `states`."""
        return self.sets.unsafe(self._arena, states)

    def some_move(self, valuations: Set) -> Set:
        return self.sets.exists(self.game.uncontrollable + self.game.controllable, valuations)

    def greatest(self, step: Callable[[Set], Set]) -> Set:
        states = self.true
        while not self.sets.includes(fewer := step(states), states):
            states = fewer
        return states

    def least(self, step: Callable[[Set], Set]) -> Set:
        states = self.false
        while not self.sets.includes(states, more := step(states)):
            states = more
        return states

    def viable(self, allowed: Set, fairness: Sequence[Property] = ()) -> Set:
        """The states with an endless path of `allowed` steps, on which all of `fairness` recur."""

        def reaching(target: Set) -> Set:
            return self.least(
                lambda near: self.some_move(
                    self.all(allowed, self.sets.disj(target, self.into(near)))
                )
            )

        def step(states: Set) -> Set:
            stays = self.all(allowed, self.into(states))
            fair = (reaching(self.all(stays, self.holding([p]))) for p in fairness)
            return self.all(self.some_move(stays), *fair)

        return self.greatest(step)

    def unguarded(self, guard: Lit, binding: Iterable[Property]) -> Set:
        """The moves outside `guard`, and all moves where the `binding` assumptions leave no such
        move, as the one that puts the reset in the first step does."""
        sets, kept = self.sets, self.holding(binding)
        outside = sets.from_aig(guard ^ 1)
        free = self.some_move(self.all(outside, kept, self.into(self.viable(kept))))
        return sets.disj(outside, sets.neg(free))
