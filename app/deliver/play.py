"""A play of the environment's winning strategy, against a controller that resists."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Loss
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import Names
from cosynth.results.explanation import Step
from cosynth.runtime.signals import evaluate

_STEPS = 30  # in `Result.play`, which is a glimpse: `explain` shows more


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
    return {lit & ~1: ~lit & 1 for lit in sat.values(variables)}


def cube(values: Mapping[Lit, int], variables: Iterable[Lit]) -> list[Lit]:
    return [v ^ values[v] ^ 1 for v in variables]


def successor(game: Game, values: Mapping[Lit, int]) -> dict[Lit, int]:
    return dict(zip(game.next, evaluate(game.aig, list(game.next.values()), values), strict=True))


def bound_inputs(game: Game, loss: Loss) -> tuple[Lit, ...]:
    """The inputs that the environment's strategy must set. Any value of the others will do."""
    read = [lit for states, move in loss.steps for lit in (states, *move.values())]
    return game.over(game.cone([game.error, *read])).uncontrollable


def moving(game: Game, move: Mapping[Lit, Lit], inputs: Iterable[Lit]) -> list[Lit]:
    """Facts that say that the environment makes `move` on `inputs`."""
    return [game.aig.xor(u, move.get(u, FALSE)) ^ 1 for u in inputs]


def rank(game: Game, loss: Loss, state: Mapping[Lit, int]) -> int:
    return evaluate(game.aig, [step.states for step in loss.steps], state).index(1)


def turns(game: Game, loss: Loss, most: int, wishes: Sequence[Lit] = ()) -> list[Turn]:
    """The environment starts from the lowest rank, and the controller goes for the highest.

    Among equally good replies, it takes one that meets the `wishes`.
    """
    aig, ranks = game.aig, [step.states for step in loss.steps]
    inputs = *game.uncontrollable, *game.controllable
    below_next = [FALSE, *accumulate(aig.substitute(ranks, game.next), aig.or_)]
    sat, bound = Sat(aig), bound_inputs(game, loss)
    state, top = dict(game.reset), len(ranks)
    unset = [latch ^ 1 for latch in game.next if latch not in game.reset]
    while unset and satisfy(sat, [aig.disj(ranks[:top]), *game.initial], unset):
        state = model(sat, game.next)
        top = rank(game, loss, state)
    found: list[Turn] = []
    while len(found) < most:
        now = rank(game, loss, state)
        facts = [*cube(state, game.next), *moving(game, loss.steps[now].move, bound)]
        best = -1
        while best + 1 < max(now, 1) and sat.solve(
            [*facts, game.error ^ 1, below_next[best + 1] ^ 1]
        ):
            best = rank(game, loss, successor(game, state | model(sat, inputs)))
        if best < 0:
            sat.solve(facts)
            return [*found, Turn(state | model(sat, inputs), False)]
        satisfy(sat, [*facts, game.error ^ 1, below_next[best] ^ 1], wishes)
        found.append(Turn(state | model(sat, inputs), True))
        state = successor(game, found[-1].values)
    return found


def steps(
    names: Names, shown: Game, played: Iterable[Turn], others: Sequence[Property] = ()
) -> tuple[Step, ...]:
    """The variables of `shown` in the author's names, and which of `others` each step breaks."""
    found = []
    for values, survives in played:
        kept = evaluate(shown.aig, [p.holds for p in others], values)
        found.append(
            Step(
                names.numbers(shown.next, values),
                names.numbers(shown.uncontrollable, values),
                names.numbers(shown.controllable, values) if survives else None,
                tuple(p.name for p, ok in zip(others, kept, strict=True) if survives and not ok),
            )
        )
    return tuple(found)


def play(spec: Specification, loss: Loss) -> tuple[str, ...]:
    """The first steps, a line each."""
    game = spec.game
    played = turns(game, loss, _STEPS)
    shown = steps(Names(spec), game.cut(game.error), played)
    lines = [f"step {number}: {step}" for number, step in enumerate(shown)]
    if played[-1].survives:
        more = rank(game, loss, played[-1].values)
        lines.append(f"... and the error follows within {more} more steps")
    return tuple(lines)
