"""The states that a shield may start in: which assumptions they break, and a random one."""

import random

from cosynth.aiger.logic.aig import Lit, evaluate
from cosynth.aiger.logic.sat import Sat
from cosynth.errors import InputError
from cosynth.runtime.rules import Rules
from cosynth.runtime.signals import pack

_TRIED = 64  # random steps in which to see the assumptions hold, before SAT is asked
_DRAWN = 4096  # states that are judged at once; that costs little more than one
_DRAWS = 16  # of those, so that a region of one state in 10,000 is still sampled uniformly


def broken_at(rules: Rules, state: int) -> list[str]:
    """The assumptions that no inputs and no move can keep in `state`, alone or else together."""
    aig, assumptions = rules.aig, rules.assumptions
    if not assumptions:
        return []
    rng, ones = random.Random(0), 2**_TRIED - 1
    values = rules.latches.values(state, ones)
    values |= {lit: rng.getrandbits(_TRIED) for lit in (*rules.inputs.lits, *rules.controls.lits)}
    if evaluate(aig, [rules.assumed], values, ones)[0]:
        return []
    sat, cube = Sat(aig), rules.latches.cube(state)
    if sat.solve(assumptions, cube):
        return []
    broken = [k for k, lit in enumerate(assumptions) if not sat.solve([lit], cube)]
    if not broken:
        broken = list(range(len(assumptions)))
        for index in reversed(range(len(assumptions))):
            others = [k for k in broken if k != index]
            if not sat.solve([assumptions[k] for k in others], cube):
                broken = others
    return [rules.assumption_names[index] for index in broken]


def sample(rules: Rules, rng: random.Random, fixed: int, given: int) -> int:
    """A winning state that breaks no assumption, and agrees with `fixed` on the latches `given`."""
    latches, ones = rules.latches, 2**_DRAWN - 1
    free = [lit for place, lit in enumerate(latches.lits) if not given >> place & 1]
    tries = _TRIED
    for _ in range(_DRAWS):
        values = latches.values(fixed, ones) | {lit: rng.getrandbits(_DRAWN) for lit in free}
        (winning,) = evaluate(rules.aig, [rules.region], values, ones)
        while winning and tries:
            draw = (winning & -winning).bit_length() - 1
            state = pack(values[lit] >> draw & 1 for lit in latches.lits)
            if not broken_at(rules, state):
                return state
            winning, tries = winning & winning - 1, tries - 1
    return _by_sat(rules, rng, latches.cube(fixed, given), free)


def _by_sat(rules: Rules, rng: random.Random, cube: list[Lit], free: list[Lit]) -> int:
    """Toss a coin for each latch in a random order, and overrule it if no state is left."""
    sat = Sat(rules.aig)
    sat.add([rules.region])
    sat.add([rules.assumed])
    if not sat.solve(given=cube):
        with_values = " with these values" if len(free) < len(rules.latches.lits) else ""
        raise InputError(f"there is no winning state{with_values} that keeps the assumptions")
    for latch in rng.sample(free, len(free)):
        cube.append(latch ^ rng.getrandbits(1))
        if not sat.solve(given=cube):
            cube[-1] ^= 1
    return rules.latches.word(cube)
