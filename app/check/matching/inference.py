"""Guess which latches the nameless inputs of a certificate stand for.

Another front end made up other latches for `$past` and for clocked checks. Counterexamples to the
certificate's claim narrow the choice, and what is left is checked like any other certificate.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.check.queries import Prover

_PAIRS = 10_000  # of an input and a latch; more would need millions of clauses
_WORK = 10_000_000  # guesses times gates: about a minute
_CONFLICTS = 5000  # for a counterexample; a guess that survives them goes to the real check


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
            guesses.add([a ^ 1, b ^ 1])
    for _ in range(_WORK // (1 + len(aig.gates([failure])))):
        if not guesses.solve():
            break
        guess = assignment(guesses.values(switches))
        prover = Prover(aig)
        if not prover.attempt(_CONFLICTS, [prover.implying(aig.compose(failure, guess))]):
            return aig.substitute(latches, guess)
        guesses.add([aig.compose(failure, assignment(prover.values(free))) ^ 1])
    return fallback
