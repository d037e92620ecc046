"""Many random plays at once, one in each bit of a word."""

import random
from typing import NamedTuple

from cosynth.aiger.logic.aig import Lit
from cosynth.check.model_checking.traces import Trace
from cosynth.check.system import System

_PLAYS = 256  # Python's time for a gate hardly grows up to this width
_ALL = 2**_PLAYS - 1
_STEPS = 100  # enough for the deadline counters of usual designs to run out
_FLIPS = 2  # inputs that differ from the rest, on average, in a step of an extreme play
_WORK = 1_500_000  # gates times steps: about a quarter of a second


class Simulation(NamedTuple):
    trace: Trace | None  # a play that raises the error
    # For each latch, its value in each state that was reached by a step, a bit for a state.
    samples: dict[Lit, int]
    sampled: int  # the bits of `samples` that are in use


def simulate(system: System) -> Simulation:
    """A play whose random inputs break a constraint stays where it is, and tries again."""
    aig, rng = system.aig, random.Random(0)
    roots = [system.assumed, system.error, *system.next.values()]
    gates = aig.gates(roots)

    def word() -> int:
        return rng.getrandbits(_PLAYS)

    # In each play, half the inputs rarely leave one value, as a reset or a request does.
    steady = {v: (word(), word()) for v in system.inputs}
    # In a quarter of the plays all inputs are alike but for a few, which reaches wide gates.
    extreme, alike = word() & word(), word()
    flips = min(len(system.inputs), _FLIPS) * extreme.bit_count()
    plays = [1 << k for k in range(_PLAYS) if extreme >> k & 1]
    start = {latch: word() for latch in system.next}
    start |= {lit & ~1: 0 if lit & 1 else _ALL for lit in system.initial}
    state, samples, sampled = start, dict.fromkeys(system.next, 0), 0
    history: list[tuple[int, dict[Lit, int]]] = []
    inputs = dict.fromkeys(system.inputs, 0)
    for _ in range(min(_STEPS, _WORK // (len(gates) + len(roots) + len(inputs)))):
        # Repeated inputs satisfy the assumptions that data be held.
        fresh, rare = word() | word() if history else _ALL, word() & word()
        odd = dict.fromkeys(system.inputs, 0)
        for v, play in zip(
            rng.choices(system.inputs, k=flips), rng.choices(plays, k=flips), strict=True
        ):
            odd[v] |= play
        for v, (which, usual) in steady.items():
            drawn = word() & ~which | (usual ^ rare & word() & word()) & which
            drawn = drawn & ~extreme | (alike ^ odd[v]) & extreme
            inputs[v] = drawn & fresh | inputs[v] & ~fresh
        moved, error, *after = aig.simulate(roots, state | inputs, gates)
        history.append((moved := moved & _ALL, dict(inputs)))
        if failed := moved & error:
            play = failed & -failed
            steps = [_cube(values, play) for taken, values in history if taken & play]
            return Simulation(Trace(_cube(start, play), steps), samples, sampled)
        state = {x: f & moved | state[x] & ~moved for x, f in zip(system.next, after, strict=True)}
        samples = {x: seen << _PLAYS | state[x] & moved for x, seen in samples.items()}
        sampled = sampled << _PLAYS | moved
    return Simulation(None, samples, sampled)


def _cube(words: dict[Lit, int], play: int) -> list[Lit]:
    return [v if word & play else v ^ 1 for v, word in words.items()]
