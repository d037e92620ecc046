"""Plug-ins that write down their calls, in a file, since they run in workers."""

import os

from cosynth.compose import global_
from cosynth.engines.sat.engine import SatEngine


def note(word):
    with open(os.environ["RECORDED_CALLS"], "a") as calls:
        print(word, file=calls)


class First(SatEngine):
    def __init__(self, game, settings):
        super().__init__(game, settings)
        note(f"{type(self).__name__}:{settings.sat_solver}")


class Second(First):
    pass


def aggregation(run, subgames):
    note("aggregation")
    return global_(run, subgames)


def policy(subgame):
    assert len(subgame.game.next) == subgame.latches
    return "recording:Second"
