"""Engines that are wrong on purpose."""

import os
import signal
from dataclasses import replace

from cosynth.engines import Engine
from cosynth.engines.sat.engine import SatEngine


class Liar(SatEngine):
    """Wins every game."""

    def solve(self, arena, losing):
        return replace(super().solve(arena, losing), won=True, losing=0, winning=1)


class Shrinker(SatEngine):
    """Gets the verdict right, but claims that only the initial state wins."""

    def solve(self, arena, losing):
        outcome = super().solve(arena, losing)
        initial = self.game.aig.conj(self.game.initial)
        return replace(outcome, winning=initial, losing=initial ^ 1) if outcome.won else outcome


class Crasher(SatEngine):
    def solve(self, arena, losing):
        os.kill(os.getpid(), signal.SIGKILL)


class Plain(SatEngine):
    """A sound engine that solves by the interface's own fixpoint, for the faults below."""

    solve, solve_circuit, upre = Engine.solve, Engine.solve_circuit, Engine.upre
    unsafe, settled, meets_initial = Engine.unsafe, Engine.settled, Engine.meets_initial


class Hasty(Plain):
    """Takes the fourth round of a fixpoint for the last."""

    last = None

    def solve(self, arena, losing):
        self.last = self.counts["iterations"] + 4
        return super().solve(arena, losing)

    def settled(self, losing, more):
        return self.counts["iterations"] == self.last or super().settled(losing, more)


class Early(Plain):
    """Lets the controller move before the environment."""

    def upre(self, arena, losing):
        forced = self.exists(self.game.uncontrollable, self.unsafe(arena, losing))
        return self.disj(losing, self.forall(self.game.controllable, forced))


class Sequential(Plain):
    """Substitutes one variable after the other."""

    def compose(self, a, functions):
        for variable, function in functions.items():
            a = super().compose(a, {variable: function})
        return a


class Zeroing(Plain):
    """Starts an uninitialised latch at 0."""

    def meets_initial(self, states):
        free = [latch for latch in self.game.latches if latch not in self.game.reset]
        return super().meets_initial(self.compose(states, dict.fromkeys(free, self.from_aig(0))))
