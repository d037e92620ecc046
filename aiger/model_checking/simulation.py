"""Random runs that keep the constraints, many at a time: one for each bit of an integer."""

import random
from collections.abc import Iterator, Sequence
from itertools import islice

from cosynth.aiger.invariants import Houdini
from cosynth.aiger.logic.aig import FALSE, Lit, is_negated, literal, neg, var
from cosynth.aiger.model_checking.model import Model, Trace

_RUNS = 512  # side by side; up to here a longer integer costs Python little more
_ALL = 2**_RUNS - 1
_REPAIRS = 6  # tries a step to keep a constraint; each halves the runs that still break it
_FLIPS = 2  # inputs that differ from the rest, on average, in a step of an extreme run
_CONFLICTS = 20_000  # for one pair of latches, about a second; a harder pair is taken as different


def simulate(model: Model, steps: int) -> Trace | None:
    """A failing run of at most `steps` steps, if a random one fails."""
    history: list[dict[Lit, int]] = []
    first: Trace | None = None
    seen: set[int] = set()
    for number, (values, alive, words) in enumerate(islice(random_runs(model, model.bad), steps)):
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


def equal_signals(model: Model, steps: int) -> list[Lit]:
    """Guesses that signals over latches are constant, equal or opposite, as in every run."""
    aig = model.aig
    stateful = {0, *(latch >> 1 for latch in model.next)}
    for node in aig.gates([*model.next.values(), *model.bad]):
        if aig.left[node] >> 1 in stateful and aig.right[node] >> 1 in stateful:
            stateful.add(node)
    signals = [2 * node ^ sign for node in sorted(stateful) for sign in (0, 1)]
    pairs = _alike(model, signals, steps).items()
    return [neg(aig.xor(lit, twin)) for lit, twin in pairs if not is_negated(lit)]


def equal_latches(model: Model, latches: Sequence[Lit], steps: int) -> dict[Lit, Lit]:
    """For some of `latches`, the constant or the earlier one that it is proved to equal, from the
    second step up to the first failure."""
    aig, functions = model.aig, [model.next[x] for x in latches]
    houdini = Houdini(aig, model.next, [*model.constraints, neg(aig.disj(model.bad))], _CONFLICTS)
    # The signs come from one state that is reached, as no random run may keep the constraints.
    houdini.sat.encode(functions)
    reached = houdini.sat.solve(given=model.initial)
    rows = zip(
        latches, functions, houdini.sat.values(functions) if reached else functions, strict=True
    )
    low = [FALSE, *(literal(x, f != true) for x, f, true in rows)]
    pairs = _alike(model, low, steps).items()
    return houdini.equal_latches({var(x): twin ^ is_negated(x) for x, twin in pairs}, model.reset)


def _alike(model: Model, signals: Sequence[Lit], steps: int) -> dict[Lit, Lit]:
    """For each signal, the first that had the same values in every run, if that is another."""
    hashes = [0] * len(signals)
    # The first step is left out: a register with no initial value is right only after a reset.
    for _, alive, words in islice(random_runs(model, signals), 1, steps):
        hashes = [hash((h, word & alive)) for h, word in zip(hashes, words, strict=True)]
    leaders: dict[int, Lit] = {}
    pairs = ((lit, leaders.setdefault(h, lit)) for lit, h in zip(signals, hashes, strict=True))
    return {lit: leader for lit, leader in pairs if leader != lit}


def random_runs(
    model: Model, watched: Sequence[Lit]
) -> Iterator[tuple[dict[Lit, int], int, list[int]]]:
    """For each step: all variables, the runs that have kept the constraints, and `watched`."""
    aig, rng = model.aig, random.Random(0)

    def word() -> int:
        return rng.getrandbits(_RUNS)

    # An input is constant in some runs, slow in others and random in the rest. Deadlines pass only
    # if a request stays up and the reset stays off.
    # In the extreme runs all inputs are alike but for a few, which reaches wide gates.
    extreme, alike = word() & word() & word(), word()
    usual = {u: word() & ~extreme | alike & extreme for u in model.inputs}
    lively, slow = ({u: word() & word() & ~extreme for u in usual} for _ in range(2))
    flipped = [1 << k for k in range(_RUNS) if extreme >> k & 1] * min(len(usual), _FLIPS)
    reads = {c: [v for v in aig.support([c]) if v in usual] for c in model.constraints}
    roots = [*model.next.values(), *watched]
    gates, guarding = aig.gates(roots), aig.gates(reads)
    state = {x: (word(), _ALL * model.reset.get(x, FALSE))[x in model.reset] for x in model.next}
    values, alive = usual, _ALL
    while alive:
        before = values
        values = state | {
            u: usual[u] ^ (word() & lively[u] | word() & word() & word() & slow[u]) for u in usual
        }
        for u, run in zip(rng.choices(model.inputs, k=len(flipped)), flipped, strict=True):
            values[u] ^= run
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
        state = {x: w & _ALL for x, w in zip(model.next, words, strict=False)}
        yield values, alive, words[len(state) :]
