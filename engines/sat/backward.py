"""Backward learning of losing cubes (Bloem, Könighofer and Seidl, 2014).

The predecessor check, "is there a state and a move that every reply loses?", is a CEGAR loop.
The candidate solver proposes a state and a move. The reply solver in `Losses` either learns a
cube, or answers with a reply, and the candidates that this reply wins are ruled out.
"""

from collections import Counter
from collections.abc import Iterable

from cosynth.aiger.logic.aig import FALSE, Cube, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.engines.sat.losses import Losses, successor
from cosynth.engines.sat.search import Found, Search, Turns

_COPIED_GATES = 200_000  # a round, for replies substituted into the circuit
_GATES_PER_USE = 100  # a reply earns its copy by coming back often enough


class Backward(Search):
    def __init__(self, losses: Losses) -> None:
        self.losses = losses
        self._round: _Round | None = None
        self._earlier_work = 0

    @property
    def work(self) -> int:
        return self._earlier_work + (self._round.work if self._round else 0)

    def run(self) -> Turns:
        losses, frontier = self.losses, None
        while frontier != []:
            done, self._earlier_work = len(losses.cubes), self.work
            self._round = _Round(losses, frontier)
            yield
            while self._round.refine():
                yield
            frontier = losses.cubes[done:] if losses.chain else []
        return Found(losses.states() ^ 1, exact=True)


class _Round:
    """Learns at least one step of `upre`, with fresh solvers over the cones in use.

    After the first round, a new loss needs some reply that enters the `frontier`.
    """

    def __init__(self, losses: Losses, frontier: list[Cube] | None) -> None:
        self.losses, game, aig = losses, losses.game, losses.game.aig
        entering = {cube: aig.conj(successor(game, cube)) for cube in _irredundant(losses.cubes)}
        self.unsafe = aig.disj([game.error, *entering.values()])
        self.candidates, self.lifter = Sat(aig, losses.backend), Sat(aig, losses.backend)
        self.lifter.add([self.unsafe])
        if frontier is None:
            self.candidates.add([self.unsafe])
        else:
            self.candidates.add([aig.disj(entering[cube] for cube in frontier if cube in entering)])
            self.candidates.add([game.error ^ 1])
        self.candidates.add([losses.known ^ 1])
        self._exclude(entering)
        self._copy_cost, self._copied = len(aig.cone([self.unsafe])), 0
        self._uses: Counter[Cube] = Counter()

    @property
    def work(self) -> int:
        return self.candidates.work + self.lifter.work

    def refine(self) -> bool:
        """One turn of the CEGAR loop. False when no candidate is left."""
        game, candidates = self.losses.game, self.candidates
        self._exclude(self.losses.cubes[self._excluded :])
        if not candidates.solve():
            return False
        state, move = candidates.values(game.next), candidates.values(game.uncontrollable)
        reply = self.losses.reply(state, move)
        if reply is None:
            return True
        self._uses[tuple(reply)] += 1
        earned = self._uses[tuple(reply)] * _GATES_PER_USE > self._copy_cost
        if earned and self._copied < _COPIED_GATES:
            self._copied += self._copy_cost
            candidates.add([game.aig.compose(self.unsafe, assignment(reply))])
        else:
            still_unsafe = self.lifter.solve(given=[*reply, *state, *move])
            assert not still_unsafe
            candidates.add(lit ^ 1 for lit in self.lifter.minimal_core((), state + move, reply))
        return True

    def _exclude(self, cubes: Iterable[Cube]) -> None:
        for cube in cubes:
            self.candidates.add(lit ^ 1 for lit in cube)
            self.lifter.add(lit ^ 1 for lit in cube)
        self._excluded = len(self.losses.cubes)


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
