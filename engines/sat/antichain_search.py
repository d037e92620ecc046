"""Forward search over an antichain of states (Filiot, Jin and Raskin, 2009), for few inputs.

The search keeps states that are not yet known to lose. It answers each move with a successor that
one of them covers, or else with the one that has the fewest latches high, which joins them. SAT
widens a state that loses to a cube, and whatever relied on that cube is looked at again.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.engines import tuned
from cosynth.engines.sat.antichain import Antichain
from cosynth.engines.sat.search import Found, Losses, Search, Turns
from cosynth.engines.sat.successors import Successors


class AntichainSearch(Search):
    def __init__(self, losses: Losses) -> None:
        self.losses, self.game = losses, losses.game
        self._relying: dict[int, set[int]] = defaultdict(set)
        self._replies: dict[int, list[int]] = {}  # by state and move
        self._todo: list[int] = []
        self._work = 0

    @property
    def work(self) -> int:
        return self._work

    def run(self) -> Turns:
        game, cubes = self.game, self.losses.cubes
        if (
            len(game.controllable) + len(game.uncontrollable) > tuned.ANTICHAIN_INPUTS
            or len(game.reset) < len(game.next)
            or len(game.aig.gates(game.roots)) > tuned.ANTICHAIN_GATES
        ):
            return None
        antichain, successors, dropped = Antichain(game), Successors(game), 0
        most = tuned.ENUMERATION_WORK
        if 2 * len(antichain.exact) < len(game.next):
            most, self.shares = tuned.ANTICHAIN_WORK, tuned.ANTICHAIN_SHARES
        self._todo.append(antichain.add(tuple(x for x in game.next if game.reset[x])))
        while self._todo:
            if self.work > most:
                return None
            if (index := self._todo.pop()) in antichain:
                if (above := antichain.covering(antichain.states[index], but=index)) is None:
                    self._expand(antichain, successors, index)
                else:
                    self._relying[above].add(index)
            self._work = antichain.work + successors.work
            yield
            for cube in cubes[dropped:]:
                for lost in antichain.drop(cube):
                    self._todo += sorted(self._relying.pop(lost, ()))
            dropped = len(cubes)
        regions = {index: antichain.below(index) for index in antichain.maximal()}
        return Found(game.aig.disj(regions.values()), strategy=partial(self._strategy, regions))

    def _expand(self, antichain: Antichain, successors: Successors, index: int) -> None:
        game, state = self.game, antichain.states[index]
        options = successors.of(state, self.losses.cubes)
        if not all(options):
            move = options.index([])
            escape = self.losses.reply(
                [x ^ (x not in state) for x in game.next],
                [u ^ (~move >> k & 1) for k, u in enumerate(game.uncontrollable)],
            )
            assert escape is None
            return
        replies = self._replies[index] = [0] * len(options)
        fresh = []
        # Those with the most latches high go first, as they soon cover the others.
        high = [len(option[0][0]) for option in options]
        for move in sorted(range(len(options)), key=high.__getitem__, reverse=True):
            for successor, reply in options[move]:
                if (above := antichain.covering(successor)) is not None:
                    replies[move] = reply
                    break
            else:
                successor, replies[move] = options[move][0]
                fresh.append(above := antichain.add(successor))
            self._relying[above].add(index)
        self._todo += reversed(fresh)

    def _strategy(self, regions: Mapping[int, Lit]) -> dict[Lit, Lit]:
        """Play as the first state that covers this one does."""
        game, aig = self.game, self.game.aig
        functions = dict.fromkeys(game.controllable, FALSE)
        for index, region in regions.items():
            for k, control in enumerate(game.controllable):
                table = [reply >> k & 1 for reply in self._replies[index]]
                for u in game.uncontrollable:
                    table = list(map(partial(aig.ite, u), table[1::2], table[::2]))
                functions[control] = aig.ite(region, table[0], functions[control])
        return functions
