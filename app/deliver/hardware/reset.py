"""What a controller does while the reset is active, when it cannot know the state."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.logic.sweep import sweep
from cosynth.deliver import artifacts
from cosynth.deliver.hardware import obligations
from cosynth.deliver.standalone import Standalone, reading, substituted

_CONFLICTS = 1000  # to do without a latch that tells the first cycle


def forced_at_first(alone: Standalone) -> list[Lit]:
    """The values of inputs that the design itself assumes in the first cycle."""
    game, sat = alone.spec.game, Sat(alone.aig)
    sat.add([alone.aig.conj(alone.spec.assumptions)])
    inputs = (u for u in alone.inputs if u not in game.next)
    values = (u ^ sign for u in inputs if sat.knows(u) for sign in (0, 1))
    return [lit for lit in values if not sat.solve([lit ^ 1], game.initial)]


def loaded(alone: Standalone, functions: Mapping[Lit, Lit], active: Lit) -> dict[Lit, Lit]:
    """`functions` while `active` holds. They read a latch only if it does matter, as a rule."""
    aig = alone.aig
    values = substituted(aig, functions, assignment([active]))
    needed = set(alone.needed(alone.updates))
    doubtful = [key for key in reading(aig, values, alone.updates) if key in needed]
    return values | dict(zip(doubtful, sweep(aig, [values[key] for key in doubtful]), strict=True))


def resettable(alone: Standalone, active: Lit, exact: bool) -> Iterator[Standalone]:
    """Winning strategies whose own latches forget their values under the reset, the plainest first.

    The reset may come back in any state, so each is proved for the whole region. If `exact`, the
    strategy's choices matter, and under the reset it makes those that it makes at power-up.
    """
    aig, spec = alone.aig, alone.spec
    functions = zip(spec.game.controllable, artifacts.functions(spec, alone.win), strict=True)
    quiet = assignment([active ^ 1]) | _after_the_first_cycle(alone, active)
    running = substituted(aig, dict(functions), {} if spec.roles.moore else quiet)
    updates = substituted(aig, alone.memory, quiet)
    tried = []
    for controls, memory in _under_reset(alone, active, exact):
        if (controls, memory) in tried:
            continue
        tried.append((controls, memory))
        strategy = running
        if not spec.roles.moore:
            strategy = {c: aig.ite(active, controls[c], f) for c, f in running.items()}
        memory = {latch: aig.ite(active, memory[latch], f) for latch, f in updates.items()}
        candidate = replace(alone, win=replace(alone.win, strategy=strategy, memory=memory))
        if obligations.still_wins(candidate, active):
            yield candidate


def _under_reset(
    alone: Standalone, active: Lit, exact: bool
) -> Iterator[tuple[dict[Lit, Lit], dict[Lit, Lit]]]:
    """Controls, and next values of the strategy's latches."""
    aig, spec, in_reset = alone.aig, alone.spec, assignment([active])
    zeros = dict.fromkeys([*spec.inputs, *spec.latches], FALSE)
    after = substituted(aig, {x: spec.game.next[x] for x in spec.latches}, zeros | in_reset)
    empty = dict.fromkeys(alone.memory, FALSE)
    states = [after | empty | in_reset, after | alone.initial | in_reset]
    own, memory = (substituted(aig, f, in_reset) for f in (alone.controls, alone.memory))
    cleared = memory | dict.fromkeys(reading(aig, memory, alone.updates), FALSE)
    if not spec.roles.moore:
        if not exact:
            yield dict.fromkeys(own, FALSE), cleared
        for state in states:
            controls = substituted(aig, own, state)
            if not exact:
                yield controls, cleared
            yield controls, substituted(aig, memory, state)
    # It may be that no fixed move will do at a later reset, while any will in the first cycle.
    for state in states:
        yield own, substituted(aig, memory, state)
    yield own, cleared


def _after_the_first_cycle(alone: Standalone, active: Lit) -> dict[Lit, Lit]:
    """Latches that only tell the first cycle, in which the assumptions ask for the reset."""
    spec, aig = alone.spec, alone.aig
    flags = [x for x, f in alone.updates.items() if f == TRUE]
    assumptions = {f: f for f in spec.assumptions}
    steady = assumptions.keys() - reading(aig, assumptions, spec.game.controllable)
    sat, running = Sat(aig), [*sorted(steady), active ^ 1, obligations.region(alone)]
    return {x: TRUE for x in flags if sat.attempt(_CONFLICTS, [*running, x ^ 1]) is False}
