"""Houdini's method: suppose all guesses, and drop those that a step refutes until none is."""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, is_negated, neg, var
from cosynth.aiger.logic.sat import DEFAULT_BACKEND, Sat

Guesses: TypeAlias = dict[Lit, Lit]  # each signal is guessed to equal the one that it maps to

_PATTERNS = 240  # simulated at once: eight of Python's 30-bit digits
_PROOF_COST = 15  # simulations that one round of SAT counts as
_MAX_LATCHES = 48  # for mutual exclusions; the pairs to prove grow with their square
_MAX_GATES = 3000  # for them too; each of thousands of queries passes over the gates
_PAIR_CONFLICTS = 1000


class Houdini:
    """Proves guesses by induction over the steps in which the `facts` hold.

    A guess whose query takes more than `conflicts` is dropped, which is always sound.
    """

    def __init__(
        self,
        aig: Aig,
        next: Mapping[Lit, Lit],
        facts: Iterable[Lit],
        conflicts: int,
        backend: str = DEFAULT_BACKEND,
    ) -> None:
        self._aig, self._next, self._facts = aig, next, list(facts)
        self._conflicts, self._backend = conflicts, backend
        self.sat = self._solver({})  # holds the facts

    def add(self, facts: Iterable[Lit]) -> None:
        for fact in facts:
            self._facts.append(fact)
            self.sat.add(self._aig.disjuncts(fact))

    def sets(self, sets: Iterable[Lit], reset: Mapping[Lit, Lit] | None = None) -> list[Lit]:
        """The largest part of `sets` that no step leaves, and that a step from `reset` enters."""
        guesses = dict.fromkeys(sets, TRUE)
        if guesses and reset is not None:
            guesses = self._step(guesses, reset, self._solver(reset))
        while guesses:
            supposed = self._aig.variable()
            for lit in guesses:
                self.sat.add([neg(supposed), *self._aig.disjuncts(lit)])
            before, guesses = guesses, self._step(guesses, {}, self.sat, [supposed])
            self.sat.add([neg(supposed)])
            if guesses == before:
                break
        return list(guesses)

    def equal_latches(
        self, guesses: Guesses, reset: Mapping[Lit, Lit] | None = None, work: float = math.inf
    ) -> Guesses:
        """The same for latches, each with a constant or an earlier latch (van Eijk, 1998).

        Latches that a step tells from their twin in the same way are guessed to equal one another.
        Nothing is returned once `work` gates have been simulated.
        """
        aig, rng = self._aig, random.Random(0)
        if guesses and reset is not None:
            guesses = self._step(guesses, reset, self._solver(reset), regroup=True)
        roots = [aig.conj(self._facts), *self._next.values()]
        gates, variables = aig.gates(roots), {*aig.support(roots), *self._next}
        while guesses and work > 0:
            work -= len(gates) + 5 * len(self._next)
            values = {FALSE: 0} | {v: rng.getrandbits(_PATTERNS) for v in variables}
            values |= {x: _word(values, twin) for x, twin in guesses.items()}
            legal, *words = aig.simulate(roots, values, gates)
            legal &= 2**_PATTERNS - 1
            after = {FALSE: 0} | dict(zip(self._next, words, strict=True))
            apart = {x: (after[x] ^ _word(after, twin)) & legal for x, twin in guesses.items()}
            finer = _split(guesses, apart, regroup=True)
            if finer == guesses:
                work -= _PROOF_COST * len(gates)
                # With twins put in the place of latches, most pairs become one gate.
                finer = self._step(guesses, guesses, self._solver(guesses), regroup=True)
            if finer == guesses:
                return guesses
            guesses = finer
        return {}

    def _solver(self, images: Mapping[Lit, Lit]) -> Sat:
        sat = Sat(self._aig, self._backend)
        for fact in self._aig.substitute(self._facts, images) if images else self._facts:
            sat.add(self._aig.disjuncts(fact))
        return sat

    def _step(
        self,
        guesses: Guesses,
        before: Mapping[Lit, Lit],
        sat: Sat,
        supposed: Sequence[Lit] = (),
        regroup: bool = False,
    ) -> Guesses:
        """The guesses that hold after each step from a state whose latches are as in `before`."""
        aig = self._aig
        signals = list({lit ^ sign for pair in guesses.items() for lit in pair for sign in (0, 1)})
        functions = aig.substitute(signals, self._next)
        after = dict(zip(signals, aig.substitute(functions, before), strict=True))
        doubted = {var(twin) for x, twin in guesses.items() if after[x] != after[twin]}
        watched = [*doubted, *(x for x, twin in guesses.items() if var(twin) in doubted)]
        sat.encode([after[x] for x in watched])
        todo = watched[::-1]
        while todo:
            if (x := todo.pop()) not in guesses or after[x] == after[guesses[x]]:
                continue
            differs = aig.conjuncts(aig.xor(after[x], after[guesses[x]]))
            refuted = sat.attempt(self._conflicts, [*supposed, *differs])
            if refuted:  # the same step probably refutes others
                live = [*doubted, *(y for y in watched if y in guesses or y in doubted)]
                true = set(sat.values(after[y] for y in live))
                high = {y: after[y] in true for y in live}
                high |= {neg(y): not high[y] for y in doubted}
                apart = {y: high[y] != high[guesses[y]] for y in live if y in guesses}
                guesses = _split(guesses, apart, regroup)
                doubted.update(y for y in apart if regroup and y not in guesses)
                todo.append(x)
            elif refuted is None:
                guesses = _split(guesses, {x: True}, regroup)
        return guesses


def _word(words: Mapping[Lit, int], lit: Lit) -> int:
    return ~words[var(lit)] if is_negated(lit) else words[lit]


def _split(guesses: Guesses, apart: Mapping[Lit, int], regroup: bool) -> Guesses:
    """Drop the guesses that are `apart` in some case, or give each a twin that parted likewise."""
    leaders: dict[tuple[Lit, int], Lit] = {}
    kept = {}
    for x, twin in guesses.items():
        if not apart.get(x):
            kept[x] = twin
        elif regroup:
            sign = is_negated(twin)
            if (leader := leaders.setdefault((var(twin), apart[x]), x ^ sign) ^ sign) != x:
                kept[x] = leader
    return kept


def mutual_exclusions(game: Game) -> Lit:
    """Pairs of latch values that never occur together before the error, as in an arbiter.

    The set holds initially, and no step leaves it without raising the error.
    """
    aig = game.aig
    if (
        not len(game.reset) == len(game.next) <= _MAX_LATCHES
        or len(aig.cone(game.roots)) > _MAX_GATES
    ):
        return TRUE
    assumption, game = game.under_assumptions
    if not assumption:
        return TRUE
    values = [lit for x in game.next if x != var(assumption[0]) for lit in (x, neg(x))]
    initial = set(game.initial)
    pairs = (
        neg(aig.and_(a, b))
        for a, b in combinations(values, 2)
        if a != neg(b) and not initial.issuperset((a, b))
    )
    houdini = Houdini(aig, game.next, [*assumption, neg(game.error)], _PAIR_CONFLICTS)
    return aig.or_(neg(assumption[0]), aig.conj(houdini.sets(pairs)))
