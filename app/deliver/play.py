"""A short play of the environment's winning strategy, by signal name."""

from collections.abc import Iterable

from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Loss
from cosynth.aiger.specification import Specification

_STEPS = 30
_SIGNALS = 16  # past this many, a line names only those that are high


def play(spec: Specification, loss: Loss) -> tuple[str, ...]:
    """The controller puts off the error for a step whenever it can."""
    game, aig = spec.game.cut(spec.game.error), spec.game.aig
    ranks = [step.states for step in loss.steps]
    start = Sat(aig)
    start.solve([aig.disj(ranks), *spec.game.initial])
    high = {lit: 1 for lit in start.values(spec.game.next) if not lit & 1}
    replies = Sat(aig)

    def show(variables: Iterable[Lit]) -> str:
        named = [(spec.names[v], high.get(v, 0)) for v in variables if v != spec.excused]
        if len(named) <= _SIGNALS:
            return " ".join(f"{name}={value}" for name, value in named) or "-"
        return " ".join([*(f"{name}=1" for name, value in named if value), "(others 0)"])

    def evaluate(functions: dict[Lit, Lit]) -> dict[Lit, int]:
        words = aig.simulate(list(functions.values()), high)
        return {key: 1 for key, word in zip(functions, words, strict=True) if word & 1}

    lines = []
    for number in range(_STEPS):
        rank = min(evaluate(dict(enumerate(ranks))))
        high |= evaluate(dict(loss.steps[rank].move))
        given = [v ^ (v not in high) for v in (*game.next, *game.uncontrollable)]
        survives = replies.solve([game.error ^ 1], given)
        if survives:
            high |= {lit: 1 for lit in replies.values(game.controllable) if not lit & 1}
        reply = show(game.controllable) if survives else "every reply raises the error"
        lines.append(
            f"step {number}: state {show(game.next)} | "
            f"environment {show(game.uncontrollable)} | controller {reply}"
        )
        if not survives:
            return tuple(lines)
        high = evaluate(dict(spec.game.next))
    return (*lines, f"... and the error follows within {rank} more steps")
