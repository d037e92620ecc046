"""The parts of a game's guarantees, and what their structure says of how they relate."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import NamedTuple

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, Lit, assignment, literal, var
from cosynth.aiger.symmetry import shapes
from cosynth.compose.cones import Cones
from cosynth.compose.decomposition import guarantee_parts, independent_groups


def in_parts(game: Game) -> Game:
    """The same game with its guarantees split, where no other latch reads `excused`."""
    latch = var(game.excused)
    starts_excused = latch and literal(latch, game.reset.get(latch, 0)) == game.excused
    if starts_excused or (latch and latch not in game.reset) or not game.lists_its_parts():
        game = replace(game, excused=FALSE).having([Property("", game.error ^ 1)], ())
    if game.excused != FALSE:
        game = replace(game.rewritten(assignment([game.excused ^ 1])), excused=game.excused)
    return game.having(guarantee_parts(game, Cones(game)))


class Guarantees:
    """They go by their index in the game."""

    def __init__(self, game: Game) -> None:
        self._game, self._cones = game, Cones(game)
        violations = [p.holds ^ 1 for p in game.guarantees]
        self.shapes = shapes(game, violations)
        self._masks = self._cones.of(violations)

    def has_controls(self, index: int) -> bool:
        return bool(self._masks[index] & self._cones.controllable)

    def smallest(self, indices: Sequence[int]) -> list[int]:
        """Those with at most twice the latches of the one with the fewest."""
        latches = {k: (self._masks[k] & self._cones.latches).bit_count() for k in indices}
        least = min(latches.values())
        return sorted((k for k in latches if latches[k] <= 2 * least), key=latches.__getitem__)

    def to_join(self, failing: Sequence[int], joined: Collection[int]) -> list[int]:
        """The smallest that failed, and their copies on other controls.

        Of copies on the same controls, as the bits of a word are, one often mends all. So their
        number only doubles.
        """
        failing = self.smallest(failing)
        keys = {self.shapes[k].key for k in failing}
        roles = [
            (s.key, m & self._cones.controllable)
            for s, m in zip(self.shapes, self._masks, strict=True)
        ]
        room, chosen = Counter(roles[k] for k in joined), []
        for k in dict.fromkeys([*failing, *range(len(roles))]):
            if k not in joined and roles[k][0] in keys and room[roles[k]] >= 0:
                room[roles[k]] -= 1
                chosen.append(k)
        return chosen

    def is_indirect(self, index: int) -> bool:
        """Whether it reads the controls through latches alone, as a deadline does."""
        direct = set(self._game.controllable).intersection(self.shapes[index].variables)
        return self.has_controls(index) and not direct

    def deadlines(self, index: int) -> "Deadlines":
        """The indirect guarantees on the controls of this one that have latches of their own."""
        game, cones, masks = self._game, self._cones, self._masks
        shared = _repeated([*masks, *cones.of([p.holds for p in game.assumptions])])
        controls = masks[index] & cones.controllable
        own = {
            k: cones.variables(latches)
            for k, mask in enumerate(masks)
            if mask & cones.controllable == controls
            and (latches := mask & cones.latches & ~shared)
            and self.is_indirect(k)
        }
        common = _repeated([masks[k] for k in own])
        apart = reduce(or_, (masks[k] for k in own), 0) & ~common
        return Deadlines(
            own,
            cones.variables(common & cones.latches),
            cones.variables(apart & cones.latches),
            [k for k, mask in enumerate(masks) if mask & controls and k not in own],
        )


class Deadlines(NamedTuple):
    own: dict[int, list[Lit]]  # for each, the latches that no other property depends on
    common: list[Lit]  # the latches that several depend on, such as a position
    apart: list[Lit]  # those that only one does
    others: list[int]  # the other guarantees on those controls


def _repeated(masks: Sequence[int]) -> int:
    once = twice = 0
    for mask in masks:
        once, twice = once | mask, twice | once & mask
    return twice


def clients(games: Sequence[Game]) -> list[frozenset[Lit]]:
    """The controls of each group, without the sub-games that only tie smaller ones together."""
    reads = {frozenset(game.controllable): game for game in games if game.controllable}
    own = [game for controls, game in reads.items() if not any(other < controls for other in reads)]
    groups = independent_groups(own)
    return [frozenset(c for k in group for c in own[k].controllable) for group in groups]
