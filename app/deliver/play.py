"""A play of a lost game, in the names of the specification."""

from collections.abc import Iterable, Sequence

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import evaluate
from cosynth.aiger.play import Turn, rank, turns
from cosynth.aiger.proof import Loss
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import SymbolTable
from cosynth.results.explanation import Step

_STEPS = 30  # in `Result.play`, which is a glimpse: `explain` shows more


def steps(
    names: SymbolTable, shown: Game, played: Iterable[Turn], others: Sequence[Property] = ()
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
    shown = steps(spec.symbols, game.cut(game.error), played)
    lines = [f"step {number}: {step}" for number, step in enumerate(shown)]
    if played[-1].survives:
        more = rank(game, loss, played[-1].values)
        lines.append(f"... and the error follows within {more} more steps")
    return tuple(lines)
