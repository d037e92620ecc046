"""A counterstrategy: the environment's moves, and a ranking that they descend."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.roles import Roles
from cosynth.check.certificates import by_sat
from cosynth.check.certificates.hints import Hints
from cosynth.check.certificates.routes import Route, settle
from cosynth.check.queries import satisfy
from cosynth.check.system import Refuted, System


def read_counterstrategy(
    system: System, roles: Roles, certificate: Circuit, latches: Sequence[Lit], moves: int
) -> tuple[list[Lit], list[Lit]]:
    """Its first `moves` outputs, and its ranks. Those are read with the controls at 0."""
    seen = [system.inputs[index] for index in roles.controllable if roles.moore]
    # A counterstrategy that does without the controls beats a Moore controller too.
    if len(certificate.inputs) == len(latches):
        seen = []
    outputs = system.read(certificate, [*latches, *seen])
    if len(outputs) <= moves:
        raise Refuted("no initial state has a rank")
    ranks = outputs[moves:]
    if seen:
        ranks = system.aig.substitute(ranks, dict.fromkeys(seen, FALSE))
    return outputs[:moves], ranks


def check_ranking(
    system: System, moves: Mapping[Lit, Lit], ranks: Sequence[Lit], hints: Hints | None, jobs: int
) -> None:
    """Some initial state has a rank, and from each ranked state the move keeps the constraints
    and leads, whatever the reply, to the error or to a lower rank."""
    aig = system.aig
    if satisfy(aig, aig.conj([*system.initial, aig.disj(ranks)])) is None:
        raise Refuted("no initial state has a rank")

    def by_bdds() -> Iterator[int]:
        from cosynth.check.certificates.by_bdds import ranking

        for hint in hints.parts()[:1] if hints else ():
            yield from ranking(system, moves, ranks, hint)

    routes: list[Route] = [by_bdds] if hints and hints.orders() else []
    settle(len(ranks), partial(by_sat.ranking, system, moves, ranks), routes, jobs, len(aig.left))
