"""The evidence for either verdict of a game with goals. `docs/liveness.md` gives the rules.

All sets speak of states in which no assumption has failed. A game with no fairness counts as
having one fairness literal that always holds.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.aiger.proof import Loss, Step, Win


class Rank(NamedTuple):
    states: Lit
    fairness: int  # the play may stay in this rank only in steps where that literal is low


@dataclass(frozen=True)
class LiveWin(Win):
    """From a rank of goal j, the play descends, or meets it and enters a rank of the next."""

    rankings: Sequence[Sequence[Rank]] = ()  # by goal, lowest rank first; read inside `region`


class Trap(NamedTuple):
    """The play leaves these states only for the error or an earlier trap. While it stays, `goal`
    is low, and the ranks of each fairness literal in turn descend until that literal holds."""

    goal: int | None  # None: the play leaves at once
    rankings: Sequence[Sequence[Lit]]  # by fairness literal, lowest rank first


@dataclass(frozen=True)
class LiveLoss(Loss):
    """`steps` is one step: a region that the play never leaves, with the environment's moves."""

    traps: Sequence[Trap] = ()  # read inside the region
    # The environment's own latches, with their next values. It chooses how they start.
    memory: Mapping[Lit, Lit] = field(default_factory=dict)

    @property
    def region(self) -> Lit:
        return self.steps[0].states

    @property
    def moves(self) -> Mapping[Lit, Lit]:
        return self.steps[0].move


LiveProof: TypeAlias = LiveWin | LiveLoss


def mapped(proof: LiveProof, image: Callable[[Lit], Lit]) -> LiveProof:
    """`proof` with `image` applied to each set, function and latch of its own."""
    memory = {image(latch): image(f) for latch, f in proof.memory.items()}
    proof = replace(proof, hints=[h._replace(order=[*map(image, h.order)]) for h in proof.hints])
    if isinstance(proof, LiveWin):
        return replace(
            proof,
            region=image(proof.region),
            strategy={control: image(f) for control, f in proof.strategy.items()},
            memory=memory,
            rankings=[[Rank(image(s), i) for s, i in ranks] for ranks in proof.rankings],
        )
    return replace(
        proof,
        steps=[Step(image(proof.region), {u: image(f) for u, f in proof.moves.items()})],
        memory=memory,
        traps=[Trap(goal, [[*map(image, r)] for r in ranks]) for goal, ranks in proof.traps],
    )


def literals(proof: LiveProof) -> list[Lit]:
    """All that `mapped` visits."""
    found: dict[Lit, Lit] = {}
    mapped(proof, lambda lit: found.setdefault(lit, lit))
    return list(found)


def all_met(aig: Aig, goals: Sequence[Lit], updates: Mapping[Lit, Lit]) -> Lit:
    """The steps in which each goal holds, or reads only latches and will hold in the next step.

    A strategy may forget everything there. A reset is usually such a step, and so can clear it.
    """
    known = [goal for goal in goals if updates.keys() >= set(aig.support([goal]))]
    after = dict(zip(known, aig.substitute(known, updates), strict=True))
    return aig.conj(aig.or_(goal, after.get(goal, FALSE)) for goal in goals)


def progress(game: Game, win: LiveWin) -> Lit:
    """The steps that the rankings allow. Any strategy that takes only those, stays in the region
    and avoids the error is proved by them."""
    aig, goals = game.aig, [goal.holds for goal in game.goals]
    fairness = [fair.holds for fair in game.fairness] or [TRUE]
    sets = [states for ranks in win.rankings for states, _ in ranks]
    after = dict(zip(sets, aig.substitute(sets, {**game.next, **win.memory}), strict=True))
    within = [
        list(accumulate((after[states] for states, _ in ranks), aig.or_, initial=FALSE))
        for ranks in win.rankings
    ]
    rules = []
    for j, ranks in enumerate(win.rankings):
        met, rule = aig.and_(goals[j], within[(j + 1) % len(goals)][-1]), TRUE
        for k, (states, fair) in reversed(list(enumerate(ranks))):
            waits = aig.and_(fairness[fair] ^ 1, within[j][k + 1])
            rule = aig.ite(states, aig.disj([met, within[j][k], waits]), rule)
        rules.append(rule)
    assumed = aig.conj(assumption.holds for assumption in game.assumptions)
    return aig.disj([game.excused, assumed ^ 1, all_met(aig, goals, game.next), aig.conj(rules)])
