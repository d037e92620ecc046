"""The way back from a simplified game to the one that was given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import LiveLoss, Loss, Proof, Step, Win
from cosynth.aiger.structure import recover_parts

_MAX_REPEATS = 8  # passes of one simplification; a long chain would otherwise take quadratic time


@dataclass(frozen=True)
class Reduction:
    """A simpler game, and how its states and inputs relate to those of the old one."""

    game: Game
    invariant: Lit = TRUE  # holds in every play; the games agree inside it
    barred: Lit = FALSE  # states that raise the old error whatever the inputs
    prelude: Lit = FALSE  # the old initial state, which can only step to the new one
    definitions: Mapping[Lit, Lit] = field(default_factory=dict)  # of removed controls
    excused: Lit = FALSE  # states where an assumption has failed, which are won
    moves: Mapping[Lit, Lit] = field(default_factory=dict)  # the old inputs, from the new ones

    def winning(self, states: Lit) -> Lit:
        aig = self.game.aig
        kept = aig.conj([states, self.invariant, self.barred ^ 1])
        return aig.disj([self.excused, kept, self.prelude])

    def losing(self, states: Lit) -> Lit:
        aig = self.game.aig
        return aig.or_(aig.and_(states, self.invariant), self.barred)

    def move(self, move: Mapping[Lit, Lit]) -> Mapping[Lit, Lit]:
        if not self.moves:
            return move
        played = dict.fromkeys(self.moves, FALSE) | dict(move)
        functions = self.game.aig.substitute(list(self.moves.values()), played)
        return dict(zip(self.moves, functions, strict=True))

    def lift(self, proof: Proof) -> Proof:
        """The proof about the old game, from one about the new."""
        aig = self.game.aig
        if isinstance(proof, Win):
            strategy = dict.fromkeys(self.game.controllable, FALSE) | dict(proof.strategy)
            functions = list(self.definitions.values())
            if not any(hint.relation for hint in proof.hints):
                functions = aig.substitute(functions, strategy)
            strategy.update(zip(self.definitions, functions, strict=True))
            return replace(proof, region=self.winning(proof.region), strategy=strategy)
        steps = [Step(aig.and_(s, self.invariant), self.move(move)) for s, move in proof.steps]
        if isinstance(
            proof, LiveLoss
        ):  # no reduction that is sound with goals bars or skips states
            return replace(proof, steps=steps)
        steps = [Step(self.barred, {}), *steps, Step(self.prelude, {})]
        return Loss([step for step in steps if step.states != FALSE], proof.hints)


Simplification: TypeAlias = Callable[[Game], Reduction | None]


@dataclass(frozen=True)
class Reduced:
    """A game after any number of reductions."""

    game: Game
    reductions: tuple[Reduction, ...] = ()

    def then(self, simplification: Simplification) -> "Reduced":
        reduction = simplification(self.game)
        return Reduced(reduction.game, (*self.reductions, reduction)) if reduction else self

    def with_parts(self) -> "Reduced":
        return replace(self, game=recover_parts(self.game))

    def repeat(self, simplification: Simplification) -> "Reduced":
        reduced = self
        for _ in range(_MAX_REPEATS):
            previous, reduced = reduced, reduced.then(simplification)
            if reduced is previous:
                break
        return reduced

    def lift(self, proof: Proof) -> Proof:
        for reduction in reversed(self.reductions):
            proof = reduction.lift(proof)
        return proof

    def lift_sets(self, winning: Lit, losing: Lit) -> tuple[Lit, Lit]:
        """States known to win and to lose, over the latches of the game as it was given."""
        for reduction in reversed(self.reductions):
            if winning != FALSE:
                winning = reduction.winning(winning)
            losing = reduction.losing(losing)
        return winning, losing
