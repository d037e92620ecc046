"""The BDD engine. With sifting, a game that comes as a circuit takes the path in `relation.py`."""

from collections.abc import Iterator, Sequence

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.proof import Win
from cosynth.engines.bdd import extraction, sifting
from cosynth.engines.bdd.library import Bdd
from cosynth.engines.bdd.primes import input_copies
from cosynth.engines.bdd.relation import Relation
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.interface import Arena, Outcome, OverBudget

_THOROUGH_CUBES = 300


class BddEngine(BddSets):
    def solve_circuit(self, game: Game) -> Outcome[Bdd]:
        try:
            return Relation(self, game).solve() if self.sifting else super().solve_circuit(game)
        except (ValueError, RuntimeError):
            # This is how dd reports that CUDD stopped at the cap that `limit` set.
            if self._allowance is None:
                raise
            raise OverBudget from None

    def alternatives(self, arena: Arena[Bdd], winning: Bdd) -> Iterator[Win]:
        """Controllers that need only be right in the states that can be reached."""
        if not self.sifting:
            return
        game, relation = self.game, Relation(self, self.game)
        allowed = relation.allowed(winning)
        stored = input_copies(game)
        by_level = sorted(
            game.controllable, key=lambda c: (c not in stored, self.bdd.level_of_var(str(c)))
        )

        def controller(states: Bdd, order: Sequence[Lit], drop_first: bool = False) -> Win:
            care = states & relation.assumption
            functions = extraction.functions(
                game.aig, order, allowed, care, cubes=_THOROUGH_CUBES, drop_first=drop_first
            )
            return Win(self.to_aig(states | relation.excused), functions)

        with sifting.paused(self.bdd):
            yield controller(winning, game.controllable)
            reachable = relation.reachable(allowed)
            yield controller(reachable, game.controllable)
            yield controller(reachable, by_level, drop_first=True)
            yield controller(reachable, by_level[::-1])
