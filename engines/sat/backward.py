"""Backward learning of losing cubes (Bloem, Könighofer and Seidl, 2014).

The predecessor check, "is there a state and a move that every reply loses?", is a CEGAR loop.
The candidate solver proposes a state and a move. The reply solver in `Losses` either learns a
cube, or answers with a reply, and the candidates that this reply wins are ruled out.
"""

from collections import Counter
from collections.abc import Iterable

from cosynth.aiger.logic.aig import FALSE, TRUE, Cube, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.engines import tuned
from cosynth.engines.sat.search import Found, Losses, Search, Turns, successor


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
            losses.counts["iterations"] += 1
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
        self._entering, self.candidates = entering, losses.new_solver()
        self._lifter: Sat | None = None
        if frontier is None:
            self.candidates.add([self._unsafe()])
        else:
            self.candidates.add([aig.disj(entering[cube] for cube in frontier if cube in entering)])
            self.candidates.add([game.error ^ 1])
        self.candidates.add([losses.known ^ 1])
        self._exclude(entering)
        self._first = len(losses.cubes)
        self._entered: dict[frozenset[Lit], Lit] = {}
        self._latches = sorted({lit & ~1 for cube in entering for lit in cube})
        self._roots = [game.error, *(game.next[x] for x in self._latches)]
        self._gates, self._copied = len(aig.cone(self._roots)), 0
        self._spent: Counter[Cube] = Counter()

    @property
    def work(self) -> int:
        return self.candidates.work + (self._lifter.work if self._lifter else 0) + 10 * self._copied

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
        # A cube of candidates would have to avoid each losing cube, so with many it is useless.
        earned = self._spent[tuple(reply)] // tuned.WORK_PER_GATE + tuned.GATES_PER_CUBE * len(
            self._entering
        )
        if earned + tuned.FREE_GATES > self._gates and self._copied < tuned.COPIED_GATES:
            self._copy(reply)
        else:
            self._lift(reply, state + move)
        return True

    def _unsafe(self) -> Lit:
        game = self.losses.game
        return game.aig.disj([game.error, *self._entering.values()])

    def _lift(self, reply: list[Lit], point: list[Lit]) -> None:
        """Rule out a cube around `point` that `reply` answers."""
        if self._lifter is None:
            self._lifter = self.losses.new_solver()
            self._lifter.add([self._unsafe()])
            for cube in (*self._entering, *self.losses.cubes[self._first :]):
                self._lifter.add(lit ^ 1 for lit in cube)
        lifter, before = self._lifter, self._lifter.work
        still_unsafe = lifter.solve(given=[*reply, *point])
        assert not still_unsafe
        self.candidates.add(lit ^ 1 for lit in lifter.minimal_core((), point, reply))
        self._spent[tuple(reply)] += lifter.work - before

    def _copy(self, reply: list[Lit]) -> None:
        """Rule out all that `reply` answers. What it leaves of a cube is shared between replies."""
        game, candidates = self.losses.game, self.candidates
        error, *functions = game.aig.substitute(self._roots, assignment(reply))
        candidates.encode([error, *functions])
        pairs = zip(self._latches, functions, strict=True)
        after = {x ^ s: f ^ s for x, f in pairs for s in (0, 1)}
        never = {lit for lit, f in after.items() if f == FALSE}
        rests = [
            frozenset(map(after.__getitem__, c)) for c in filter(never.isdisjoint, self._entering)
        ]
        for rest in rests:
            if rest not in self._entered:
                flag = self._entered[rest] = game.aig.variable()
                for lit in rest - {TRUE}:
                    candidates.add((flag ^ 1, lit))
        candidates.add([error, *dict.fromkeys(map(self._entered.__getitem__, rests))])
        self._copied += self._gates

    def _exclude(self, cubes: Iterable[Cube]) -> None:
        for cube in cubes:
            self.candidates.add(lit ^ 1 for lit in cube)
            if self._lifter:
                self._lifter.add(lit ^ 1 for lit in cube)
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
