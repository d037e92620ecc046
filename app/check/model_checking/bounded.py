"""Bounded model checking, for failures that are shallow and too rare for simulation."""

from cosynth.aiger.logic.aig import FALSE, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.check.model_checking.traces import Trace
from cosynth.check.system import System

_DEPTH = 12  # steps; deeper failures are left to IC3
_GATES = 60_000  # unrolled in all: about half a second to encode
_CONFLICTS = 3000  # for one step: a few tenths of a second
_HARD_STEPS = 4  # given up on before the search ends; a later step may fail for an easy reason


def shallow_failure(system: System) -> Trace | None:
    aig, sat = system.aig, Sat(system.aig)
    latches = system.influence([system.error, system.assumed])
    roots = [system.assumed, system.error, *(system.next[latch] for latch in latches)]
    state, hard = assignment(system.initial), 0
    steps: list[dict[Lit, Lit]] = []
    for _ in range(min(_DEPTH, 1 + _GATES // (1 + len(aig.gates(roots))))):
        steps.append({v: aig.variable() for v in system.inputs})
        assumed, error, *after = aig.substitute(roots, state | steps[-1])
        sat.add([assumed])
        found = error != FALSE and sat.attempt(_CONFLICTS, [error])
        if found is None and (hard := hard + 1) == _HARD_STEPS:
            break
        if found:
            cubes = [zip(step, sat.values(step.values()), strict=True) for step in steps]
            inputs = [[v ^ value & 1 for v, value in cube] for cube in cubes]
            return Trace(sat.values(system.latches), inputs)
        if found is False:
            sat.add([error ^ 1])
        state = dict(zip(latches, after, strict=True))
    return None
