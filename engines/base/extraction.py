"""From solved sets to strategies and counterstrategies."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TypeVar

from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.aiger.proof import Hint, Step, Win
from cosynth.engines.base.solving import Arena, Outcome, Solving

S = TypeVar("S")


class Extraction(Solving[S]):
    def choose(self, variables: Sequence[Lit], allowed: S, care: S) -> dict[Lit, Lit]:
        """Functions for `variables` that satisfy `allowed` wherever it can be within `care`."""
        functions = {}
        for index, variable in enumerate(variables):
            completable = self.exists(variables[index + 1 :], allowed)
            high = self.compose(completable, {variable: self.from_aig(TRUE)})
            function = self.simplify(high, care)
            allowed = self.compose(allowed, {variable: function})
            functions[variable] = self.to_aig(function)
        return functions

    def strategy(self, arena: Arena[S], winning: S) -> dict[Lit, Lit]:
        """A controller that stays in `winning`, over latches and uncontrollable inputs."""
        allowed = self.neg(self.unsafe(arena, self.neg(winning)))
        read = self.support(allowed)
        return self.choose([c for c in self.game.controllable if c in read], allowed, winning)

    def win(self, arena: Arena[S], outcome: Outcome[S]) -> Win:
        """The proof of a game that is won."""
        strategy = outcome.strategy or partial(self.strategy, arena, outcome.winning)
        return Win(self.to_aig(outcome.winning), strategy())

    def hints(self) -> list[Hint]:
        """What may help a checker with sets that came from this engine."""
        return []

    def alternatives(self, arena: Arena[S], winning: S) -> Iterator[Win]:
        """Other controllers that may be smaller, cheapest first, each with its own region."""
        return iter(())

    def counterstrategy(self, arena: Arena[S], losing: S) -> list[Step]:
        forced = self.forall(self.game.controllable, self.unsafe(arena, losing))
        return [self.witness(forced, losing)]

    def witness(self, forced: S, losing: S) -> Step:
        """A move in `forced`, a set of states and moves, for each such state not yet `losing`."""
        read = self.support(forced)
        inputs = [u for u in self.game.uncontrollable if u in read]
        states = self.exists(inputs, forced)
        move = self.choose(inputs, forced, self.conj(states, self.neg(losing)))
        return Step(self.to_aig(self.simplify(states, self.neg(losing))), move)
