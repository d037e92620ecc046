"""Houdini's method: suppose all guesses, and drop those that a step refutes until none is."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import combinations, islice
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
        if guesses and reset is not None:
            guesses = self._step(guesses, reset, self._solver(reset), regroup=True)
        simulation = _Refinement(self._aig, self._next, self._aig.conj(self._facts))
        while guesses and simulation.work < work:
            finer = simulation.refined(guesses)
            if finer == guesses:
                work -= _PROOF_COST * len(simulation.gates)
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


class _Refinement:
    """Splits classes of latches by simulating one step from random states in which they are equal.

    A part that is split off gets new values, and only the gates that this changes are simulated
    again. So a pipeline, which loses one stage to each split, takes time in step with its length.
    """

    def __init__(self, aig: Aig, next: Mapping[Lit, Lit], legal: Lit) -> None:
        self._aig, self._next, self._legal, self._rng = aig, next, legal, random.Random(0)
        self.gates = aig.gates([legal, *next.values()])
        self.work = 0  # gates simulated so far
        self._variables = {*aig.support([legal, *next.values()]), *next}
        self._words = [0, -1] * len(aig.left)  # by literal

    def refined(self, guesses: Guesses) -> Guesses:
        """The guesses that survive one batch of random steps."""
        words, next = self._words, self._next
        # Each class has its members as literals that are equal, with the leader first.
        leaders: dict[Lit, dict[Lit, None]] = {}
        for x, twin in guesses.items():
            leaders.setdefault(var(twin), {var(twin): None})[x ^ is_negated(twin)] = None
        classes = list(leaders.values())
        places = {var(x): (x, k) for k, members in enumerate(classes) for x in members}
        self._start(guesses)
        # Only steps that have been legal throughout count, so unchanged members still agree.
        legal, changed = (1 << _PATTERNS) - 1, places.keys() - {FALSE}

        def after(member: Lit) -> int:
            return words[next.get(var(member), FALSE) ^ is_negated(member)] & legal

        while changed and (legal := legal & words[self._legal]):
            touched: dict[int, dict[Lit, None]] = {}
            for member, k in sorted(places[x] for x in changed if x in places):
                touched.setdefault(k, {})[member] = None
            moved: list[Lit] = []
            for k, doubted in touched.items():
                parts: dict[int, dict[Lit, None]] = {}
                for member in doubted:
                    parts.setdefault(after(member), {})[member] = None
                unchanged = [*islice((x for x in classes[k] if x not in doubted), 1)]
                stays = (
                    after(unchanged[0]) if unchanged else max(parts, key=lambda w: len(parts[w]))
                )
                for part in (part for word, part in parts.items() if word != stays):
                    word = self._rng.getrandbits(_PATTERNS)
                    for member in part:
                        del classes[k][member]
                        places[var(member)] = member, len(classes)
                        words[member], words[neg(member)] = word, ~word
                    classes.append(part)
                    moved += part
            changed = self._propagate(moved)
        twins: Guesses = {}
        rank = {x: k for k, x in enumerate(guesses)}
        for members in classes:
            leader, *rest = sorted(members, key=lambda x: rank.get(var(x), -1))
            twins |= {var(x): leader ^ is_negated(x) for x in rest}
        return {x: twins[x] for x in guesses if x in twins}

    def _start(self, guesses: Guesses) -> None:
        words, left, right = self._words, self._aig.left, self._aig.right
        for v in self._variables:
            words[v] = self._rng.getrandbits(_PATTERNS)
            words[neg(v)] = ~words[v]
        for x, twin in guesses.items():
            words[x], words[neg(x)] = words[twin], words[neg(twin)]
        for node in self.gates:
            words[2 * node] = word = words[left[node]] & words[right[node]]
            words[2 * node + 1] = ~word
        self.work += len(self.gates) + 5 * len(self._next)

    def _propagate(self, moved: Iterable[Lit]) -> set[Lit]:
        """Update the gates that read `moved`. Returns the latches whose next values changed."""
        words, left, right = self._words, self._aig.left, self._aig.right
        todo = sorted(lit >> 1 for lit in moved)
        queued, changed = set(todo), set[Lit]()
        while todo:
            if left[node := heappop(todo)]:
                if (word := words[left[node]] & words[right[node]]) == words[2 * node]:
                    continue
                words[2 * node], words[2 * node + 1] = word, ~word
            gates, latches = self._readers[node]
            changed.update(latches)
            for gate in gates:
                if gate not in queued:
                    queued.add(gate)
                    heappush(todo, gate)
        self.work += len(queued)
        return changed

    @cached_property
    def _readers(self) -> dict[int, tuple[list[int], list[Lit]]]:
        """For each node, the gates that read it and the latches whose next value it is."""
        found: dict[int, tuple[list[int], list[Lit]]] = defaultdict(lambda: ([], []))
        for node in self.gates:
            found[self._aig.left[node] >> 1][0].append(node)
            found[self._aig.right[node] >> 1][0].append(node)
        for latch, function in self._next.items():
            found[function >> 1][1].append(latch)
        return found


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
