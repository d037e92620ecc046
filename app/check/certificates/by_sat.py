"""The obligations of both certificates, decided by SAT."""

from collections.abc import Iterator, Mapping, Sequence

from cosynth.aiger.logic.aig import FALSE, Aig, Lit, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.check.certificates.obligations import Obligation
from cosynth.check.queries import Prover
from cosynth.check.system import Refuted, System

_FIRST_TRY = 1000  # conflicts; an obligation that needs more waits until the easy ones are done
_PLAIN_TRY = 3000  # conflicts under the full encoding, which sees shared gates at once or never
_PLAIN_GATES = 50_000  # in a case; a larger one came from a BDD, and is slow to encode twice


def induction(system: System, todo: Sequence[Obligation], share: range) -> Iterator[int]:
    """Prove obligations of a region, the easy ones first, as BDDs may settle the others."""
    aig = system.aig

    def attempt(numbers: list[int], bads: list[Lit], conflicts: int | None) -> Iterator[int]:
        provers: dict[Lit, Prover] = {}
        for k, bad in zip(numbers, bads, strict=True):
            if (case := todo[k].case) not in provers:
                provers[case] = Prover(aig)
                provers[case].add([provers[case].implying(case)])
            prover = provers[case]
            goal = [prover.implying(bad)]
            found = prover.attempt(conflicts, goal) if conflicts else prover.solve(goal)
            if found:
                raise Refuted(f"{todo[k].complaint}, in state {system.state(prover)}")
            if found is False:
                waiting.remove(k)
                yield k

    waiting = set(share)
    small = [k for k in share if not todo[k].large]
    yield from attempt(
        small, aig.resolve([todo[k].bad for k in small], system.strategy), _FIRST_TRY
    )
    # A region that repeats gates of the error needs them encoded both ways.
    for k in sorted(waiting.intersection(small)):
        if _plainly_empty(aig, todo[k].case, aig.resolve([todo[k].bad], system.strategy)[0]):
            waiting.remove(k)
            yield k
    rest = sorted(waiting, key=lambda k: todo[k].large)
    bads = aig.resolve([todo[k].bad for k in rest], system.strategy)
    if waiting.intersection(small):
        bads = system.swept(bads)
    yield from attempt(rest, bads, None)


def _plainly_empty(aig: Aig, case: Lit, bad: Lit) -> bool:
    if len(aig.gates([case])) > _PLAIN_GATES:
        return False
    sat = Sat(aig)
    sat.encode([case, bad])
    sat.add([case])
    return sat.attempt(_PLAIN_TRY, [bad]) is False


def ranking(
    system: System, moves: Mapping[Lit, Lit], ranks: Sequence[Lit], share: range
) -> Iterator[int]:
    aig = system.aig
    prover = Prover(aig)
    for variable, move in moves.items():
        prover.add([neg(aig.xor(variable, move))])
    lower = FALSE
    for k, (rank, after) in enumerate(zip(ranks, aig.substitute(ranks, system.next), strict=True)):
        if k in share:
            escapes = neg(aig.and_(system.assumed, aig.or_(system.error, lower)))
            if prover.solve([prover.implying(rank), prover.implying(escapes)]):
                raise Refuted(
                    f"the controller can escape from rank {k}, in state {system.state(prover)}"
                )
            yield k
        prover.add([prover.implying(neg(rank))])
        lower = aig.or_(lower, after)
