"""`--moore` as a reduction: each step becomes two, and the controller has the first to itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, neg
from cosynth.aiger.proof import (
    Hint,
    LiveLoss,
    LiveWin,
    Loss,
    Proof,
    Rank,
    Step,
    Trap,
    Win,
    first_move,
)
from cosynth.aiger.simplify.reduction import Reduction
from cosynth.aiger.specification import Specification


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
            closed = proof.closed(aig)
            region, *functions = self._before([proof.region, *closed.values()])
            strategy = dict(zip(closed, functions, strict=True))
            memory = self._memory(proof, closed)
            win = replace(proof, region=region, strategy=strategy, hints=hints, memory=memory)
            if isinstance(win, LiveWin):
                ranked = [[Rank(self.winning(s), fair) for s, fair in r] for r in win.rankings]
                return replace(win, rankings=ranked)
            return win
        if isinstance(proof, LiveLoss):
            return self._live_loss(proof, hints)
        moves = first_move(aig, proof, self.game.uncontrollable)
        move = dict(
            zip(moves, aig.substitute(list(moves.values()), self._second_half), strict=True)
        )
        ranks = self._before([step.states for step in proof.steps])
        return Loss([Step(states, move) for states in ranks if states != FALSE])

    def _live_loss(self, loss: LiveLoss, hints: list[Hint]) -> LiveLoss:
        """Both halves of a step in one. The inputs of the second may read the controls."""
        aig = self.game.aig
        played = dict.fromkeys(self.game.uncontrollable, FALSE) | dict(loss.moves)
        updates = aig.substitute(list(loss.memory.values()), played)
        second = dict(zip(loss.memory, self._before(updates), strict=True)) | self._second_half
        moves = dict(zip(played, aig.substitute(list(played.values()), second), strict=True))
        memory = dict(zip(loss.memory, aig.substitute(updates, second), strict=True))
        traps = [Trap(goal, [self._before([*r]) for r in ranks]) for goal, ranks in loss.traps]
        return LiveLoss([Step(self.losing(loss.region), moves)], hints, traps, memory)

    def _memory(self, win: Win, closed: Mapping[Lit, Lit]) -> dict[Lit, Lit]:
        """The strategy's own latches after both halves of a step."""
        aig = self.game.aig
        played = dict.fromkeys(self.game.controllable, FALSE) | dict(closed)
        updates = aig.substitute(list(win.memory.values()), played)
        halfway = dict(zip(win.memory, self._before(updates), strict=True))
        after = aig.substitute(updates, halfway | self._second_half)
        return dict(zip(win.memory, after, strict=True))

    @property
    def _second_half(self) -> dict[Lit, Lit]:
        return {self.committed: TRUE} | {latch: c for c, latch in self.choices.items()}


def controller_first(spec: Specification, game: Game) -> Moore | None:
    aig, committed = game.aig, spec.variable("$committed")
    if committed in game.next:
        return None
    choices = {
        c: spec.variable(f"$chosen.{spec.names[c].split()[0]}.{c}") for c in game.controllable
    }
    game = game.rewritten(choices)
    updates = {latch: aig.ite(committed, f, latch) for latch, f in game.next.items()}
    added = {latch: aig.and_(neg(committed), c) for c, latch in choices.items()}
    added[committed] = neg(committed)

    def always(properties: Iterable[Property]) -> tuple[Property, ...]:
        return tuple(Property(name, aig.or_(neg(committed), holds)) for name, holds in properties)

    def recurring(properties: Iterable[Property]) -> tuple[Property, ...]:
        return tuple(Property(name, aig.and_(committed, holds)) for name, holds in properties)

    doubled = replace(
        game,
        next=updates | added,
        reset={**game.reset, **dict.fromkeys(added, FALSE)},
        goals=recurring(game.goals),
        fairness=recurring(game.fairness),
        error=aig.and_(committed, game.error),
        guarantees=always(game.guarantees),
        assumptions=always(game.assumptions),
    )
    return Moore(doubled, committed=committed, choices=choices)
