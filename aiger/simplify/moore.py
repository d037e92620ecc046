"""`--moore` as a reduction: each step becomes two, and the controller has the first to itself."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Hint, Loss, Proof, Step, Win, first_move
from cosynth.aiger.simplify.reduction import Reduction


@dataclass(frozen=True, kw_only=True)
class Moore(Reduction):
    committed: Lit  # the latch that is high in the second half of a step
    choices: Mapping[Lit, Lit]  # for each control, the latch that holds it until then

    def _before(self, lits: list[Lit]) -> list[Lit]:
        """`lits` in the first half of a step, where the environment's inputs mean nothing."""
        idle = self.committed, *self.choices.values(), *self.game.uncontrollable
        return self.game.aig.substitute(lits, dict.fromkeys(idle, FALSE))

    def winning(self, states: Lit) -> Lit:
        return self._before([states])[0]

    def losing(self, states: Lit) -> Lit:
        return self._before([states])[0]

    def lift(self, proof: Proof) -> Proof:
        """A strategy that reads only latches, or moves that may read the controls too."""
        aig, hints = self.game.aig, [Hint(hint.order) for hint in proof.hints]
        if isinstance(proof, Win):
            region, *functions = self._before([proof.region, *proof.closed(aig).values()])
            return Win(region, dict(zip(proof.strategy, functions, strict=True)), hints)
        after = {self.committed: TRUE} | {latch: c for c, latch in self.choices.items()}
        moves = first_move(aig, proof, self.game.uncontrollable)
        move = dict(zip(moves, aig.substitute(list(moves.values()), after), strict=True))
        ranks = self._before([step.states for step in proof.steps])
        return Loss([Step(states, move) for states in ranks if states != FALSE])


def controller_first(game: Game, committed: Lit, choices: Mapping[Lit, Lit]) -> Moore:
    aig = game.aig
    error, *functions = aig.substitute(game.roots, choices)
    pairs = zip(game.next, functions, strict=True)
    updates = {latch: aig.ite(committed, f, latch) for latch, f in pairs}
    choices = {c: choices[c] for c in game.controllable}
    added = {latch: aig.and_(committed ^ 1, c) for c, latch in choices.items()}
    added[committed] = committed ^ 1
    reset = {**game.reset, **dict.fromkeys(added, FALSE)}
    doubled = replace(game, next=updates | added, reset=reset, error=aig.and_(committed, error))
    return Moore(doubled, committed=committed, choices=choices)
