"""Plays that fit every version of a design, because they give its inputs by name."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, islice
from operator import or_
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.model_checking import Model
from cosynth.aiger.model_checking.simulation import random_runs
from cosynth.deliver.comparison import keys

# For each step, the inputs that are 1. The first step has uninitialised registers too.
Play: TypeAlias = tuple[frozenset[str], ...]
# Plays side by side: for each step and name, an integer with one bit for each play.
Packed: TypeAlias = list[dict[str, int]]

_STEPS, _MOST_STEPS = 24, 96  # of a random run
_SIMULATED = 100_000  # gates times steps, which sets its length between those
_PASSING, _FAILING = 48, 8  # random runs that are kept
_LATENCY = 2  # steps before a failure that already count as a part of it


class Target(NamedTuple):
    """Something that a run can reach, and that a repair must not make unreachable."""

    kind: str  # cover, antecedent or output
    number: int  # among those of its kind


class Version(NamedTuple):
    """A design, as it was given or with edits."""

    model: Model
    names: Mapping[Lit, str]  # of the inputs and the uninitialised latches
    outputs: Mapping[str, Sequence[Lit]]
    targets: Mapping[Target, Lit]

    @property
    def output_bits(self) -> list[Lit]:
        return [lit for word in self.outputs.values() for lit in word]

    def play(self, steps: Iterable[Mapping[Lit, int]], lane: int = 0) -> Play:
        """One run of a trace or of a simulation."""
        names, latches = self.names, self.model.next
        return tuple(
            frozenset(
                names[v]
                for v, word in step.items()
                if word >> lane & 1 and v in names and not (number and v in latches)
            )
            for number, step in enumerate(steps)
        )

    def values(self, step: Mapping[str, int]) -> dict[Lit, int]:
        """One step of packed plays, by variable."""
        return {v: step[name] for v, name in self.names.items() if name in step}


class Step(NamedTuple):
    """One step of many runs. Each integer has a bit for each run."""

    values: dict[Lit, int]  # of the inputs and the latches
    legal: int  # the runs that have kept the assumptions, in this step too
    bad: int  # those of them in which an assertion fails now
    watched: list[int]


def play_names(variables: Mapping[Lit, str]) -> dict[Lit, str]:
    """Names for variables that an edit which moves lines leaves as they are."""
    pairs = zip(variables, keys(variables.values()), strict=True)
    return {v: f"{name}#{number}" if number else name for v, (name, number) in pairs}


def pack(plays: Sequence[Play]) -> Packed:
    """The plays side by side. A short one repeats its last step."""
    steps: Packed = [{} for _ in range(max(map(len, plays), default=0))]
    for lane, play in enumerate(plays):
        for number, step in enumerate(steps):
            for name in play[min(number, len(play) - 1)]:
                step[name] = step.get(name, 0) | 1 << lane
    return steps


def lasting(plays: Sequence[Play], step: int) -> int:
    """The plays that have this step, as bits."""
    return sum(1 << k for k, play in enumerate(plays) if len(play) > step)


def lanes(word: int) -> Iterator[int]:
    """The positions of the bits that are 1."""
    while word:
        yield (word & -word).bit_length() - 1
        word &= word - 1


def replay(version: Version, plays: Sequence[Play], watched: Sequence[Lit] = ()) -> Iterator[Step]:
    """The steps of `plays`, until each has ended or broken an assumption."""
    model, legal = version.model, (1 << len(plays)) - 1
    aig, count = model.aig, len(watched)
    roots = [aig.conj(model.constraints), aig.disj(model.bad), *watched, *model.next.values()]
    gates, state = aig.gates(roots), {x: -value for x, value in model.reset.items()}
    for step in pack(plays):
        values = version.values(step) | state
        kept, bad, *words = aig.simulate(roots, values, gates)
        legal &= kept
        yield Step(values, legal, legal & bad, words[:count])
        if not legal:
            return
        state = dict(zip(model.next, words[count:], strict=True))


def sample(model: Model, steps: int, watched: Sequence[Lit]) -> list[Step]:
    """Random runs that keep the assumptions for as long as they can."""
    runs = random_runs(model, [model.aig.disj(model.bad), *watched])
    return [
        Step(values, legal, legal & bad, words)
        for values, legal, (bad, *words) in islice(runs, steps)
    ]


class Samples(NamedTuple):
    passing: list[Play]  # the most eventful first
    failing: list[Play]  # the shortest first


def samples(version: Version) -> Samples:
    """Some random runs of a version."""
    watched, size = list(version.targets.values()), version.model.size
    steps = sample(version.model, min(max(_SIMULATED // size, _STEPS), _MOST_STEPS), watched)
    history, failing, failed = [step.values for step in steps], list[Play](), 0
    for number, step in enumerate(steps, 1):
        for lane in islice(lanes(step.bad & ~failed), min(2, _FAILING - len(failing))):
            failing.append(version.play(history[:number], lane))
        failed |= step.bad
    return Samples(_eventful(version, steps), failing)


def _eventful(version: Version, steps: Sequence[Step]) -> list[Play]:
    """The runs in which the most targets come and go, each for as long as it passes."""
    failed = list(accumulate((step.bad for step in steps), or_))
    lengths, events = Counter[int](), dict[int, float]()
    for number, step in enumerate(steps):
        passing = step.legal & ~failed[min(number + _LATENCY, len(steps) - 1)]
        lengths.update(lanes(passing))
        for old, new in zip(steps[max(number - 1, 0)].watched, step.watched, strict=True):
            for lane in lanes(rises := new & ~old & passing):  # what is rare counts for more
                events[lane] = events.get(lane, 0) + rises.bit_count() ** -0.5
    best = sorted(lengths, key=lambda lane: (-events.get(lane, 0), -lengths[lane]))[:_PASSING]
    history = [step.values for step in steps]
    return [version.play(history[: lengths[lane]], lane) for lane in best]
