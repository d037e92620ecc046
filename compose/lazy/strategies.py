"""Solve a small game, once for all that differ from it by a renaming."""

from collections.abc import Hashable
from typing import Any

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.aiger.proof import Win
from cosynth.aiger.symmetry import Shape, shapes
from cosynth.compose.dispatch import Dispatcher
from cosynth.compose.log import Kind
from cosynth.compose.solved import Solved

_MAX_COPIED = 30_000  # gates; each control doubles them, and past this the engine's way is smaller


class Strategies:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher = dispatcher
        self._won: dict[Hashable, tuple[Shape, Win]] = {}

    def solve(self, game: Game, effort: float, kind: Kind | None = None) -> Solved[Any]:
        """Solve `game` on engines of its own. Raises `OverBudget` past `effort`."""
        # A spurious loss shows what to refine, so its proof is always kept.
        return self.dispatcher.over(game, prove_loss=True).solve(game, effort, kind)

    def win(self, game: Game, effort: float) -> Win | Solved[Any]:
        """The win while no assumption has failed, or else the game that was lost."""
        (shape,) = shapes(game, [game.error], follow_latches=True)
        key = shape.key, frozenset(self.dispatcher.choices(game))
        if key in self._won:
            self.dispatcher.plan.log.count("renamed_strategies")
        else:
            solved = self.solve(game, effort)
            if not solved.outcome.won:
                return solved
            self._won[key] = shape, _passive(solved)
        first, win = self._won[key]
        renaming = first.renaming(shape)
        lits = game.aig.substitute([win.region, *win.strategy.values()], renaming)
        region, *functions = game.aig.substitute(lits, assignment([game.excused ^ 1]))
        strategy = {
            renaming[c]: f for c, f in zip(win.strategy, functions, strict=True) if c in renaming
        }
        return Win(region, strategy, win.hints if first.variables == shape.variables else ())


def _passive(solved: Solved[Any]) -> Win:
    """Raise a control only where 0 would lose: that disturbs the other guarantees least."""
    game, aig = solved.game, solved.game.aig
    region = solved.engine.to_aig(solved.outcome.winning)
    loses = [aig.or_(game.error, aig.compose(region, game.next) ^ 1)]
    if len(aig.gates(loses)) << len(game.controllable) > _MAX_COPIED:
        return solved.win()
    for control in game.controllable[:0:-1]:  # whatever the later controls do
        loses.append(aig.conj(aig.compose(loses[-1], {control: v}) for v in (FALSE, TRUE)))
    strategy: dict[Lit, Lit] = {}
    for control in game.controllable:
        strategy[control] = aig.compose(loses.pop(), strategy | {control: FALSE})
    return Win(region, strategy, solved.engine.hints())
