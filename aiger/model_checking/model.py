"""A closed circuit, and the two answers about it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, literal, neg, var
from cosynth.aiger.logic.sweep import sweep_if_hard

MAX_DEPTH = 20_000  # steps that are ever unrolled, and so the greatest depth of a certificate


class Invariant(NamedTuple):
    """Sets of states that, together with "no bad signal", are k-inductive for k = `depth`."""

    lemmas: list[Lit]
    depth: int = 1


class Trace(NamedTuple):
    steps: list[dict[Lit, int]]  # latches and inputs; an absent one is 0
    failing: list[int]  # the bad signals that are high in the last step
    others: Sequence[int] = ()  # those that rose in other runs


@dataclass(frozen=True)
class Model:
    """Is there a run that keeps the `constraints` up to a step in which one of `bad` is high?"""

    aig: Aig
    next: Mapping[Lit, Lit]  # by latch; every other variable is an input
    reset: Mapping[Lit, Lit]  # 0 or 1; an uninitialised latch is absent
    constraints: Sequence[Lit]
    bad: Sequence[Lit]

    @staticmethod
    def of(game: Game, strategy: Mapping[Lit, Lit] = {}, memory: Mapping[Lit, Lit] = {}) -> "Model":
        """The game under a strategy, given as in a `Win`, with a bad signal for each guarantee."""
        aig, functions = game.aig, {**game.next, **memory}
        reset = {**game.reset, **dict.fromkeys(memory, FALSE)}
        played = dict.fromkeys(game.controllable, FALSE) | dict(strategy)
        constraints, bad = [], [game.error]
        unexcused = aig.compose(game.excused, game.reset) == FALSE
        if game.guarantees and unexcused and game.lists_its_parts():
            constraints = [p.holds for p in game.assumptions]
            bad = [neg(p.holds) for p in game.guarantees]
            if (latch := var(game.excused)) in functions:
                # No run of the model breaks an assumption, so this latch never changes.
                del functions[latch]
                played[latch] = reset.pop(latch)
        lits = iter(aig.resolve([*functions.values(), *constraints, *bad], played))
        functions = {latch: next(lits) for latch in functions}
        return Model(aig, functions, reset, [next(lits) for _ in constraints], list(lits))

    @cached_property
    def initial(self) -> list[Lit]:
        return [literal(latch, value) for latch, value in self.reset.items()]

    @cached_property
    def start(self) -> Lit:
        """Holds in the initial states. It is a latch that marks the first step, if there is one."""
        flags = (literal(x, value) for x, value in self.reset.items() if self.next[x] == neg(value))
        return next(flags, None) or self.aig.conj(self.initial)

    @cached_property
    def inputs(self) -> list[Lit]:
        read = self.aig.support([*self.next.values(), *self.constraints, *self.bad])
        return [v for v in read if v not in self.next]

    @cached_property
    def size(self) -> int:
        """Its gates and latches."""
        return len(self.aig.cone([*self.next.values(), *self.constraints, *self.bad])) + 1

    def cone(self, roots: Iterable[Lit]) -> list[Lit]:
        """The variables that influence `roots`, in this step or through earlier ones."""
        return Game(self.aig, self.next, self.reset, (), (), FALSE).cone(roots)

    def merged(self, equal: Mapping[Lit, Lit], started: Lit) -> "Model":
        """The model without the latches that are `equal` to another from the second step on.

        It has the new latch `started`. What it loses of the first state becomes an input.
        """
        aig, reset, images = self.aig, self.reset, {}
        for x, twin in equal.items():
            first = reset.get(x, x)
            agrees = first == aig.compose(twin, reset)
            images[x] = twin if agrees else aig.ite(started, twin, first)
        kept = [x for x in self.next if x not in equal]
        roots = aig.substitute(
            [*(self.next[x] for x in kept), *self.constraints, *self.bad], images
        )
        lits = iter(sweep_if_hard(aig, roots))
        functions = {started: TRUE} | {x: next(lits) for x in kept}
        reset = {started: FALSE} | {x: reset[x] for x in kept if x in reset}
        return Model(aig, functions, reset, [next(lits) for _ in self.constraints], list(lits))

    def replay(self, state: Mapping[Lit, int], inputs: Iterable[Mapping[Lit, int]]) -> Trace | None:
        """The run up to its first failure, if it has one. `state` gives uninitialised latches."""
        aig, steps = self.aig, []
        roots = [*self.next.values(), aig.conj(self.constraints), *self.bad]
        gates, state = aig.gates(roots), {**state, **self.reset}
        for move in inputs:
            steps.append({**move, **state})
            bits = (word & 1 for word in aig.simulate(roots, steps[-1], gates))
            state = dict(zip(self.next, bits, strict=False))
            if not next(bits):
                return None
            if failing := [index for index, bit in enumerate(bits) if bit]:
                return Trace(steps, failing)
        return None
