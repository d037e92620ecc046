"""Which of two candidates forbids less."""

import random
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from cosynth.aiger.logic.aig import TRUE, Aig, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.explaining.mending.candidates import Candidate

_SAMPLES = 1 << 14  # random runs on which candidates are compared; enough to tell 1% apart


class Comparison:
    """It takes every input and register for a fresh coin toss in every step."""

    def __init__(self, aig: Aig) -> None:
        self._aig = aig
        self._copies: dict[tuple[int, Lit], Lit] = defaultdict(aig.variable)
        self._tosses: dict[Lit, int] = defaultdict(partial(random.Random(0).getrandbits, _SAMPLES))

    def _happens(self, run: Sequence[Lit], start: int = 0) -> Lit:
        aig = self._aig
        return aig.conj(
            aig.compose(lit, {v: self._copies[step, v] for v in aig.support([lit])})
            for step, lit in enumerate(run, start)
        )

    def forbidden(self, candidate: Candidate) -> int:
        """On how many of the random runs an attempt of `candidate` fails."""
        aig = self._aig
        broken = aig.disj(map(self._happens, candidate.forbids))
        (word,) = aig.simulate([broken], {v: self._tosses[v] for v in aig.support([broken])})
        return (word & ((1 << _SAMPLES) - 1)).bit_count()

    def implies(self, strong: Candidate, weak: Candidate) -> bool:
        """Whether `strong` plainly forbids all that `weak` does."""
        aig = self._aig
        if strong.recurs != TRUE:
            return strong.recurs == weak.recurs
        put_off = (weak.recurs ^ 1,) * max(map(len, strong.forbids))
        for run in weak.forbids or [put_off]:
            inside = (
                self._happens(other, start)
                for other in strong.forbids
                for start in range(len(run) - len(other) + 1)
            )
            if Sat(aig).solve([self._happens(run), aig.disj(inside) ^ 1]):
                return False
        return True
