"""The proof obligations of both kinds of certificate."""

from collections.abc import Collection
from contextlib import suppress

from cosynth.aiger.errors import InputError
from cosynth.aiger.formats import reader
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, Aig, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.check.formats import STRATEGY, marked
from cosynth.check.queries import Prover, satisfy
from cosynth.check.system import Refuted, System

_OWN_QUERY = 100  # gates


def check_region(system: System, controllable: Collection[int], certificate: Circuit) -> None:
    """The region holds initially, and for every move some reply stays in it with no error.

    A solution has no controllable inputs left, which makes this plain induction.
    """
    aig = system.aig
    outputs = system.read(certificate, system.latches)
    if len(outputs) != 1:
        raise Refuted("a winning region must have exactly one output")
    (region,) = outputs
    system.require_empty(aig.conj([*system.initial, region ^ 1]), "the region fails initially")
    controls = [system.inputs[index] for index in controllable]
    if not controls:
        _check_inductive(system.close({}), region)
        return
    others = [*system.latches, *sorted(set(system.inputs).difference(controls))]
    if hint := _hint(system, certificate, controls, others):
        with suppress(Refuted):
            _check_inductive(system.close(hint), region)
            return
    fails = aig.conj(
        [region, system.assumed, aig.or_(system.error, aig.compose(region, system.next) ^ 1)]
    )
    unanswered, replies = Sat(aig), Sat(aig)
    unanswered.add([fails])
    replies.add([fails ^ 1])
    while unanswered.solve():
        if not replies.solve(given=unanswered.values(others)):
            raise Refuted(f"no safe reply stays in the region, in state {system.state(unanswered)}")
        unanswered.add([aig.compose(fails, assignment(replies.values(controls)))])


def _check_inductive(system: System, region: Lit) -> None:
    """One query for the error, and one for each conjunct of the region."""
    aig = system.aig
    prover = Prover(aig)
    prover.add([prover.implying(aig.and_(region, system.assumed))])
    escapes = [lit ^ 1 for lit in aig.substitute(_conjuncts(aig, region), system.next)]
    for lit in (system.error, *escapes):
        if prover.solve([prover.implying(lit)]):
            what = "the error can rise" if lit == system.error else "the play can leave the region"
            raise Refuted(f"{what}, in state {system.state(prover)}")


def _conjuncts(aig: Aig, region: Lit) -> list[Lit]:
    """Sets whose intersection is `region`. A start-up state beside the rest goes into each."""
    found: list[Lit] = []
    for part in aig.conjuncts(region):
        terms = aig.disjuncts(part)
        rest = [term for term in terms if any(map(aig.is_gate, aig.conjuncts(term)))]
        if len(rest) == 1:
            cubes = aig.disj(term for term in terms if term not in rest)
            parts = aig.conjuncts(rest[0])
            large = [lit for lit in parts if len(aig.gates([lit])) > _OWN_QUERY]
            small = aig.conj(lit for lit in parts if lit not in large)
            found += (aig.or_(cubes, lit) for lit in (small, *large))
        else:
            found.append(part)
    return found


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
    prover = Prover(aig)
    for variable, move in zip(inputs, moves, strict=True):
        prover.add([aig.xor(variable, move) ^ 1])
    lower = FALSE
    for k, (rank, after) in enumerate(zip(ranks, aig.substitute(ranks, system.next), strict=True)):
        escapes = aig.and_(system.assumed, aig.or_(system.error, lower)) ^ 1
        if prover.solve([prover.implying(rank), prover.implying(escapes)]):
            raise Refuted(
                f"the controller can escape from rank {k}, in state {system.state(prover)}"
            )
        prover.add([prover.implying(rank ^ 1)])
        lower = aig.or_(lower, after)
