"""Replay plays under thousands of edits at once: one bit of an integer for each edit and play."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.repairing.runs import Play, Version, lasting, pack, replay
from cosynth.repairing.switched import Candidate

_LANES = 16_384  # bits of an integer; at this length Python's own overhead is about half the cost


class Outcome(NamedTuple):
    """What an edit does to some plays. Each integer has a bit for each play."""

    fails: int  # perhaps only in the steps by which a short play is lengthened
    fails_within: int
    breaks: int  # an assumption that the reference keeps, though no output has differed
    differs: list[int]  # for each step, whether an output has differed from the reference's by then


def outcomes(
    version: Version,
    candidates: Sequence[Candidate],
    plays: Sequence[Play],
    reference: Version | None = None,
) -> Iterator[Outcome]:
    """One for each candidate. `version` has their switches, and the outputs of `reference`."""
    if not plays or not candidates:
        yield from [Outcome(0, 0, 0, [])] * len(candidates)
        return
    expected = [] if reference is None else list(replay(reference, plays, reference.output_bits))
    model, aig, count = version.model, version.model.aig, len(plays)
    watched, steps, block = version.output_bits * bool(reference), pack(plays), (1 << count) - 1
    roots = [aig.conj(model.constraints), aig.disj(model.bad), *watched, *model.next.values()]
    gates, size = aig.gates(roots), max(_LANES // count, 1)
    for start in range(0, len(candidates), size):
        group = candidates[start : start + size]
        every = ((1 << len(group) * count) - 1) // block
        edits = _Edits(version, group, count)
        state = {x: -value for x, value in model.reset.items()}
        legal, history = block * every, []
        fails = within = breaks = differs = 0
        for number, step in enumerate(steps):
            values = {v: word * every for v, word in version.values(step).items()} | state
            values |= {} if number else edits.started(values)
            kept, bad, *words = aig.simulate(roots, edits.applied(values), gates)
            if number < len(expected):
                wrong = 0
                for word, other in zip(words, expected[number].watched, strict=False):
                    wrong |= word ^ (other & block) * every
                allowed = expected[number].legal * every
                differs |= wrong & allowed
                breaks |= allowed & ~(kept | differs)
                history.append(differs)
            legal &= kept
            fails |= legal & bad
            within |= legal & bad & lasting(plays, number) * every
            state = dict(zip(model.next, words[len(watched) :], strict=True))
            if not legal & ~fails and not expected:
                break
        for k in range(0, len(group) * count, count):
            masks = [word >> k & block for word in (fails, within, breaks, *history)]
            yield Outcome(masks[0], masks[1], masks[2], masks[3:])


class _Edits:
    """Gives the switches and the free variables the values that each lane's edit asks for."""

    def __init__(self, version: Version, candidates: Sequence[Candidate], count: int) -> None:
        self._aig, self._rounds = version.model.aig, max(c.rounds for c in candidates)
        masks: dict[tuple[Lit, Lit], int] = {}
        self._starts: list[tuple[Lit, Lit, int]] = []
        for k, candidate in enumerate(candidates):
            own = (1 << count) - 1 << k * count
            self._starts += ((x, value, own) for x, value in candidate.starts.items())
            for pair in candidate.values.items():
                masks[pair] = masks.get(pair, 0) | own
        self._fixed = {v: mask for (v, lit), mask in masks.items() if lit == TRUE}
        self._masks = [(v, mask) for (v, lit), mask in masks.items() if lit > TRUE]
        self._roots = [lit for _, lit in masks if lit > TRUE]
        self._gates = self._aig.gates(self._roots)

    def started(self, values: dict[Lit, int]) -> dict[Lit, int]:
        """The first values of the latches that some edit gives another initial value."""
        found = {x: values.get(x, 0) for x, _, _ in self._starts}
        for x, value, mask in self._starts:
            found[x] = found[x] | mask if value else found[x] & ~mask
        return found

    def applied(self, values: dict[Lit, int]) -> dict[Lit, int]:
        free = self._fixed
        for _ in range(self._rounds):
            before, free = free, dict(self._fixed)
            words = self._aig.simulate(self._roots, values | before, self._gates)
            for (v, mask), word in zip(self._masks, words, strict=True):
                free[v] = free.get(v, 0) | word & mask
            if free == before:
                break
        return values | free
