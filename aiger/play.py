"""A play of the environment's winning strategy, against a controller that resists."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit, evaluate, is_negated, literal, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Loss


class Turn(NamedTuple):
    values: dict[Lit, int]  # of the latches and all inputs
    survives: bool  # if not, no reply does, and the controls' values are just one of them


def satisfy(sat: Sat, facts: Iterable[Lit], wishes: Sequence[Lit]) -> bool:
    """Solve for `facts` and as many `wishes` as fit, the earlier ones first."""
    kept = list(facts)
    if not sat.solve(kept):
        return False
    pending = [wishes]
    while pending:
        chunk = pending.pop()
        if sat.solve([*kept, *chunk]):
            kept += chunk
        elif len(chunk) > 1:
            pending += chunk[len(chunk) // 2 :], chunk[: len(chunk) // 2]
    return sat.solve(kept)


def model(sat: Sat, variables: Iterable[Lit]) -> dict[Lit, int]:
    return {var(lit): int(not is_negated(lit)) for lit in sat.values(variables)}


def cube(values: Mapping[Lit, int], variables: Iterable[Lit]) -> list[Lit]:
    return [literal(v, values[v]) for v in variables]


def successor(game: Game, values: Mapping[Lit, int]) -> dict[Lit, int]:
    return dict(zip(game.next, evaluate(game.aig, list(game.next.values()), values), strict=True))


def bound_inputs(game: Game, loss: Loss) -> tuple[Lit, ...]:
    """The inputs that the environment's strategy must set. Any value of the others will do."""
    read = [lit for states, move in loss.steps for lit in (states, *move.values())]
    return game.over(game.cone([game.error, *read])).uncontrollable


def moving(game: Game, move: Mapping[Lit, Lit], inputs: Iterable[Lit]) -> list[Lit]:
    """Facts that say that the environment makes `move` on `inputs`."""
    return [neg(game.aig.xor(u, move.get(u, FALSE))) for u in inputs]


def rank(game: Game, loss: Loss, state: Mapping[Lit, int]) -> int:
    return evaluate(game.aig, [step.states for step in loss.steps], state).index(1)


def turns(game: Game, loss: Loss, most: int, wishes: Sequence[Lit] = ()) -> list[Turn]:
    """Play `most` steps at most. The environment starts from the lowest rank, and
    the controller goes for the highest.

    Among equally good replies, it takes one that meets the `wishes`.
    """
    aig, ranks = game.aig, [step.states for step in loss.steps]
    inputs = *game.uncontrollable, *game.controllable
    below_next = [FALSE, *accumulate(aig.substitute(ranks, game.next), aig.or_)]
    sat, bound = Sat(aig), bound_inputs(game, loss)
    state, top = dict(game.reset), len(ranks)
    unset = [neg(latch) for latch in game.next if latch not in game.reset]
    while unset and satisfy(sat, [aig.disj(ranks[:top]), *game.initial], unset):
        state = model(sat, game.next)
        top = rank(game, loss, state)
    found: list[Turn] = []
    while len(found) < most:
        now = rank(game, loss, state)
        facts = [*cube(state, game.next), *moving(game, loss.steps[now].move, bound)]
        best = -1
        while best + 1 < max(now, 1) and sat.solve(
            [*facts, neg(game.error), neg(below_next[best + 1])]
        ):
            best = rank(game, loss, successor(game, state | model(sat, inputs)))
        if best < 0:
            sat.solve(facts)
            return [*found, Turn(state | model(sat, inputs), False)]
        satisfy(sat, [*facts, neg(game.error), neg(below_next[best])], wishes)
        found.append(Turn(state | model(sat, inputs), True))
        state = successor(game, found[-1].values)
    return found
