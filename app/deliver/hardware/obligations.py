"""What has to be proved before a strategy is rewritten, or run on copies of unknown value."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.roles import Roles
from cosynth.check.circuits import check
from cosynth.deliver import artifacts, certificates
from cosynth.deliver.standalone import Standalone, substituted


def region(alone: Standalone) -> Lit:
    return alone.spec.unexcused([alone.win.region])[0]


def failure(alone: Standalone, memory: Mapping[Lit, Lit]) -> Lit:
    """The steps that keep the assumptions, and raise an error or leave the region."""
    spec, aig = alone.spec, alone.aig
    stays = aig.compose(region(alone), {**spec.game.next, **memory})
    return aig.conj([*spec.assumptions, aig.disj([*spec.properties.values(), stays ^ 1])])


def worse(alone: Standalone) -> Lit:
    """The moves that lose, or that break an assumption which the strategy's own move keeps."""
    aig, assumed = alone.aig, alone.aig.conj(alone.spec.assumptions)
    broken = aig.and_(aig.compose(assumed, alone.controls), assumed ^ 1)
    return aig.or_(failure(alone, alone.memory), broken)


def _played(alone: Standalone, lit: Lit, controls: Mapping[Lit, Lit]) -> Lit:
    return alone.aig.compose(alone.aig.compose(lit, controls), alone.shown)


def still_wins(alone: Standalone, changed: Lit) -> bool:
    """Whether a winning strategy does, after it was rewritten for the steps in `changed`."""
    aig = alone.aig
    fails = _played(alone, failure(alone, alone.memory), alone.controls)
    if Sat(aig).solve([changed, region(alone), fails]):
        return False
    if not alone.spec.game.goals:
        return True
    strategy, memory = (substituted(aig, f, alone.shown) for f in (alone.controls, alone.memory))
    spec, win = alone.spec, replace(alone.win, strategy=strategy, memory=memory)
    solution = artifacts.solution(*spec.with_strategy(win))
    proof = certificates.certificate(spec, win, alone=False)
    return bool(check(spec.circuit, spec.roles._replace(moore=False), solution, proof))


def first_cycle_is_safe(alone: Standalone, active: Lit) -> bool:
    """Whether it keeps to the region, whatever the controller's latches hold.

    A region does not promise progress, so with goals the step must be the strategy's own.
    """
    aig, game = alone.aig, alone.spec.game
    garbage = {latch: aig.variable() for latch in alone.updates}
    controls, memory = (substituted(aig, f, garbage) for f in (alone.controls, alone.memory))
    fails = _played(alone, failure(alone, memory), controls)
    if game.goals:
        proved = substituted(aig, {**game.next, **alone.memory}, alone.controls)
        actual = substituted(aig, {**game.next, **memory}, controls)
        differs = aig.disj(aig.xor(f, actual[latch]) for latch, f in proved.items())
        fails = aig.or_(fails, aig.compose(differs, alone.shown))
    start = [latch ^ value ^ 1 for latch, value in alone.initial.items()]
    return not Sat(aig).solve([active, fails], start)


def copies_suffice(
    alone: Standalone,
    updates: Mapping[Lit, Lit],
    loose: Collection[Lit],
    exact: bool,
) -> bool:
    """Model-check the loop from its second cycle on, for a controller with these `updates`.

    Its latches start with any value, and only the `loose` ones can be wrong after a
    cycle. It must move as the strategy does if `exact`, and else merely keep to the region.
    """
    spec, aig = alone.spec, alone.aig
    copies = {x: f for x, f in updates.items() if x not in alone.memory}
    apart = aig.fanout(loose, (), copies) & copies.keys()
    started = aig.variable()
    own = {x: aig.variable() for x in apart}
    held = {x: aig.ite(started, x, aig.variable()) for x in updates} | own
    controls, memory = (substituted(aig, f, held) for f in (alone.controls, alone.memory))
    functions = {**spec.game.next, **memory, started: TRUE}
    functions |= substituted(aig, {own[x]: copies[x] for x in apart}, held)
    if exact:
        pairs = (alone.controls, controls), (alone.memory, memory)
        wrong = aig.disj(aig.xor(f, b[key]) for a, b in pairs for key, f in a.items())
    else:
        wrong = aig.disj([*spec.properties.values(), region(alone) ^ 1])
    bad, assumed = aig.variable(), aig.variable()
    functions |= {bad: aig.and_(started, wrong), assumed: aig.conj(spec.assumptions)}
    functions = substituted(aig, substituted(aig, functions, controls), alone.shown)
    roots = [functions.pop(bad), functions.pop(assumed)]
    cone = replace(spec.game, next=functions).cone(roots)
    initial = alone.initial | {started: FALSE}
    inputs, latches = [v for v in cone if v not in functions], [v for v in cone if v in functions]
    loop = Circuit.from_aig(aig, inputs, roots, {x: functions[x] for x in latches}, initial)
    loop.constraints = [loop.outputs.pop()]
    return bool(check(loop, Roles([], [("o", 0)]), loop, None))
