"""The proof obligations of both kinds of certificate."""

from collections.abc import Collection

from cosynth.aiger import reader
from cosynth.aiger.aig import FALSE, Lit, assignment
from cosynth.aiger.circuit import Circuit
from cosynth.aiger.errors import InputError
from cosynth.aiger.sat import Sat
from cosynth.check.formats import STRATEGY, marked
from cosynth.check.system import BACKEND, Refuted, System, satisfy

_NOT_INDUCTIVE = "the error can rise or the play can leave the region"


def check_region(system: System, controllable: Collection[int], certificate: Circuit) -> None:
    """The region holds initially, and for every move some reply stays in it with no error.

    A solution has no controllable inputs left, which makes this one query.
    """
    aig = system.aig
    outputs = system.read(certificate, system.latches)
    if len(outputs) != 1:
        raise Refuted("a winning region must have exactly one output")
    (region,) = outputs
    system.require_empty(aig.conj([*system.initial, region ^ 1]), "the region fails initially")
    leaves = aig.or_(system.error, aig.compose(region, system.next) ^ 1)
    fails = aig.conj([region, system.assumed, leaves])
    controls = [system.inputs[index] for index in controllable]
    if not controls:
        system.require_empty(fails, _NOT_INDUCTIVE)
        return
    others = [*system.latches, *sorted(set(system.inputs).difference(controls))]
    hint = _hint(system, certificate, controls, others)
    if hint and satisfy(aig, aig.compose(fails, hint)) is None:
        return
    unanswered, replies = Sat(aig, BACKEND), Sat(aig, BACKEND)
    unanswered.add([fails])
    replies.add([fails ^ 1])
    while unanswered.solve():
        if not replies.solve(given=unanswered.values(others)):
            raise Refuted(
                f"{_NOT_INDUCTIVE} whatever the reply, in state {system.state(unanswered)}"
            )
        unanswered.add([aig.compose(fails, assignment(replies.values(controls)))])


def _hint(
    system: System, certificate: Circuit, controls: list[Lit], others: list[Lit]
) -> dict[Lit, Lit]:
    """The strategy in the comment. It is checked like any other guess, and may be missing."""
    text = marked(certificate, STRATEGY)
    try:
        strategy = reader.parse((text or "").encode(errors="replace"))
        return dict(zip(controls, system.read(strategy, others), strict=True))
    except (InputError, Refuted, ValueError):
        return {}


def check_counterstrategy(
    system: System, controllable: Collection[int], certificate: Circuit
) -> None:
    """Some initial state has a rank, and from each ranked state the move keeps the constraints
    and leads, whatever the reply, to the error or to a lower rank."""
    aig, ours = system.aig, set(controllable)
    inputs = [lit for index, lit in enumerate(system.inputs) if index not in ours]
    outputs = system.read(certificate, system.latches)
    moves, ranks = outputs[: len(inputs)], outputs[len(inputs) :]
    if not ranks or satisfy(aig, aig.conj([*system.initial, aig.disj(ranks)])) is None:
        raise Refuted("no initial state has a rank")
    sat = Sat(aig, BACKEND)
    for variable, move in zip(inputs, moves, strict=True):
        sat.add([aig.xor(variable, move) ^ 1])
    lower = FALSE
    for k, (rank, after) in enumerate(zip(ranks, aig.substitute(ranks, system.next), strict=True)):
        if sat.solve([rank, aig.and_(system.assumed, aig.or_(system.error, lower)) ^ 1]):
            raise Refuted(f"the controller can escape from rank {k}, in state {system.state(sat)}")
        sat.add([rank ^ 1])
        lower = aig.or_(lower, after)
