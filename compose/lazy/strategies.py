"""Solve a small game, once for all that differ from it by a renaming."""

from collections.abc import Callable, Hashable
from typing import Any, TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.aiger.proof import Win
from cosynth.aiger.symmetry import Shape, shapes
from cosynth.compose.solved import Solved

Solve: TypeAlias = Callable[[Game, float], Solved[Any]]  # with an effort; may raise `OverBudget`

_MAX_COPIED = 30_000  # gates; each control doubles them, and past this the engine's way is smaller


class Strategies:
    def __init__(self, solve: Solve) -> None:
        self.solve = solve
        self._won: dict[Hashable, tuple[Shape, Win]] = {}

    def win(self, game: Game, effort: float) -> Win | Solved[Any]:
        """The win while no assumption has failed, or else the game that was lost."""
        (shape,) = shapes(game, [game.error], follow_latches=True)
        if shape.key not in self._won:
            solved = self.solve(game, effort)
            if not solved.outcome.won:
                return solved
            self._won[shape.key] = shape, _passive(solved)
        first, win = self._won[shape.key]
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
