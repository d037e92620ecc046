"""The losing cubes that all searches share, and the reply solver that proves them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import TRUE, Cube, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Step
from cosynth.engines.interface import Engine

Move: TypeAlias = Mapping[Lit, Lit]


def successor(game: Game, cube: Sequence[Lit]) -> list[Lit]:
    """The literals that say that `cube` holds after one step."""
    return [game.next[lit & ~1] ^ (lit & 1) for lit in cube]


class Losses:
    """Learnt cubes, in the order of their discovery, which is a ranking.

    `game.error` must include stepping into `known`, the states that were lost beforehand.
    With `chain` off the cubes do not become targets, so they add up to one step of `upre`.
    """

    def __init__(
        self, engine: Engine[Lit], game: Game, known: Lit, chain: bool = True, invariant: Lit = TRUE
    ) -> None:
        self.game, self.known, self.chain, self.counts = game, known, chain, engine.counts
        self.new_solver = partial(Sat, game.aig, engine.settings.sat_solver, engine.counts)
        self.cubes: list[Cube] = []
        self.invariant = invariant  # outside it, a state of `states` need not lose
        self._own: list[tuple[Cube, Sequence[Lit]]] = []  # each with its move
        self.initial_lost = False
        self._not_initial = {lit ^ 1 for lit in game.initial}
        self.solver = self.new_solver()
        self.solver.add([game.error ^ 1])
        self.solver.add([known ^ 1])

    def reply(self, state: Sequence[Lit], move: Sequence[Lit]) -> list[Lit] | None:
        """An answer to `move` that is not known to lose. If none, learn a cube around `state`."""
        self.counts["refinements"] += 1
        if self.solver.solve(given=[*move, *state]):
            return self.solver.values(self.game.controllable)
        # Literals that the initial state contradicts are dropped first.
        state = sorted(state, key=self._not_initial.__contains__)
        cube = tuple(sorted(self.solver.minimal_core((), state, move)))
        self._own.append((cube, move))
        self._add(cube)
        return None

    def _add(self, cube: Cube) -> None:
        self.cubes.append(cube)
        self.initial_lost |= self._not_initial.isdisjoint(cube)
        self.solver.add(lit ^ 1 for lit in cube)
        if self.chain:
            self.solver.add(lit ^ 1 for lit in successor(self.game, cube))

    def states(self) -> Lit:
        aig = self.game.aig
        return aig.or_(self.known, aig.disj(map(aig.conj, self.cubes)))

    def steps(self, play: Callable[[Move], Move] = dict) -> list[Step]:
        """`play` turns a move of our game into one of the caller's."""
        aig = self.game.aig
        return [
            Step(aig.conj([*c, self.invariant]), play(assignment(move))) for c, move in self._own
        ]
