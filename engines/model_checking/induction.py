"""Guesses about the reachable states, and the part of them that induction proves."""

from collections.abc import Iterable, Sequence

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.engines.model_checking.system import System

_DEPTH = 3  # steps of k-induction; IC3 is faster at anything deeper
_COFACTORS = 2  # input values tried for each set; the first usually covers it
_MAX_GATES = 20_000  # in the sets of one step; they grow by a copy of the circuit each time


def solver(system: System, lemmas: Iterable[Lit], backend: str) -> Sat:
    aig = system.game.aig
    sat = Sat(aig, backend)
    for fact in (*system.constraints, *lemmas):
        sat.add(aig.disjuncts(fact))
    return sat


def inductive(system: System, sat: Sat, guesses: Iterable[Lit], conflicts: int) -> dict[Lit, Lit]:
    """Houdini's method: suppose all guesses, and drop those that a step refutes until none is.

    Each that is left comes with its lemma, which excepts the first step if it must. `sat` is a
    `solver`, and keeps those lemmas.
    """
    game, aig = system.game, system.game.aig
    guesses = [lit for lit in dict.fromkeys(guesses) if lit not in (FALSE, TRUE)]
    initially = aig.substitute(guesses, game.reset)
    lemmas = {
        guess: guess if value == TRUE else aig.or_(system.start, guess)
        for guess, value in zip(guesses, initially, strict=True)
    }
    after = dict(zip(guesses, aig.substitute(guesses, game.next), strict=True))
    supposed, active = 0, TRUE
    while supposed != len(lemmas):
        if active != TRUE:
            sat.add([active ^ 1])
        supposed, active = len(lemmas), aig.variable()
        for lemma in lemmas.values():
            sat.add([active ^ 1, *aig.disjuncts(lemma)])
        for guess in list(lemmas):
            if guess not in lemmas:
                continue
            refuted = sat.attempt(conflicts, [active, *aig.conjuncts(after[guess] ^ 1)])
            if refuted is False:
                continue
            del lemmas[guess]
            if refuted:  # the same step probably refutes others
                lemmas = _surviving(system, sat, lemmas, after)
    sat.add([active])
    return lemmas


def _surviving(
    system: System, sat: Sat, lemmas: dict[Lit, Lit], after: dict[Lit, Lit]
) -> dict[Lit, Lit]:
    game = system.game
    values = {lit: 1 for lit in sat.values([*game.next, *game.uncontrollable]) if not lit & 1}
    words = game.aig.simulate([after[guess] for guess in lemmas], values)
    return {g: lemma for (g, lemma), word in zip(lemmas.items(), words, strict=True) if word & 1}


def preimages(
    system: System, known: Sequence[Lit], targets: Sequence[Lit], conflicts: int, backend: str
) -> list[Lit]:
    """k-induction as guesses: that no state reaches `targets` in a few steps.

    An invariant may not read inputs, so they are fixed to values that SAT finds (Ganai, Gupta and
    Ashar's circuit cofactoring). A comparison of two words stays a circuit of the same size.
    """
    game, aig, sat = system.game, system.game.aig, solver(system, known, backend)
    guesses: list[Lit] = []
    for _ in range(_DEPTH):
        found = []
        for target in targets:
            inputs = [v for v in aig.support([target]) if v not in game.next]
            for _ in range(_COFACTORS):
                if not sat.attempt(conflicts, [target]):
                    break
                found.append(aig.compose(target, assignment(sat.values(inputs))))
                sat.add([found[-1] ^ 1])
        guesses += (states ^ 1 for states in found)
        if len(aig.gates(found)) > _MAX_GATES:
            break
        targets = aig.substitute(found, game.next)
    return guesses
