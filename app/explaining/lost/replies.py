"""What the controller's replies break in the last step of a play."""

from collections.abc import Mapping, Sequence

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit, evaluate
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.play import model
from cosynth.aiger.symbols import SymbolTable
from cosynth.results.explanation import Reply

_KINDS = 16  # of reply, as many as anyone reads; after these, each further property gets one


class Position:
    """A state, and the facts that fix the environment's move in it."""

    def __init__(self, names: SymbolTable, game: Game, facts: Sequence[Lit]) -> None:
        self._names, self._game, self._facts = names, game, facts
        self._sat = self._solver()

    def _solver(self) -> Sat:
        sat = Sat(self._game.aig)
        for fact in self._facts:
            sat.add([fact])
        return sat

    @property
    def cornered(self) -> bool:
        return not self._sat.solve([self._game.error ^ 1])

    def reply(self, values: Mapping[Lit, int]) -> Reply:
        """What the reply in `values` breaks, with just the controls that matter."""
        return self._generalised(values)[0]

    def replies(self) -> tuple[Reply, ...]:
        """Kinds of reply that cover them all, where the controller is cornered."""
        game, uncovered, kinds = self._game, self._solver(), list[tuple[set[Lit], Reply]]()
        while uncovered.solve():
            values = model(uncovered, [*game.next, *game.uncontrollable, *game.controllable])
            reply, cube, holds = self._generalised(values)
            kinds.append((set(cube), reply))
            uncovered.add([lit ^ 1 for lit in cube] if len(kinds) < _KINDS else [holds])
        return tuple(reply for cube, reply in kinds if not any(wider < cube for wider, _ in kinds))

    def _generalised(self, values: Mapping[Lit, int]) -> tuple[Reply, list[Lit], Lit]:
        game = self._game
        kept = evaluate(game.aig, [p.holds for p in game.guarantees], values)
        name, holds = game.guarantees[kept.index(0)]
        controls = [c ^ values[c] ^ 1 for c in game.controllable]
        self._sat.solve([holds], controls)
        cube = sorted(self._sat.minimal_core([holds], controls))
        matter = {lit & ~1: ~lit & 1 for lit in cube}
        return Reply(self._names.numbers(matter, matter), name), cube, holds
