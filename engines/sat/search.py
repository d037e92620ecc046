"""What all searches share: their protocol, the losing cubes, and the solver that proves those."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Cube, Lit, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.engines.interface import Engine


class Found(NamedTuple):
    winning: Lit
    exact: bool = False
    strategy: Callable[[], Mapping[Lit, Lit]] | None = None


Turns: TypeAlias = Generator[None, None, Found | None]


class Search(ABC):
    """Looks for a winning set. A loss shows in the shared `Losses`, which the caller watches."""

    shares = 1  # of the effort

    @abstractmethod
    def run(self) -> Turns:
        """Yield after each small step; return a winning set, or None to give up."""

    @property
    @abstractmethod
    def work(self) -> int:
        """The effort of this search's own solvers."""


def successor(game: Game, cube: Sequence[Lit]) -> list[Lit]:
    """The literals that say that `cube` holds after one step."""
    return [game.next[lit & ~1] ^ (lit & 1) for lit in cube]


class Losses:
    """Losing cubes, in the order of their discovery, which is a ranking.

    `game.error` must include stepping into `known`, the states that were lost beforehand.
    With `chain` off the cubes do not become targets, so they add up to one step of `upre`.
    """

    def __init__(
        self, engine: Engine[Lit], game: Game, known: Lit = FALSE, chain: bool = True
    ) -> None:
        self.game, self.known, self.chain, self.counts = game, known, chain, engine.counts
        self.new_solver = partial(Sat, game.aig, engine.settings.sat_solver, engine.counts)
        self.cubes: list[Cube] = []
        self.moves: dict[Cube, Sequence[Lit]] = {}  # of the cubes that were learnt here
        self.initial_lost = False
        self._not_initial = set(map(neg, game.initial))
        self.solver = self.new_solver()
        self.solver.add([neg(game.error)])
        self.solver.add([neg(known)])

    def reply(self, state: Sequence[Lit], move: Sequence[Lit]) -> list[Lit] | None:
        """An answer to `move` that is not known to lose. If none, learn a cube around `state`."""
        self.counts["refinements"] += 1
        if self.solver.solve(given=[*move, *state]):
            return self.solver.values(self.game.controllable)
        # Literals that the initial state contradicts are dropped first.
        state = sorted(state, key=self._not_initial.__contains__)
        cube = tuple(sorted(self.solver.minimal_core((), state, move)))
        self.moves.setdefault(cube, move)
        self.add(cube)
        return None

    def add(self, cube: Cube) -> None:
        self.cubes.append(cube)
        self.initial_lost |= self._not_initial.isdisjoint(cube)
        self.solver.add(map(neg, cube))
        if self.chain:
            self.solver.add(map(neg, successor(self.game, cube)))

    def states(self) -> Lit:
        aig = self.game.aig
        return aig.or_(self.known, aig.disj(map(aig.conj, self.cubes)))
