"""Find which latch each input of a certificate stands for, when positions do not say."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, assignment, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.roles import Roles
from cosynth.aiger.symbols import SymbolTable
from cosynth.check.matching.loop import environment, is_stable, respelled
from cosynth.check.queries import Prover

_PAIRS = 10_000  # of an input and a latch; more would need millions of clauses
_WORK = 10_000_000  # guesses times gates: about a minute
_CONFLICTS = 5000  # for a counterexample; a guess that survives them goes to the real check


class Places(NamedTuple):
    latches: Sequence[int | None]  # for each of the certificate's, the specification's or None
    moves: Sequence[int | None]  # for each output before the ranks, the input that it sets
    certain: bool  # whether a failure under this reading refutes the certificate


def readings(spec: Circuit, roles: Roles, certificate: Circuit, own: int = 0) -> list[Places]:
    """By position, as the format says, and before that by name if the names say otherwise.

    The certificate's last `own` inputs are latches of a strategy.
    """
    count, theirs = len(spec.latches), environment(spec, roles)
    by_position = Places(range(count), theirs, True)
    labels = respelled(spec, certificate.names("i")[: len(certificate.inputs) - own])
    controls = SymbolTable.of(spec, "i", roles.controllable if roles.moore else ())
    while labels and controls.take(labels[-1]) is not None:
        labels.pop()
    outputs = respelled(spec, certificate.names("o"))
    moves = (
        SymbolTable.of(spec, "i", theirs).take_all(outputs[: outputs.index("rank_0")])
        if "rank_0" in outputs
        else theirs
    )
    latches = SymbolTable.of(spec, "l").take_all(labels)
    if latches == list(range(count)) and moves == theirs:
        return [by_position]
    if (
        None not in latches
        and len(latches) == count
        and None not in moves
        and len(moves) == len(theirs)
    ):
        return [Places(latches, moves, True), by_position]
    if not spec.design or ("i", 0) not in certificate.symbols:
        return [by_position]
    latches = [k if is_stable(label) else None for label, k in zip(labels, latches, strict=True)]
    return [Places(latches, moves, False)]


def infer(
    aig: Aig,
    known: Sequence[Lit | None],
    present: Sequence[Lit],
    claim: Callable[[list[Lit]], tuple[Lit, Lit]],
) -> list[Lit]:
    """`known`, with each None replaced by a constant or by one of the `present` latches.

    For given latches, `claim` returns what must be satisfiable and what must not be.
    """
    fallback = [FALSE if lit is None else lit for lit in known]
    if not 0 < known.count(None) * (len(present) + 1) <= _PAIRS:
        return fallback
    values = [TRUE, *present]
    rows = {k: [aig.variable() for _ in values] for k, lit in enumerate(known) if lit is None}
    switches = [switch for row in rows.values() for switch in row]
    latches = list(fallback)
    for k, row in rows.items():
        latches[k] = aig.disj(map(aig.and_, row, values))
    needed, failure = claim(latches)
    guesses, fixed = Sat(aig), set(switches)
    free = [v for v in aig.support([failure]) if v not in fixed]
    guesses.add([needed])
    for group in rows.values():
        for a, b in combinations(group, 2):
            guesses.add([neg(a), neg(b)])
    for _ in range(_WORK // (1 + len(aig.gates([failure])))):
        if not guesses.solve():
            break
        guess = assignment(guesses.values(switches))
        prover = Prover(aig)
        if not prover.attempt(_CONFLICTS, [prover.implying(aig.compose(failure, guess))]):
            return aig.substitute(latches, guess)
        guesses.add([neg(aig.compose(failure, assignment(prover.values(free))))])
    return fallback
