"""The play on a conflict, in the author's names, and the replies that its last step leaves."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Loss
from cosynth.deliver.play import Turn, turns
from cosynth.explaining.names import Names
from cosynth.model.explanation import Reply, Step
from cosynth.runtime.signals import evaluate

_STEPS = 1000
_KINDS = 16  # of reply; after these, each further property gets one


class Trace(NamedTuple):
    play: tuple[Step, ...]
    replies: tuple[Reply, ...]
    widths: Mapping[str, int]


def tell(names: Names, game: Game, errors: Mapping[Lit, str], loss: Loss) -> Trace:
    shown, played = game.cut(game.error), turns(game, loss, _STEPS)
    steps = [
        Step(
            *(
                names.numbers(v, t.values)
                for v in (shown.next, shown.uncontrollable, shown.controllable)
            )
        )
        for t in played
    ]
    last = played[-1]
    groups = names.group([*shown.next, *shown.uncontrollable, *shown.controllable], last.values)
    widths = {name: len(bits) for name, bits in groups.items()}
    if last.survives:
        return Trace(tuple(steps), (), widths)
    steps[-1] = replace(steps[-1], controller=None)
    return Trace(tuple(steps), tuple(_replies(names, game, errors, last)), widths)


def _replies(names: Names, game: Game, errors: Mapping[Lit, str], last: Turn) -> Iterator[Reply]:
    aig, lits = game.aig, list(errors)
    state = [v ^ bit ^ 1 for v, bit in last.values.items() if v in game.next]
    uncovered, broken = Sat(aig), Sat(aig)
    for sat in (uncovered, broken):
        for fact in (*state, *last.played):
            sat.add([fact])
    kinds = 0
    while uncovered.solve():
        reply = uncovered.values(game.controllable)
        chosen = {lit & ~1: ~lit & 1 for lit in (*reply, *uncovered.values(game.uncontrollable))}
        error = lits[evaluate(aig, lits, last.values | chosen).index(1)]
        broken.solve([error ^ 1], reply)
        cube = sorted(broken.minimal_core([error ^ 1], reply))
        values = {lit & ~1: ~lit & 1 for lit in cube}
        yield Reply(names.numbers(values, values), errors[error])
        kinds += 1
        uncovered.add([lit ^ 1 for lit in cube] if kinds < _KINDS else [error ^ 1])
