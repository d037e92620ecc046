"""Random runs that keep the constraints, many at a time: one for each bit of an integer."""

import random
from collections.abc import Iterator, Sequence
from itertools import islice

from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.engines.model_checking.system import System, Trace

_RUNS = 512  # side by side; up to here a longer integer costs Python little more
_ALL = 2**_RUNS - 1
_REPAIRS = 6  # tries a step to keep a constraint; each halves the runs that still break it


def failure(system: System, steps: int) -> Trace | None:
    history: list[dict[Lit, int]] = []
    first: Trace | None = None
    seen: set[int] = set()
    for number, (values, alive, words) in enumerate(islice(_runs(system, system.bad), steps)):
        failing = {index: word & alive for index, word in enumerate(words) if word & alive}
        seen.update(failing)
        if first is None:
            history.append(values)
            if failing:
                lane = min(failing.values()).bit_length() - 1
                run = [{v: word >> lane & 1 for v, word in step.items()} for step in history]
                first = Trace(run, [k for k, word in failing.items() if word >> lane & 1])
        elif number > 2 * len(history):  # long enough to see what else fails about as early
            break
    return first and first._replace(others=sorted(seen))


def correspondences(system: System, steps: int) -> list[Lit]:
    """Signals over latches that were constant, equal or opposite in every run: guesses only."""
    game, aig = system.game, system.game.aig
    stateful = {0, *(latch >> 1 for latch in game.next)}
    for node in aig.gates([*game.next.values(), *system.bad]):
        if aig.left[node] >> 1 in stateful and aig.right[node] >> 1 in stateful:
            stateful.add(node)
    signals = [2 * node ^ sign for node in sorted(stateful) for sign in (0, 1)]
    hashes = [0] * len(signals)
    # The first step is left out: a register with no initial value is right only after a reset.
    for _, alive, words in islice(_runs(system, signals), 1, steps):
        hashes = [hash((h, word & alive)) for h, word in zip(hashes, words, strict=True)]
    leaders: dict[int, Lit] = {}
    pairs = ((lit, leaders.setdefault(h, lit)) for lit, h in zip(signals, hashes, strict=True))
    return [aig.xor(lit, leader) ^ 1 for lit, leader in pairs if leader != lit and not lit & 1]


def _runs(
    system: System, watched: Sequence[Lit]
) -> Iterator[tuple[dict[Lit, int], int, list[int]]]:
    """For each step: all variables, the runs that have kept the constraints, and `watched`."""
    game, aig, rng = system.game, system.game.aig, random.Random(0)

    def word() -> int:
        return rng.getrandbits(_RUNS)

    # An input is constant in some runs, slow in others and random in the rest. Deadlines pass only
    # if a request stays up and the reset stays off.
    usual = {u: word() for u in game.uncontrollable}
    lively, slow = {u: word() & word() for u in usual}, {u: word() & word() for u in usual}
    reads = {c: [v for v in aig.support([c]) if v in usual] for c in system.constraints}
    roots = [*game.next.values(), *watched]
    gates, guarding = aig.gates(roots), aig.gates(reads)
    state = {x: (word(), _ALL * game.reset.get(x, FALSE))[x in game.reset] for x in game.next}
    values, alive = usual, _ALL
    while alive:
        before = values
        values = state | {
            u: usual[u] ^ (word() & lively[u] | word() & word() & word() & slow[u]) for u in usual
        }
        for attempt in range(_REPAIRS + 1):
            held = aig.simulate(list(reads), values, guarding) if reads else []
            broken = [
                (c, lanes) for c, ok in zip(reads, held, strict=True) if (lanes := alive & ~ok)
            ]
            for constraint, lanes in broken:
                if attempt == _REPAIRS:
                    alive &= ~lanes
                    continue
                for u in reads[constraint]:  # most constraints ask that an input stay as it was
                    values[u] ^= lanes & (word() if attempt else values[u] ^ before[u])
            if not broken:
                break
        words = aig.simulate(roots, values, gates)
        state = {x: w & _ALL for x, w in zip(game.next, words, strict=False)}
        yield values, alive, words[len(state) :]
