"""Is the error reachable in a closed system? IC3 (Bradley, 2011), in its plainest form."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from cosynth.aiger.logic.aig import Cube, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.check.model_checking.traces import Trace
from cosynth.check.system import System

_CONFLICTS = 1000  # for one query of a search with a budget, which no one query may overrun by far


@dataclass(order=True)
class _Obligation:
    """States that reach the error: `inputs` lead from `cube` into `after`, or raise it."""

    level: int
    cube: Cube = field(compare=False)
    inputs: list[Lit] = field(compare=False)
    after: "_Obligation | None" = field(compare=False)


class _Reached(Exception):
    def __init__(self, first: _Obligation) -> None:
        self.first = first


class _OutOfWork(Exception):
    pass


def search(system: System, work: float = math.inf) -> Lit | Trace | None:
    """An inductive invariant that rules out the error, a trace, or None once `work` is spent."""
    try:
        return _Ic3(system, work).run()
    except _OutOfWork:
        return None
    except _Reached as reached:
        step: _Obligation | None = reached.first
        inputs = []
        while step:
            inputs.append(step.inputs)
            step = step.after
        return Trace(reached.first.cube, inputs)


class _Ic3:
    def __init__(self, system: System, work: float) -> None:
        self.system, self.aig, self.work = system, system.aig, work
        self.bad = system.error
        self.not_initial = {lit ^ 1 for lit in system.initial}
        self.sat, self.lifter = Sat(self.aig), Sat(self.aig)
        self.sat.add([system.assumed])
        self.active = [self.aig.variable()]  # assuming one switches on its frame and all later ones
        self.frames: list[list[Cube]] = [[]]  # the cubes that each frame is the last to exclude
        for lit in system.initial:
            self.sat.add([self.active[0] ^ 1, lit])

    def run(self) -> Lit:
        while True:
            top = len(self.frames) - 1
            while self._solve([self.active[top], self.bad]):
                self._block(self._predecessor(top, [self.bad], None))
            self.frames.append([])
            self.active.append(self.aig.variable())
            self.sat.add([self.active[-2] ^ 1, self.active[-1]])
            for level in range(1, top + 1):
                for cube in list(self.frames[level]):
                    if not self._solve([self.active[level], *self._next(cube)]):
                        self._exclude(cube, level + 1)
                if not self.frames[level]:
                    cubes = (cube for frame in self.frames[level:] for cube in frame)
                    return self.aig.conj(self.aig.conj(cube) ^ 1 for cube in cubes)

    def _solve(self, goals: list[Lit]) -> bool:
        if self.work == math.inf:
            return self.sat.solve(goals)
        found = self.sat.attempt(_CONFLICTS, goals)
        if found is None or self.sat.work > self.work:
            raise _OutOfWork
        return found

    def _next(self, cube: Sequence[Lit]) -> list[Lit]:
        return [self.system.next[lit & ~1] ^ (lit & 1) for lit in cube]

    def _predecessor(self, level: int, goals: list[Lit], after: _Obligation | None) -> _Obligation:
        """The last model, widened to the states that meet `goals` under the same inputs."""
        state, inputs = self.sat.values(self.system.latches), self.sat.values(self.system.inputs)
        self.lifter.solve([self.aig.conj([self.system.assumed, *goals]) ^ 1], [*inputs, *state])
        obligation = _Obligation(level, tuple(self.lifter.core(state)), inputs, after)
        if self.not_initial.isdisjoint(obligation.cube):
            raise _Reached(obligation)
        return obligation

    def _block(self, first: _Obligation) -> None:
        queue = [first]
        while queue:
            head = queue[0]
            smaller = self._unreachable(head.cube, head.level)
            if smaller is None:
                heapq.heappush(
                    queue, self._predecessor(head.level - 1, self._next(head.cube), head)
                )
                continue
            heapq.heappop(queue)
            for lit in smaller:
                rest = tuple(other for other in smaller if other != lit)
                if lit in smaller and not self.not_initial.isdisjoint(rest):
                    smaller = self._unreachable(rest, head.level) or smaller
            level = head.level
            while level < len(self.frames) - 1 and self._unreachable(smaller, level + 1):
                level += 1
            self._exclude(smaller, level)
            if level < len(self.frames) - 1:
                heapq.heappush(queue, _Obligation(level + 1, head.cube, head.inputs, head.after))

    def _unreachable(self, cube: Cube, level: int) -> Cube | None:
        """A part of `cube` that the frame before `level` cannot enter from outside, or None."""
        outside, after = self.aig.variable(), self._next(cube)
        self.sat.add([outside ^ 1, *(lit ^ 1 for lit in cube)])
        if self._solve([self.active[level - 1], outside, *after]):
            return None
        needed = set(self.sat.core(after))
        self.sat.add([outside ^ 1])
        part = tuple(lit for lit, f in zip(cube, after, strict=True) if f in needed)
        if self.not_initial.isdisjoint(part):
            part += (next(lit for lit in cube if lit in self.not_initial),)
        return part

    def _exclude(self, cube: Cube, level: int) -> None:
        lits = set(cube)
        for frame in self.frames[1 : level + 1]:
            frame[:] = [other for other in frame if not lits.issubset(other)]
        self.frames[level].append(cube)
        self.sat.add([self.active[level] ^ 1, *(lit ^ 1 for lit in cube)])
