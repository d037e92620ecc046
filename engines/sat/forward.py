"""Forward search in the style of IC3 (Morgenstern, Gesell and Schneider, 2013).

Frame k holds cubes from which the controller survives k steps; frame 0 holds every state.
`_settle` shows that a state belongs to a frame or loses, by following counterexamples to
induction (CTIs) forward. `_generalise` widens the state to a cube, and `_propagate` lifts cubes to
higher frames. Once a frame has no cube of its own, the cubes above it are a winning set.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field

from cosynth.aiger.logic.aig import Cube, Lit
from cosynth.engines import tuned
from cosynth.engines.sat.search import Found, Losses, Search, Turns, successor


@dataclass
class _Frame:
    active: Lit  # assumed, it makes the cti solver leave this frame and all above
    cubes: list[Cube] = field(default_factory=list)
    # Cubes over state and move, each with a reply that stays in this frame.
    answered: list[tuple[Cube, Sequence[Lit]]] = field(default_factory=list)
    inside: Lit | None = None  # assumed, it makes the reply solver stay in this frame


class Forward(Search):
    def __init__(self, losses: Losses) -> None:
        self.losses = losses
        self.game = game = losses.game
        self._cti_solver, self._replies, self._stepper = (losses.new_solver() for _ in range(3))
        self._frames = [_Frame(game.aig.variable())]
        self._entering: dict[Cube, Lit] = {}

    @property
    def work(self) -> int:
        return self._cti_solver.work + self._replies.work + self._stepper.work

    def run(self) -> Turns:
        game, aig, frames = self.game, self.game.aig, self._frames
        self._cti_solver.add([frames[0].active ^ 1, game.error])
        self._replies.add([game.error ^ 1])
        while True:
            self.losses.counts["iterations"] += 1
            frames.append(_Frame(aig.variable()))
            self._cti_solver.add([frames[-2].active ^ 1, frames[-1].active])
            yield from self._propagate()
            for k in range(1, len(frames) - 1):
                if not frames[k].cubes:
                    cubes = (cube for frame in frames[k:] for cube in frame.cubes)
                    return Found(aig.disj(map(aig.conj, cubes)))
            yield from self._settle(game.initial, len(frames) - 1)

    def _settle(self, start: Sequence[Lit], top: int) -> Iterator[None]:
        game = self.game
        stack = [(start, top)]
        while stack:
            yield
            cube, k = stack[-1]
            cti = yield from self._counterexample(cube, k)
            if cti is None:
                stack.pop()
                wider = yield from self._generalise(self._cti_solver.core(cube), k)
                self._add(wider, k)
                continue
            state, move = cti
            reply = self.losses.reply(state, move)
            if reply is None:
                stack.pop()
                continue
            functions = list(game.next.values())
            self._stepper.encode(functions)
            self._stepper.solve(given=[*state, *move, *reply])
            values = self._stepper.values(functions)
            after = [x ^ f ^ v for x, f, v in zip(game.next, functions, values, strict=True)]
            stack.append((after, k - 1))

    def _counterexample(
        self, cube: Sequence[Lit], k: int, patience: float = float("inf")
    ) -> Generator[None, None, tuple[list[Lit], list[Lit]] | None]:
        """A state in `cube` and a move with no reply into frame k - 1, or None if there is none."""
        game, cti_solver, below = self.game, self._cti_solver, self._frames[k - 1]
        while cti_solver.solve([below.active], cube):
            move = cti_solver.values(game.uncontrollable)
            state = list(cube)
            if len(cube) < len(game.next):
                fixed = {lit & ~1 for lit in cube}
                state += cti_solver.values(x for x in game.next if x not in fixed)
            patience -= 1
            if patience < 0 or not self._replies.solve(self._inside(k - 1), [*state, *move]):
                return state, move
            reply = self._replies.values(game.controllable)
            escapes = cti_solver.solve([below.active], [*reply, *state, *move])
            assert not escapes
            answered = cti_solver.minimal_core([below.active], state + move, reply)
            self._answer(tuple(answered), reply, k - 1)
            yield
        return None

    def _generalise(self, cube: list[Lit], k: int) -> Generator[None, None, Cube]:
        for lit in cube[::-1]:
            if lit in cube:
                wider = [other for other in cube if other != lit]
                if (yield from self._counterexample(wider, k, tuned.GENERALISING_REPLIES)) is None:
                    cube = self._cti_solver.core(wider)
        return tuple(sorted(cube))

    def _propagate(self) -> Iterator[None]:
        frames = self._frames
        for k in range(1, len(frames) - 1):
            waiting, frames[k - 1].answered = frames[k - 1].answered, []
            for cube, reply in waiting:
                if self._cti_solver.solve([frames[k].active], [*reply, *cube]):
                    frames[k - 1].answered.append((cube, reply))
                else:
                    self._answer(cube, reply, k)
                yield
            for cube in list(frames[k].cubes):
                if (
                    cube in frames[k].cubes
                    and (yield from self._counterexample(cube, k + 1)) is None
                ):
                    self._add(tuple(self._cti_solver.core(cube)), k + 1)
                yield

    def _add(self, cube: Cube, k: int) -> None:
        lits = set(cube)
        for frame in self._frames[1 : k + 1]:
            frame.cubes = [other for other in frame.cubes if not lits.issubset(other)]
            if frame.inside is not None:
                self._replies.add([frame.inside ^ 1])
                frame.inside = None
        self._frames[k].cubes.append(cube)
        after = successor(self.game, cube)
        self._cti_solver.add([self._frames[k].active ^ 1, self.game.error, *(f ^ 1 for f in after)])
        if cube not in self._entering:
            entering = self._entering[cube] = self.game.aig.variable()
            for function in after:
                self._replies.add([entering ^ 1, function])

    def _answer(self, cube: Cube, reply: Sequence[Lit], k: int) -> None:
        self._frames[k].answered.append((cube, reply))
        self._cti_solver.add([self._frames[k].active ^ 1, *(lit ^ 1 for lit in cube)])

    def _inside(self, k: int) -> list[Lit]:
        if k == 0:
            return []
        frame = self._frames[k]
        if frame.inside is None:
            frame.inside = self.game.aig.variable()
            cubes = (cube for above in self._frames[k:] for cube in above.cubes)
            self._replies.add([frame.inside ^ 1, *(self._entering[cube] for cube in cubes)])
        return [frame.inside]
