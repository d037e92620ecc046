"""Backward learning of losing cubes (Bloem, Könighofer and Seidl, 2014).

The predecessor check, "is there a state and a move that every reply loses?", is a CEGAR loop.
The candidate solver proposes a state and a move. The reply solver in `Losses` either learns a
cube, or answers with a reply, and the candidates that this reply wins are ruled out.
"""

import os
from collections.abc import Iterator

from cosynth.aiger.aig import FALSE, Cube, Lit, assignment
from cosynth.aiger.sat import Sat
from cosynth.engines.sat.losses import Losses, successor
from cosynth.engines.sat.search import Found, Search, Turns

_COPIED_GATES = int(os.environ.get("CG", 20000))  # in all, for replies substituted into the circuit


class Backward(Search):
    def __init__(self, losses: Losses) -> None:
        self.losses = losses
        self.game = losses.game
        self._retired_work = 0
        self._candidates = self._lifter = Sat(self.game.aig, losses.backend)
        self._replies: list[list[Lit]] = []
        self._copies: list[tuple[Lit, dict[Lit, Lit]]] = []

    @property
    def work(self) -> int:
        return self._retired_work + self._candidates.work + self._lifter.work

    def run(self) -> Turns:
        done = None
        while done != len(self.losses.cubes):
            frontier = None if done is None else self.losses.cubes[done:]
            done = len(self.losses.cubes)
            yield from self.round(frontier)
            if not self.losses.chain:
                break
        return Found(self.losses.states() ^ 1, exact=True)

    def round(self, frontier: list[Cube] | None) -> Iterator[None]:
        """Learn at least one step of `upre`. A new loss needs a move into the `frontier`."""
        game, aig, losses = self.game, self.game.aig, self.losses
        targets = _irredundant(losses.cubes)
        self._retired_work = self.work
        candidates = self._candidates = Sat(aig, losses.backend)
        lifter = self._lifter = Sat(aig, losses.backend)
        entering = {cube: aig.conj(successor(game, cube)) for cube in targets}
        lifter.encode([game.error, *(game.next[lit & ~1] for cube in targets for lit in cube)])
        lifter.add([game.error, *entering.values()])
        if frontier is None:
            candidates.add([game.error, *entering.values()])
        else:
            fresh = [entering[cube] for cube in frontier if cube in entering]
            candidates.encode(fresh)
            candidates.add(fresh)
            candidates.add([game.error ^ 1])
        candidates.add([losses.known ^ 1])
        for cube in targets:
            candidates.add(lit ^ 1 for lit in cube)
            lifter.add(lit ^ 1 for lit in cube)
        excluded = len(losses.cubes)
        unsafe = aig.disj([game.error, *entering.values()])
        cost = len(aig.cone([unsafe]))
        allowance = _COPIED_GATES
        uses: dict[Cube, int] = {}
        yield
        while True:
            for cube in losses.cubes[excluded:]:
                candidates.add(lit ^ 1 for lit in cube)
                lifter.add(lit ^ 1 for lit in cube)
            excluded = len(losses.cubes)
            if not candidates.solve():
                return
            state, move = candidates.values(game.next), candidates.values(game.uncontrollable)
            reply = losses.reply(state, move)
            if reply is not None:
                n = uses[tuple(reply)] = uses.get(tuple(reply), 0) + 1
                if _COPIED_GATES and n * 100 > cost and allowance > 0:
                    allowance -= cost
                    candidates.add([aig.compose(unsafe, assignment(reply))])
                else:
                    answered = lifter.solve(given=[*reply, *state, *move])
                    assert not answered
                    cube = lifter.minimal_core((), state + move, reply)
                    candidates.add(lit ^ 1 for lit in cube)
            yield


def _irredundant(cubes: list[Cube]) -> list[Cube]:
    """`cubes` without those that a shorter one contains."""
    kept: dict[Lit, list[frozenset[Lit]]] = {}
    result = []
    for cube in sorted(cubes, key=len):
        lits = frozenset(cube)
        if not any(other <= lits for lit in cube for other in kept.get(lit, ())):
            result.append(cube)
            rarest = min(cube, key=lambda lit: len(kept.get(lit, ())), default=FALSE)
            kept.setdefault(rarest, []).append(lits)
    return result
