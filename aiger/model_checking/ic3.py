"""IC3 (Bradley, 2011) in its plainest form, for small circuits and for machines with no ABC."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field

from cosynth.aiger.logic.aig import Cube, Lit, is_negated, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.model_checking.model import Model, Trace

BEFORE_ABC = 300_000  # propagations: about the time that ABC takes to start
_CONFLICTS = 1000  # between two looks at the budget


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


def search(model: Model, work: float) -> list[Lit] | Trace | None:
    """Inductive clauses that rule out the bad signals, a trace, or None once `work` is spent."""
    try:
        return _Ic3(model, work).run()
    except _OutOfWork:
        return None
    except _Reached as reached:
        step: _Obligation | None = reached.first
        inputs = []
        while step:
            inputs.append(_values(step.inputs))
            step = step.after
        return model.replay(_values(reached.first.cube), inputs)


def _values(cube: Sequence[Lit]) -> dict[Lit, int]:
    return {var(lit): int(not is_negated(lit)) for lit in cube}


class _Ic3:
    def __init__(self, model: Model, work: float) -> None:
        self.model, self.aig, self.work = model, model.aig, work
        self.bad, self.assumed = self.aig.disj(model.bad), self.aig.conj(model.constraints)
        self.not_initial = set(map(neg, model.initial))
        self.sat, self.lifter = Sat(self.aig), Sat(self.aig)
        self.sat.add([self.assumed])
        self.active = [self.aig.variable()]  # assuming one switches on its frame and all later ones
        self.frames: list[list[Cube]] = [[]]  # the cubes that each frame is the last to exclude
        for lit in model.initial:
            self.sat.add([neg(self.active[0]), lit])

    def run(self) -> list[Lit]:
        while True:
            top = len(self.frames) - 1
            while self._solve([self.active[top], self.bad]):
                self._block(self._predecessor(top, [self.bad], None))
            self.frames.append([])
            self.active.append(self.aig.variable())
            self.sat.add([neg(self.active[-2]), self.active[-1]])
            for level in range(1, top + 1):
                for cube in list(self.frames[level]):
                    if not self._solve([self.active[level], *self._next(cube)]):
                        self._exclude(cube, level + 1)
                if not self.frames[level]:
                    cubes = (cube for frame in self.frames[level:] for cube in frame)
                    return [neg(self.aig.conj(cube)) for cube in cubes]

    def _solve(self, goals: list[Lit]) -> bool:
        while self.sat.work <= self.work:
            if (found := self.sat.attempt(_CONFLICTS, goals)) is not None:
                return found
        raise _OutOfWork

    def _next(self, cube: Sequence[Lit]) -> list[Lit]:
        return [self.model.next[lit & ~1] ^ (lit & 1) for lit in cube]

    def _predecessor(self, level: int, goals: list[Lit], after: _Obligation | None) -> _Obligation:
        """The last model, widened to the states that meet `goals` under the same inputs."""
        state, inputs = self.sat.values(self.model.next), self.sat.values(self.model.inputs)
        self.lifter.solve([neg(self.aig.conj([self.assumed, *goals]))], [*inputs, *state])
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
        self.sat.add([neg(outside), *map(neg, cube)])
        if self._solve([self.active[level - 1], outside, *after]):
            return None
        needed = set(self.sat.core(after))
        self.sat.add([neg(outside)])
        part = tuple(lit for lit, f in zip(cube, after, strict=True) if f in needed)
        if self.not_initial.isdisjoint(part):
            part += (next(lit for lit in cube if lit in self.not_initial),)
        return part

    def _exclude(self, cube: Cube, level: int) -> None:
        lits = set(cube)
        for frame in self.frames[1 : level + 1]:
            frame[:] = [other for other in frame if not lits.issubset(other)]
        self.frames[level].append(cube)
        self.sat.add([neg(self.active[level]), *map(neg, cube)])
