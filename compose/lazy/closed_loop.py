"""Model check the guarantees that a strategy was not made for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit, assignment
from cosynth.aiger.model_checking import Model, ModelChecker
from cosynth.aiger.proof import Loss, Step, Win
from cosynth.compose.cones import Cones
from cosynth.compose.lazy.guarantees import Guarantees
from cosynth.compose.lazy.strategies import Strategies
from cosynth.engines import OverBudget

_MAX_LATCHES = 60  # in a cone that an engine is given; a larger one would only hold up IC3
_FEW_LATCHES = 24  # and before IC3 has had a try; so few take less than starting it


class ClosedLoop:
    def __init__(
        self, game: Game, guarantees: Guarantees, win: Win, rest: Sequence[int], backend: str
    ) -> None:
        aig, self._guarantees, self.rest = game.aig, guarantees, rest
        played = dict.fromkeys(game.controllable, FALSE) | dict(win.strategy)
        closed = game.rewritten(replace(win, strategy=played).closed(aig))
        self._closed = closed = replace(closed, controllable=())
        free = closed.over(x for x in closed.next if x != game.excused & ~1)
        model = Model(
            aig,
            free.next,
            free.reset,
            [p.holds for p in closed.assumptions],
            [closed.guarantees[k].holds ^ 1 for k in rest],
        )
        shapes = [guarantees.shapes[k] for k in rest]
        self.checker = ModelChecker(model, aig.conjuncts(win.region), shapes, backend, 1)

    def by_fixpoints(self, strategies: Strategies, effort: float, quick: bool = False) -> list[int]:
        """IC3 is slow to see that a long count ends in time, and an engine's fixpoint is not.

        What it proves goes to the checker. Returns what it refutes.
        """
        closed, aig = self._closed, self._closed.aig
        with suppress(OverBudget):
            for k in self._guarantees.smallest([self.rest[k] for k in self.checker.open]):
                game = closed.having([closed.guarantees[k]])
                if len((game := game.cut(game.error)).next) > (
                    _FEW_LATCHES if quick else _MAX_LATCHES
                ):
                    break
                solved = strategies.solve(game, effort)
                if not solved.outcome.won:
                    return [k]
                strategies.dispatcher.plan.log.count("proofs_by_fixpoint")
                region = solved.engine.to_aig(solved.outcome.winning)
                self.checker.trust(
                    aig.compose(region, assignment([game.excused ^ 1])), self.rest.index(k)
                )
        return []


def counterstrategy(game: Game, steps: Sequence[dict[Lit, int]]) -> Loss:
    """A trace on which no control has any bearing."""
    aig, cones = game.aig, Cones(game)
    masks = zip(game.next, cones.of(list(game.next)), strict=True)
    latches = [x for x, mask in masks if not mask & cones.controllable and x != game.excused & ~1]
    return Loss(
        [
            Step(
                aig.conj([game.excused ^ 1, *(x ^ values.get(x, 0) ^ 1 for x in latches)]),
                {u: values.get(u, 0) for u in game.uncontrollable},
            )
            for values in reversed(steps)
        ]
    )
