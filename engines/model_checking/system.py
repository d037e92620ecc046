"""A closed loop, and the two answers about it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import TRUE, Lit


class Invariant(NamedTuple):
    """Sets whose intersection holds initially, is inductive, and rules out every bad signal."""

    lemmas: list[Lit]


class Trace(NamedTuple):
    steps: list[dict[Lit, int]]  # latches and inputs; an absent one is 0
    failing: list[int]  # the bad signals that are high in the last step
    others: Sequence[int] = ()  # those that rose in other runs


@dataclass(frozen=True)
class System:
    """Is there a run that keeps the `constraints` up to a step in which one of `bad` is high?"""

    game: Game  # its latches and inputs; it has no control, and its error is not looked at
    constraints: Sequence[Lit]
    bad: Sequence[Lit]

    @cached_property
    def start(self) -> Lit:
        """Holds in the initial states. It is a latch that marks the first step, if there is one."""
        game = self.game
        flags = (lit for lit in game.initial if game.next[lit & ~1] ^ (lit & 1) == TRUE ^ 1)
        return next(flags, None) or game.aig.conj(game.initial)

    def replay(self, state: Mapping[Lit, int], inputs: Iterable[Mapping[Lit, int]]) -> Trace | None:
        """The run up to its first failure, if it has one. `state` gives uninitialised latches."""
        game, steps = self.game, []
        roots = [*game.next.values(), game.aig.conj(self.constraints), *self.bad]
        gates, state = game.aig.gates(roots), {**state, **game.reset}
        for move in inputs:
            steps.append({**state, **move})
            bits = (word & 1 for word in game.aig.simulate(roots, steps[-1], gates))
            state = dict(zip(game.next, bits, strict=False))
            if not next(bits):
                return None
            if failing := [index for index, bit in enumerate(bits) if bit]:
                return Trace(steps, failing)
        return None
