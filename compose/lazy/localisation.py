"""Sub-games with only the latches and assumptions that they have turned out to need.

A latch that is cut loose becomes an input of the environment. That, like dropping an assumption,
only makes the environment stronger: a win carries over, and a loss may be spurious.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Step

_SMALL_CONE = 24  # latches; BDDs solve so few at once, which is cheaper than refining


class Localisation:
    """Guarantees and assumptions go by their index in `game`."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self._visible = {game.excused & ~1}
        self._assumed: dict[int, set[int]] = defaultdict(set)  # by guarantee
        self._common: set[int] = set()  # needed once and cheap, as that of a reset is

    def of(self, game: Game) -> "Localisation":
        """A copy, for the same game under other rules. Its new latches are visible."""
        copy = Localisation(game)
        copy._visible = self._visible | (game.next.keys() - self.game.next.keys())
        copy._assumed, copy._common = deepcopy(self._assumed), set(self._common)
        return copy

    def show_if_small(self, lit: Lit) -> bool:
        latches = [v for v in self.game.cone([lit]) if v in self.game.next]
        if small := len(latches) <= _SMALL_CONE:
            self._visible.update(latches)
        return small

    def subgame(self, members: Sequence[int]) -> Game:
        whole = self.game
        game = whole.having(
            (whole.guarantees[k] for k in members),
            (whole.assumptions[k] for k in sorted(self._assumptions(members))),
        )
        game = game.with_inputs(game.next.keys() - self._visible)
        return game.over(game.cone([game.error]))

    def is_exact(self, members: Sequence[int], subgame: Game) -> bool:
        assumed = len(self._assumptions(members)) == len(self.game.assumptions)
        return assumed and self.game.next.keys().isdisjoint(subgame.uncontrollable)

    def refine(self, members: Sequence[int], subgame: Game, loss: Sequence[Step]) -> None:
        """Bring back what a play of `loss` first misuses. If that play is real, bring back more."""
        game, aig = self.game, self.game.aig
        cut = [v for v in subgame.uncontrollable if v in game.next]
        read = {*subgame.uncontrollable, *subgame.controllable, *subgame.next}
        assumed = self._assumptions(members)
        unused = {k: p.holds for k, p in enumerate(game.assumptions) if k not in assumed}
        inputs = {k: set(aig.support([lit])) - game.next.keys() for k, lit in unused.items()}
        near = [k for k in unused if inputs[k] <= read]
        roots = [*game.next.values(), *(unused[k] for k in near)]
        gates, state = aig.gates(roots), None
        for values in _play(subgame, loss):
            if state is None:
                state = {x: values.get(x, 0) for x in game.next} | dict(game.reset)
            bits = [word & 1 for word in aig.simulate(roots, values | state, gates)]
            if broken := [k for k, bit in zip(near, bits[len(state) :], strict=True) if not bit]:
                return self._assume(members, broken)
            if misused := [x for x in cut if values[x] != state[x]]:
                return self._visible.update(misused)
            state = dict(zip(game.next, bits, strict=False))
        if cut:
            return self._visible.update(cut)
        return self._assume(members, near or unused)

    def _assumptions(self, members: Iterable[int]) -> set[int]:
        return self._common.union(*(self._assumed[k] for k in members))

    def _assume(self, members: Sequence[int], assumptions: Iterable[int]) -> None:
        game = self.game
        for k in assumptions:
            holds = game.assumptions[k].holds
            self.show_if_small(holds)
            if len(game.cone([holds])) <= 2:  # one latch and one input
                self._common.add(k)
            for member in members:
                self._assumed[member].add(k)


def _play(game: Game, loss: Sequence[Step]) -> Iterator[dict[Lit, int]]:
    """The values in each step, against a controller that avoids the error while it can."""
    aig, ranks, sat = game.aig, [step.states for step in loss], Sat(game.aig)
    if not sat.solve([aig.disj(ranks)], game.initial):
        return
    state = {lit & ~1: ~lit & 1 for lit in sat.values(game.next)} | dict(game.reset)
    gates, sat = aig.gates(ranks), Sat(aig)
    sat.add([game.error ^ 1])
    for _ in loss:  # each step leads to an earlier one
        rank = next((k for k, w in enumerate(aig.simulate(ranks, state, gates)) if w & 1), None)
        if rank is None:
            return
        moves = aig.simulate([loss[rank].move.get(u, FALSE) for u in game.uncontrollable], state)
        values = state | {u: w & 1 for u, w in zip(game.uncontrollable, moves, strict=True)}
        if not sat.solve(given=[v ^ bit ^ 1 for v, bit in values.items()]):
            yield values
            return
        values |= {lit & ~1: ~lit & 1 for lit in sat.values(game.controllable)}
        yield values
        words = aig.simulate(list(game.next.values()), values)
        state = {x: word & 1 for x, word in zip(game.next, words, strict=True)}
