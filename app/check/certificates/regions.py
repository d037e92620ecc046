"""A winning region with no solution: from each of its states, some strategy stays in it."""

from collections.abc import Sequence
from contextlib import suppress

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import Lit, assignment, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.roles import Roles
from cosynth.check.certificates.hints import Hints, own_latches
from cosynth.check.certificates.induction import check_inductive, check_initial
from cosynth.check.system import Refuted, System, Unmatched


def read_region(system: System, certificate: Circuit, latches: Sequence[Lit]) -> Lit:
    outputs = system.read(certificate, latches)
    if len(outputs) != 1:
        raise Unmatched(f"a winning region has one output, and this has {len(outputs)}")
    return outputs[0]


def with_strategy(
    system: System, roles: Roles, certificate: Circuit, latches: Sequence[Lit]
) -> tuple[System, Lit, Hints]:
    """The system under the strategy in a region's comment, with that strategy's latches.

    `latches` are what the region's inputs stand for, up to those.
    """
    aig, controls = system.aig, [system.inputs[index] for index in roles.controllable]
    own = [aig.variable() for _ in range(own_latches(certificate, len(controls)))]
    hints = Hints(aig, certificate, [*latches, *own], system.inputs)
    region = read_region(system, certificate, hints.latches)
    strategy, updates = hints.strategy(controls)
    if len(updates) < len(own):
        raise Unmatched("the region speaks of a strategy's latches, and that strategy is damaged")
    played = system.with_latches(dict(zip(own, updates, strict=False)))
    played.strategy = strategy
    return played, region, hints


def check_region(system: System, roles: Roles, region: Lit, hints: Hints, jobs: int) -> bool:
    """The region holds initially, and a controller that sees everything can stay in it.

    Returns whether the system's own strategy is such a controller.
    """
    controls = [system.inputs[index] for index in roles.controllable]
    if hints.depth() > 1 and controls and not system.strategy:
        raise Unmatched("the region holds only under its strategy: pass its solution with it")
    if not controls or hints.depth() > 1:
        if roles.moore:
            system.require_moore()
        check_inductive(system, region, hints, jobs)
        return True
    if system.strategy:
        with suppress(Refuted):
            if roles.moore:
                system.require_moore()
            check_inductive(system, region, hints, jobs)
            return True
    check_initial(system, region)
    aig = system.aig
    leaves = aig.or_(system.error, neg(aig.compose(region, system.next)))
    search = _require_first_moves if roles.moore else _require_replies
    search(system, region, aig.and_(system.assumed, leaves), controls)
    return False


def _require_replies(system: System, region: Lit, fails: Lit, controls: Sequence[Lit]) -> None:
    """For all states and inputs there is a reply: each one found rules out all that it answers."""
    aig = system.aig
    others = [*system.latches, *sorted(set(system.inputs).difference(controls))]
    unanswered, replies = Sat(aig), Sat(aig)
    unanswered.add([aig.and_(region, fails)])
    replies.add([neg(fails)])
    while unanswered.solve():
        if not replies.solve(given=unanswered.values(others)):
            raise Refuted(f"no safe reply stays in the region, in state {system.state(unanswered)}")
        unanswered.add([aig.compose(fails, assignment(replies.values(controls)))])


def _require_first_moves(system: System, region: Lit, fails: Lit, controls: Sequence[Lit]) -> None:
    """For all states there is a move that no input defeats."""
    aig, inputs = system.aig, sorted(set(system.inputs).difference(controls))
    unanswered, moves, attacks = Sat(aig), Sat(aig), Sat(aig)
    unanswered.add([region])
    attacks.add([fails])
    while unanswered.solve():
        state = unanswered.values(system.latches)
        while moves.solve(given=state):
            move = moves.values(controls)
            if not attacks.solve(given=[*state, *move]):
                break
            moves.add([neg(aig.compose(fails, assignment(attacks.values(inputs))))])
        else:
            raise Refuted(f"no safe move stays in the region, in state {system.state(unanswered)}")
        # Another state needs another move only if some inputs, its own, defeat this one.
        unanswered.add([aig.compose(fails, assignment(move) | {u: aig.variable() for u in inputs})])
