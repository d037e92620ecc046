"""The simplifications that are sound with goals, and the way back for a proof with rankings."""

from dataclasses import replace

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.aiger.proof import Hint, Step, Win
from cosynth.aiger.simplify import Reduced, Reduction
from cosynth.aiger.simplify.latch_correspondence import merge_latches
from cosynth.aiger.transform.moore import Moore
from cosynth.engines.liveness.proof import LiveLoss, LiveProof, LiveWin, Rank, Trap


def prepared(given: Game | Reduced, simplified: bool) -> Reduced:
    """A game with at least one goal and one fairness literal."""
    reduced = Reduced(given) if isinstance(given, Game) else given
    # Under --moore each step is two, and only the second may count as a round.
    step = next((r.committed for r in reduced.reductions if isinstance(r, Moore)), TRUE)
    game = replace(
        reduced.game,
        goals=reduced.game.goals or (Property("", step),),
        fairness=reduced.game.fairness or (Property("", step),),
    )
    reduced = replace(reduced, game=game.cut(game.error) if simplified else game)
    return reduced.then(merge_latches) if simplified else reduced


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
