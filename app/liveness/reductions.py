"""The simplifications that are sound with goals, and the way back for a proof with rankings."""

from dataclasses import replace

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Hint, Step, Win
from cosynth.aiger.simplify import Reduced, Reduction
from cosynth.aiger.simplify.latch_correspondence import merge_latches
from cosynth.aiger.transform.moore import Moore
from cosynth.engines.liveness.proof import LiveLoss, LiveProof, LiveWin, Rank, Trap, all_met


def prepared(given: Game | Reduced, simplified: bool) -> tuple[Reduced, Lit]:
    """A game with at least one goal and one fairness literal, and its steps that meet all goals."""
    reduced = Reduced(given) if isinstance(given, Game) else given
    game, aig = reduced.game, reduced.game.aig
    goals, updates, step = [goal.holds for goal in game.goals], dict(game.next), TRUE
    for moore in (r for r in reduced.reductions if isinstance(r, Moore)):
        # Each step is two. Only the second counts, and there the controls are latches.
        step, goals = moore.committed, aig.substitute(goals, {moore.committed: TRUE})
        for latch in moore.choices.values():
            del updates[latch]
    # It is found in the game as a checker sees it, and goes through the reductions as a goal.
    restart = Property("", aig.and_(step, all_met(aig, goals, updates)))
    stand_in = (Property("", step),)
    game = replace(
        game, goals=(restart, *(game.goals or stand_in)), fairness=game.fairness or stand_in
    )
    reduced = replace(reduced, game=game.cut(game.error) if simplified else game)
    reduced = reduced.then(merge_latches) if simplified else reduced
    restart, *rest = reduced.game.goals
    return replace(reduced, game=replace(reduced.game, goals=tuple(rest))), restart.holds


def lifted(reduced: Reduced, proof: LiveProof) -> LiveProof:
    for reduction in reversed(reduced.reductions):
        if not isinstance(reduction, Moore):
            proof = _inside(reduction, proof)
        elif isinstance(proof, LiveWin):
            proof = _moore_win(reduction, proof)
        else:
            proof = _moore_loss(reduction, proof)
    return proof


def _inside(reduction: Reduction, proof: LiveProof) -> LiveProof:
    region = reduction.game.aig.and_(proof.region, reduction.invariant)
    if isinstance(proof, LiveWin):
        return replace(proof, region=region)
    return replace(proof, steps=[Step(region, proof.moves)])


def _moore_win(moore: Moore, proof: LiveWin) -> LiveWin:
    win = moore.lift(proof)
    assert isinstance(win, Win)
    rankings = [[Rank(moore.winning(s), fair) for s, fair in ranks] for ranks in proof.rankings]
    return LiveWin(win.region, win.strategy, win.hints, win.memory, rankings)


def _moore_loss(moore: Moore, proof: LiveLoss) -> LiveLoss:
    """Both halves of a step in one. The inputs of the second may read the controls of the first."""
    aig, game, updates = moore.game.aig, moore.game, list(proof.memory.values())
    played = dict.fromkeys(game.uncontrollable, FALSE) | dict(proof.moves)
    updates = aig.substitute(updates, played)
    first = dict.fromkeys([moore.committed, *moore.choices.values()], FALSE)
    second = dict(zip(proof.memory, aig.substitute(updates, first), strict=True))
    second |= {moore.committed: TRUE} | {latch: c for c, latch in moore.choices.items()}
    moves = dict(zip(played, aig.substitute(list(played.values()), second), strict=True))
    memory = dict(zip(proof.memory, aig.substitute(updates, second), strict=True))
    traps = [Trap(goal, [[*map(moore.losing, r)] for r in ranks]) for goal, ranks in proof.traps]
    hints = [Hint(hint.order) for hint in proof.hints]
    return LiveLoss([Step(moore.losing(proof.region), moves)], hints, traps, memory)
