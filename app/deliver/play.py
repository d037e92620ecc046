"""A play of the environment's winning strategy, against a controller that resists."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Loss
from cosynth.aiger.specification import Specification
from cosynth.runtime.signals import evaluate

_STEPS = 30
_SIGNALS = 16  # past this many, a line names only those that are high


class Turn(NamedTuple):
    values: dict[Lit, int]  # of the latches and all inputs
    rank: int
    played: Sequence[Lit]  # facts that say that the environment makes its move
    survives: bool


def turns(game: Game, loss: Loss, most: int) -> list[Turn]:
    """The environment starts from the lowest rank, and the controller goes for the highest."""
    aig, ranks = game.aig, [step.states for step in loss.steps]
    inputs = *game.uncontrollable, *game.controllable
    within_next = list(accumulate(aig.substitute(ranks, game.next), aig.or_))
    sat = Sat(aig)

    def rank_of(state: Mapping[Lit, int]) -> int:
        return evaluate(aig, ranks, state).index(1)

    def model(variables: Iterable[Lit]) -> dict[Lit, int]:
        return {lit & ~1: ~lit & 1 for lit in sat.values(variables)}

    state = dict(game.reset)
    if len(state) < len(game.next):
        top = len(ranks)
        while sat.solve([aig.disj(ranks[:top])], game.initial):
            state = model(game.next) | {**game.reset}
            top = rank_of(state)
    found: list[Turn] = []
    while len(found) < most:
        rank, given = rank_of(state), [latch ^ bit ^ 1 for latch, bit in state.items()]
        move = loss.steps[rank].move
        played = [aig.xor(u, move.get(u, FALSE)) ^ 1 for u in game.uncontrollable]
        best, lower = None, FALSE
        while sat.solve([*played, game.error ^ 1, lower ^ 1], given):
            best = state | model(inputs)
            after = dict(zip(game.next, evaluate(aig, list(game.next.values()), best), strict=True))
            if (reached := rank_of(after)) + 1 == rank:
                break
            lower = within_next[reached]
        if best is None:
            sat.solve(played, given)
            return [*found, Turn(state | model(inputs), rank, played, False)]
        found.append(Turn(best, rank, played, True))
        state = after
    return found


def play(spec: Specification, loss: Loss) -> tuple[str, ...]:
    """The first steps, bit by bit."""
    game = spec.game.cut(spec.game.error)

    def show(variables: Iterable[Lit], turn: Turn) -> str:
        shown = (v for v in variables if v != spec.excused and not is_internal(spec.names[v]))
        named = [(spec.names[v], turn.values[v]) for v in shown]
        if len(named) <= _SIGNALS:
            return " ".join(f"{name}={value}" for name, value in named) or "-"
        return " ".join([*(f"{name}=1" for name, value in named if value), "(others 0)"])

    lines = []
    for number, turn in enumerate(turns(spec.game, loss, _STEPS)):
        reply = show(game.controllable, turn) if turn.survives else "every reply raises the error"
        lines.append(
            f"step {number}: state {show(game.next, turn)} | "
            f"environment {show(game.uncontrollable, turn)} | controller {reply}"
        )
    if turn.survives:
        lines.append(f"... and the error follows within {turn.rank} more steps")
    return tuple(lines)
