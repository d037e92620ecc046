"""Bounded search, and k-induction over all bad signals together (Sheeran and others, 2000)."""

import math
import time
from collections.abc import Callable, Iterable, Sequence

from cosynth.aiger.logic.aig import FALSE, Aig, Lit, neg
from cosynth.aiger.logic.sat import DEFAULT_BACKEND, Sat
from cosynth.aiger.model_checking.model import MAX_DEPTH, Model, Trace
from cosynth.aiger.model_checking.unrolling import Unrolling

_SLICE = 2000  # conflicts between two looks at the clock: about a tenth of a second
_MAX_GATES = 2_000_000  # unrolled for one solver: about a gigabyte
_LEAD = 6  # times the other's time that the base or the step gets while it is behind
_REFUTED = 2  # bad signals that may fail the step before the next depth is tried
_LARGE, _LEAST = 4000, 0.02  # patience shrinks with a circuit of fewer gates, down to that part
_SLICES = 4  # for one query of the step at first; a harder one is often easy at a greater depth


class _Runs:
    """All runs of some length that keep the constraints, and fail in no step but the last."""

    def __init__(self, model: Model, start: dict[Lit, Lit], backend: str) -> None:
        self.model, self.steps = model, 0
        self.unrolling = Unrolling(model.aig, model.next, start, into=Aig())
        self.sat = Sat(self.unrolling.aig, backend)

    @property
    def is_full(self) -> bool:
        return len(self.unrolling.aig.left) > _MAX_GATES or self.steps >= MAX_DEPTH

    def lengthen(self, facts: Sequence[Lit] = ()) -> None:
        self.steps += 1
        self.suppose(self.steps - 1, [*self.model.constraints, *facts])

    def suppose(self, step: int, facts: Sequence[Lit]) -> None:
        self.sat.encode(lits := self.unrolling.at(step, facts))
        for lit in lits:
            self.sat.add([lit])

    def can_end_in(self, signals: Sequence[Lit]) -> bool | None:
        """Whether one of `signals` can be high in the last step. None asks for another slice."""
        lits = self.unrolling.at(self.steps - 1, signals)
        goal = self.unrolling.aig.disj(lits)
        found = goal != FALSE and self.sat.attempt(_SLICE, [goal])
        if found is False:
            for lit in lits:
                self.sat.add([neg(lit)])
        return found


class BoundedSearch:
    """Looks for a shortest failing run, with one incremental solver."""

    def __init__(self, model: Model, backend: str = DEFAULT_BACKEND) -> None:
        self._runs = _Runs(model, dict(model.reset), backend)
        self.safe = 0  # the number of steps in which no run fails

    @property
    def is_full(self) -> bool:
        """Whether a further step would take too much memory."""
        return self._runs.is_full

    def failure(self, steps: int, seconds: float = math.inf) -> Trace | None:
        """A failing run of at most `steps` steps. A later call goes on where this one stops."""
        deadline, found = time.process_time() + seconds, None
        while not (found or self.is_full) and self.safe < steps and time.process_time() < deadline:
            found = self.advance(self._runs.model.bad)
        return found

    def advance(self, bad: Sequence[Lit]) -> Trace | None:
        """Spend one slice on the next step, in which only the signals `bad` can fail."""
        runs = self._runs
        if runs.steps == self.safe:
            runs.lengthen()
        if found := runs.can_end_in(bad):
            play = runs.unrolling.play(runs.sat, runs.steps)
            return runs.model.replay(play[0], play)
        self.safe += found is False
        return None


class KInduction:
    """Runs the base case and the step side by side, each a slice at a time.

    A bad signal that passes the step at one depth passes it at all greater ones. So from there on
    neither side asks about it again.
    """

    def __init__(
        self,
        model: Model,
        max_depth: float = math.inf,
        backend: str = DEFAULT_BACKEND,
        progress: Callable[[int], None] = lambda _: None,
    ) -> None:
        """`progress` hears how many bad signals have passed the step."""
        self._model, self._max_depth, self._progress = model, max_depth, progress
        self._base, self._step = BoundedSearch(model, backend), _Runs(model, {}, backend)
        self._lemmas: dict[Lit, None] = {}
        self._passed: dict[Lit, int] = {}  # the depth at which each bad signal passed the step
        self._open = list(dict.fromkeys(model.bad))  # the others, in the order to try them
        self._untried = self._refuted = 0  # of those, at this depth
        self._slices, self._max_slices = 0, _SLICES  # for the present query of the step
        self._spent = {False: 0.0, True: 0.0}  # seconds on the base, and on the step

    def suppose(self, lemmas: Iterable[Lit]) -> None:
        """Strengthen the step with invariants, which are then part of the proof."""
        new = [lemma for lemma in lemmas if lemma not in self._lemmas]
        self._lemmas |= dict.fromkeys(new)
        for step in range(self._step.steps if new else 0):
            self._step.suppose(step, new)

    def run(self, patience: float, most: float, search: bool = True) -> int | Trace | None:
        """The depth of a proof, or a failing run.

        Returns None after `most` seconds, or after `patience` seconds with no progress. Once the
        step has failed at the greatest depth, the base goes on alone if it is to `search`.
        """
        patience *= min(1, _LEAST + self._model.size / _LARGE)
        now = progress = time.process_time()
        deadline = now + most
        while self._open or self._base.safe < self._step.steps - 1:
            if (
                now > min(progress + patience, deadline)
                or (steps := self._next_side(search)) is None
            ):
                return None
            before = len(self._open), 0 if self._open else self._base.safe
            if steps:
                self._advance_step()
            elif trace := self._base.advance(self._unproved(self._base.safe)):
                return trace
            last, now = now, time.process_time()
            self._spent[steps] += now - last
            if before != (len(self._open), 0 if self._open else self._base.safe):
                progress = now
                self._progress(len(self._passed))
        return max(self._step.steps, 1)

    def _unproved(self, step: int) -> list[Lit]:
        """The bad signals that the step does not cover in that step of a run."""
        return [*self._open, *(lit for lit, depth in self._passed.items() if depth - 1 > step)]

    def _next_side(self, search: bool) -> bool | None:
        """True for the step, False for the base, and None if neither can go on."""
        deeper = self._step.steps < self._max_depth and not self._step.is_full
        if not self._open or not (self._untried or deeper):
            return None if self._base.is_full or (self._open and not search) else False
        if self._base.is_full:
            return True
        lead = _LEAD if self._step.steps <= self._base.safe else 1 / _LEAD
        return self._spent[True] < lead * self._spent[False]

    def _advance_step(self) -> None:
        step = self._step
        if not self._untried:
            if step.steps:
                step.suppose(step.steps - 1, [neg(lit) for lit in self._model.bad])
            step.lengthen(list(self._lemmas))
            self._untried, self._refuted = len(self._open), 0
        self._slices += 1
        if (found := step.can_end_in(self._open[:1])) is None:
            if self._slices < self._max_slices:
                return
            self._max_slices *= 2
        lit, self._untried, self._slices = self._open.pop(0), self._untried - 1, 0
        if found is not False:
            self._open.append(lit)
            self._refuted += 1
            if self._refuted == _REFUTED:
                self._untried = 0
        else:
            self._passed[lit] = step.steps
