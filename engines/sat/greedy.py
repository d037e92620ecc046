"""A guessed strategy for games made of automata: always leave as few latches high as possible.

The invariant is guessed with it: each state that the strategy reaches, and those with still
fewer latches high. SAT finds the moves that the invariant does not answer yet, so when there
are none it is inductive. A move with no safe reply ends the guess, and proves nothing.
"""

import random

from cosynth.aiger.logic.aig import Cube, Lit
from cosynth.engines import tuned
from cosynth.engines.sat.search import Found, Losses, Search, Turns, successor


class GreedyStrategy(Search):
    def __init__(self, losses: Losses) -> None:
        self.game = losses.game
        self._cti_solver, self._replies = losses.new_solver(), losses.new_solver()
        self._simulated = 0

    @property
    def work(self) -> int:
        return self._cti_solver.work + self._replies.work + 5 * self._simulated

    def run(self) -> Turns:
        game, aig, cti_solver, replies = self.game, self.game.aig, self._cti_solver, self._replies
        cti_solver.encode(game.roots)
        cti_solver.prefer(game.next)
        replies.add([game.error ^ 1])
        cubes: list[Cube] = []
        entering: list[Lit] = []

        def add(cube: Cube) -> Lit:
            """Grow the invariant. The result, assumed, keeps the reply inside it."""
            after, inside = successor(game, cube), aig.variable()
            cubes.append(cube)
            cti_solver.add([game.error, *(f ^ 1 for f in after)])
            entering.append(aig.variable())
            for function in after:
                replies.add([entering[-1] ^ 1, function])
            replies.add([inside ^ 1, *entering])
            return inside

        inside = add(tuple(lit for lit in game.initial if lit & 1))
        # Depth first, and each cube's fullest state first: full states soon cover the others.
        todo, later = [(cubes[0], True)], [(cubes[0], False)]
        while todo or later:
            cube, fullest = (todo or later)[-1]
            low = set(cube)
            state = [x ^ (x ^ 1 in low) for x in game.next] if fullest else cube
            if not cti_solver.solve(given=state):
                (todo or later).pop()
                continue
            point = cti_solver.values((*game.uncontrollable, *game.next))
            if replies.solve([inside], point):
                cti_solver.solve(given=[*replies.values(game.controllable), *point])
                cti_solver.add(lit ^ 1 for lit in cti_solver.core(point))
            elif self.work < tuned.GREEDY_WORK and (wider := self._fewest_high(point)) is not None:
                replies.add([inside ^ 1])
                inside = add(wider)
                todo.append((wider, True))
                later.append((wider, False))
            else:
                return None
            yield
        return Found(aig.disj(map(aig.conj, cubes)))

    def _fewest_high(self, point: list[Lit]) -> Cube | None:
        """The low latches after the best of some sampled safe replies to `point`."""
        game, rng = self.game, random.Random(0)
        values = {lit: -1 for lit in point if not lit & 1}
        values |= {control: rng.getrandbits(tuned.GREEDY_REPLIES) for control in game.controllable}
        gates = game.aig.gates(game.roots)
        self._simulated += 2 * len(gates)
        error, *words = game.aig.simulate(game.roots, values, gates)
        varying = [word for word in words if word not in (0, -1)]
        safe = [lane for lane in range(tuned.GREEDY_REPLIES) if not error >> lane & 1]
        if not safe:
            return None
        best = min(safe, key=lambda lane: sum(word >> lane & 1 for word in varying))
        return tuple(
            x ^ 1 for x, word in zip(game.next, words, strict=True) if not word >> best & 1
        )
