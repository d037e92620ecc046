"""How a controller's copies of the registers come to agree with the design's."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from cosynth.aiger.logic.aig import FALSE, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.logic.sweep import sweep
from cosynth.aiger.proof import Hint, Win
from cosynth.aiger.reset import reset_input
from cosynth.aiger.roles import listed
from cosynth.aiger.specification import Specification
from cosynth.check.circuits import check
from cosynth.deliver import artifacts, certificates, standalone
from cosynth.errors import InputError


class Startup(NamedTuple):
    win: Win
    copies: Mapping[Lit, Lit]  # the next value of each latch that may be copied
    initial: Mapping[Lit, Lit]
    reset_port: str | None = None  # a port that the specification lacks
    note: str | None = None  # what is assumed of the first cycle


def startup(spec: Specification, win: Win, reset: str | None) -> Startup:
    game, updates = spec.game, standalone.updates(spec, win)
    plain = Startup(win, {x: f for x, f in updates.items() if x in game.reset}, game.reset)
    if reset is None:
        if (
            spec.circuit.design
            and set(standalone.needed(spec, win, plain.copies)) - plain.copies.keys()
        ):
            for active in _forced_at_first(spec):  # the design's own assumption may name its reset
                with suppress(InputError):
                    found = _through_reset(spec, win, active)
                    return found._replace(
                        initial=dict.fromkeys(spec.latches, FALSE) | {**game.reset}
                    )
        return plain
    index = reset_input(spec.circuit, reset)
    if index is None:
        note = "the design must be in its initial state in the first cycle after the reset"
        return plain._replace(reset_port=reset, note=note)
    if spec.inputs[index] in game.controllable:
        raise InputError(f"--reset: {reset!r} is controllable")
    return _through_reset(spec, win, spec.inputs[index] ^ reset.startswith("!"))


def _forced_at_first(spec: Specification) -> list[Lit]:
    game, sat = spec.game, Sat(spec.game.aig)
    sat.add([game.aig.conj(spec.assumptions)])
    values = (u ^ sign for u in game.uncontrollable if sat.knows(u) for sign in (0, 1))
    return [lit for lit in values if not sat.solve([lit ^ 1], game.initial)]


def _through_reset(spec: Specification, win: Win, active: Lit) -> Startup:
    """Copies that start with any value, and are right after one cycle in which `active` holds."""
    aig, name = spec.game.aig, spec.names[active & ~1].split()[0]
    in_reset = assignment([active])
    if not spec.roles.moore and _holds(spec, blind := _blind(spec, win, active)):
        win = blind
    elif not _any_state_will_do(spec, win, active):
        raise InputError(
            f"--reset: in the first cycle the controller would have to know the state; "
            f"switch the assertions off while {name} is active"
        )
    updates = standalone.updates(spec, win)
    loaded = dict(
        zip(updates, sweep(aig, aig.substitute(list(updates.values()), in_reset)), strict=True)
    )
    copies = {x: aig.ite(active, loaded[x], f) for x, f in updates.items()}
    needed = standalone.needed(spec, win, copies)
    if kept := [x for x in needed if not updates.keys().isdisjoint(aig.support([loaded[x]]))]:
        raise InputError(
            f"--reset: the controller needs {listed([spec.names[x] for x in kept])}, which {name} "
            "does not put into a known state"
        )
    level = "low" if active & 1 else "high"
    return Startup(win, copies, {}, note=f"{name} must be {level} throughout the first clock cycle")


def _blind(spec: Specification, win: Win, active: Lit) -> Win:
    """The strategy that, during a reset, acts as in the state that the reset leads to."""
    game, aig = spec.game, spec.game.aig
    zero = dict.fromkeys([*spec.inputs, *spec.latches], FALSE) | assignment([active])
    values = aig.substitute([game.next[latch] for latch in spec.latches], zero)
    state = dict(zip(spec.latches, values, strict=True)) | assignment([active])
    functions = artifacts.closed_functions(spec, win)
    rows = zip(game.controllable, aig.substitute(functions, state), functions, strict=True)
    strategy = {control: aig.ite(active, fixed, f) for control, fixed, f in rows}
    return Win(win.region, strategy, [Hint(hint.order) for hint in win.hints])


def _holds(spec: Specification, win: Win) -> bool:
    proof = certificates.certificate(spec, win, alone=False)
    return bool(check(spec.circuit, spec.roles, artifacts.solution(spec, win), proof))


def _any_state_will_do(spec: Specification, win: Win, active: Lit) -> bool:
    """Whether the first step is safe, and stays in the region, whatever the copies hold."""
    game, aig = spec.game, spec.game.aig
    garbage = {latch: aig.variable() for latch in spec.latches}
    played = aig.substitute(artifacts.closed_functions(spec, win), garbage)
    (region,) = spec.unexcused([win.region])
    fails = aig.or_(aig.disj(spec.properties.values()), aig.compose(region, game.next) ^ 1)
    fails = aig.conj([fails, active, *spec.assumptions])
    wiring = dict(zip(game.controllable, played, strict=True))
    return not Sat(aig).solve([aig.compose(fails, wiring)], game.initial)
