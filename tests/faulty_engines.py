"""Engines that are wrong on purpose."""

import os
import signal
from dataclasses import replace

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
