"""Registers that a reset clears between two clock edges. The controller's copies must follow."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.logic.sweep import sweep
from cosynth.deliver.hardware import obligations
from cosynth.deliver.hardware.readable import stand_ins
from cosynth.deliver.standalone import Standalone, reading, substituted
from cosynth.verilog.writer.logic import Override, overridden, visible

_CONFLICTS = 20_000  # to prove that a pulse is harmless; without it the header promises less

Overrides = dict[Lit, Override]


def of_design(alone: Standalone) -> Overrides:
    """Found from what each register shows: its latch, unless something forces it."""
    aig, spec, design = alone.aig, alone.spec, alone.spec.circuit.design
    latches = {spec.names[latch].split()[0]: latch for latch in spec.latches}
    shows = {
        latches[name]: alone.signals[lit]
        for net, lits in (design.signals if design else {}).items()
        for name, lit in zip(net.bits, lits, strict=True)
        if name in latches and alone.signals[lit] != latches[name]
    }
    tests = [aig.compose(f, {x: v ^ 1}) ^ v ^ 1 for x, f in shows.items() for v in (FALSE, TRUE)]
    swept = iter(sweep(aig, tests))
    arms = {latch: [(next(swept), value) for value in (FALSE, TRUE)] for latch in shows}
    found = {latch: [arm for arm in both if arm[0] != FALSE] for latch, both in arms.items()}
    return {latch: override for latch, override in found.items() if override}


def undefined_at_times(alone: Standalone) -> list[Lit]:
    """The latches behind those registers with an asynchronous reset that may be given an x."""
    spec, design = alone.spec, alone.spec.circuit.design
    if not design or not design.undefined:
        return []
    inputs = {spec.names[u]: u for u in spec.inputs}
    shows = {
        inputs[name]: alone.signals[lit]
        for net, lits in design.signals.items()
        for name, lit in zip(net.bits, lits, strict=True)
        if name in inputs
    }
    resets = (inputs[name.removeprefix("!")] for name in design.asynchronous)
    cleared = [shows[u] for u in reading(alone.aig, shows, resets)]
    return alone.aig.support(cleared)


def of_controller(alone: Standalone, design: Overrides, active: Lit | None) -> Overrides:
    """For the latches that it may keep. Its own follow the reset, if that loads a constant."""
    aig, twins = alone.aig, stand_ins(alone)
    tests = {test: test for override in design.values() for test, _ in override}
    found: Overrides = {}
    if active in tests:
        values = substituted(aig, alone.memory, assignment([active]))
        values = substituted(aig, values, substituted(aig, alone.controls, assignment([active])))
        copies = {copy & ~1 for copy in twins.values()}
        found = {m: [(active, v)] for m, v in values.items() if v <= TRUE and m not in copies}
    tests = substituted(aig, tests, twins)
    foreign = set(aig.support(tests.values())).difference(alone.inputs, alone.updates)
    unseen = set(reading(aig, tests, foreign))
    for latch, override in design.items():
        copy = twins.get(latch, latch)
        if copy & ~1 in alone.updates and unseen.isdisjoint(test for test, _ in override):
            found[copy & ~1] = [(tests[test], value ^ copy & 1) for test, value in override]
    return found


def of_monitors(alone: Standalone, updates: Mapping[Lit, Lit], active: Lit) -> Overrides:
    """Overrides for its copies of made-up latches, where the reset loads a constant anyway."""
    values = substituted(alone.aig, updates, assignment([active]))
    read = set(alone.aig.support(values.values()))
    copies = (x for x in updates if x not in alone.memory and is_internal(alone.names[x]))
    return {x: [(active, values[x])] for x in copies if values[x] <= TRUE and x not in read}


def steered_taps(alone: Standalone, ports: Iterable[Lit]) -> list[str]:
    """Those of `ports` that are on a register which a control resets between clock edges."""
    design = alone.spec.circuit.design
    names = {alone.names[port] for port in ports}
    shows = {
        name: alone.signals[lit]
        for net in (design.inner if design else ())
        for name, lit in zip(net.bits, design.signals.get(net, ()) if design else (), strict=False)
        if name in names
    }
    steered = alone.aig.fanout(alone.controls, shows.values())
    return [name for name, lit in shows.items() if var(lit) in steered]


def following(alone: Standalone, overrides: Overrides) -> Standalone | None:
    """The strategy that reads what the registers show, as hardware must, if that wins too."""
    aig, shows = alone.aig, visible(alone.aig, overrides)
    if not overrides:
        return alone
    strategy, memory = (substituted(aig, f, shows) for f in (alone.win.strategy, alone.memory))
    memory = {m: overridden(aig, overrides.get(m, ()), f) for m, f in memory.items()}
    candidate = replace(alone, win=replace(alone.win, strategy=strategy, memory=memory))
    forced = aig.disj({test for override in overrides.values() for test, _ in override})
    return (
        candidate if obligations.still_wins(candidate, aig.compose(forced, alone.shown)) else None
    )


def survives_pulses(alone: Standalone, overrides: Mapping[Lit, Override]) -> bool:
    """Whether the region holds after the overrides have acted with no clock edge."""
    aig, region = alone.aig, obligations.region(alone)
    after = aig.compose(aig.compose(region, visible(aig, overrides)), alone.shown)
    return not alone.spec.game.goals and Sat(aig).attempt(_CONFLICTS, [region, after ^ 1]) is False
