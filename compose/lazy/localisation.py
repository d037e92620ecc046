"""Sub-games with only the latches and assumptions that they have turned out to need.

A latch that is cut loose becomes an input of the environment. That, like dropping an assumption,
only makes the environment stronger: a win carries over, and a loss may be spurious.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from copy import deepcopy

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.play import turns
from cosynth.aiger.proof import Loss, Step

_SMALL_CONE = 24  # latches; BDDs solve so few at once, which is cheaper than refining
_CHEAP = 2  # variables in an assumption's cone: one latch and one input add nothing to speak of
_GROWTH = 4  # a refinement may add one latch for so many, lest a wide register take a round a bit


class Localisation:
    """Guarantees and assumptions go by their index in `game`."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self._visible: dict[int, set[Lit]] = defaultdict(set)  # by guarantee
        self._assumed: dict[int, set[int]] = defaultdict(set)
        # For every guarantee: an assumption that was needed once and is cheap, as a reset's is.
        self._always_visible = {game.excused & ~1}
        self._always_assumed: set[int] = set()

    def of(self, game: Game) -> "Localisation":
        """A copy, for the same game under other rules. Its new latches are visible."""
        copy = Localisation(game)
        copy._visible, copy._assumed = deepcopy(self._visible), deepcopy(self._assumed)
        copy._always_visible = self._always_visible | (game.next.keys() - self.game.next.keys())
        copy._always_assumed = set(self._always_assumed)
        return copy

    def small_cone(self, lit: Lit) -> list[Lit] | None:
        latches = [v for v in self.game.cone([lit]) if v in self.game.next]
        return latches if len(latches) <= _SMALL_CONE else None

    def show(self, members: Iterable[int], latches: Collection[Lit]) -> None:
        for k in members:
            self._visible[k].update(latches)

    def show_if_small(self, member: int) -> None:
        self.show([member], self.small_cone(self.game.guarantees[member].holds) or ())

    def visible(self, members: Iterable[int]) -> set[Lit]:
        return self._always_visible.union(*(self._visible[k] for k in members))

    def subgame(self, members: Sequence[int]) -> Game:
        whole = self.game
        game = whole.having(
            (whole.guarantees[k] for k in members),
            (whole.assumptions[k] for k in sorted(self._assumptions(members))),
        )
        game = game.with_inputs(game.next.keys() - self.visible(members))
        return game.over(game.cone([game.error]))

    def is_exact(self, members: Sequence[int], subgame: Game) -> bool:
        assumed = len(self._assumptions(members)) == len(self.game.assumptions)
        return assumed and self.game.next.keys().isdisjoint(subgame.uncontrollable)

    def refine(self, members: Sequence[int], subgame: Game, loss: Sequence[Step]) -> bool:
        """Bring back an assumption that a play of `loss` breaks, or else the latches that it first
        misuses. If the play is real, bring back more. Returns whether it was an assumption."""
        game, aig = self.game, self.game.aig
        cut = [v for v in subgame.uncontrollable if v in game.next]
        read = {*subgame.uncontrollable, *subgame.controllable, *subgame.next}
        assumed = self._assumptions(members)
        unused = {k: p.holds for k, p in enumerate(game.assumptions) if k not in assumed}
        inputs = {k: set(aig.support([lit])) - game.next.keys() for k, lit in unused.items()}
        near = [k for k in unused if inputs[k] <= read]
        roots = [*game.next.values(), *(unused[k] for k in near)]
        gates, state = aig.gates(roots), None
        misused: set[Lit] = set()
        for values, _ in turns(subgame, Loss(loss), len(loss)):
            if state is None:
                state = {x: values.get(x, 0) for x in game.next} | dict(game.reset)
            bits = [word & 1 for word in aig.simulate(roots, values | state, gates)]
            if broken := [k for k, bit in zip(near, bits[len(state) :], strict=True) if not bit]:
                self._assume(members, broken)
                return True
            if len(misused) <= len(subgame.next) // _GROWTH:
                misused.update(x for x in cut if values[x] != state[x])
            state = dict(zip(game.next, bits, strict=False))
        if cut:
            self.show(members, misused or cut)
        else:
            self._assume(members, near or unused)
        return not cut

    def _assumptions(self, members: Iterable[int]) -> set[int]:
        return self._always_assumed.union(*(self._assumed[k] for k in members))

    def _assume(self, members: Sequence[int], assumptions: Iterable[int]) -> None:
        game = self.game
        for k in assumptions:
            holds = game.assumptions[k].holds
            self.show(members, latches := self.small_cone(holds) or ())
            if len(game.cone([holds])) <= _CHEAP:
                self._always_assumed.add(k)
                self._always_visible.update(latches)
            for member in members:
                self._assumed[member].add(k)
