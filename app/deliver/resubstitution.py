"""Shrink a controller with the freedom that its winning region leaves.

A gate matters only where flipping it would raise the error or leave the region. Elsewhere any value
will do, so another signal, or a gate over two, can often stand in for it and for all that only it
reads. Simulation suggests such a change, SAT proves it, and a refutation becomes a new pattern.
"""

import random
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from itertools import combinations
from operator import and_

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.logic.sat import Sat

_CONFLICTS = 2000  # for one change; a proof that needs more rarely ends soon
_TRIES = 12  # suggestions for one gate, as each refutation costs a SAT call
_OPERANDS = {1: None, 2: 60, 3: 20}  # signals for an AND of so many: under 2,000 combinations
_STALE = 3000  # variables that a solver may gain before dead clauses slow it down
_MAX_UNDECIDED = 15  # queries in a row out of budget, which show that SAT is out of its depth


class Resubstitution:
    def __init__(
        self,
        game: Game,
        region: Lit,
        functions: Sequence[Lit],
        seed: int,
        unseen: Collection[Lit] = (),
    ) -> None:
        """`functions` give the controls, read none, and keep the play safe inside `region`. They
        do not read `unseen` either, and never will."""
        self._game, self._rng = game, random.Random(seed)
        wrong = game.aig.or_(game.error, game.aig.compose(region, game.next) ^ 1)
        # Simulation takes time in the size of the whole AIG, so the work is done in a new one.
        self._aig = aig = Aig()
        self._observed = [*game.next, *game.uncontrollable]
        self._variables = [aig.variable() for _ in self._observed]
        pairs = zip(self._observed, self._variables, strict=True)
        self._readable = [own for variable, own in pairs if variable not in unseen]
        self._controls = [aig.variable() for _ in game.controllable]
        circuit = Circuit.from_aig(
            game.aig, [*self._observed, *game.controllable], [region, wrong, *functions]
        )
        self._region, self._wrong, *self._functions = circuit.evaluate(
            aig, [*self._variables, *self._controls]
        )
        self._judging = aig.gates([self._wrong])
        self._patterns, self._count = dict.fromkeys(self._variables, 0), 0
        self._undecided = 0
        self._renew_solver()

    @property
    def functions(self) -> list[Lit]:
        circuit = Circuit.from_aig(self._aig, self._variables, self._functions)
        return circuit.evaluate(self._game.aig, self._observed)

    @property
    def size(self) -> int:
        return len(self._aig.gates(self._functions))

    def sweep(self, sideways: bool) -> Iterator[None]:
        """Try each gate, and yield after it. `sideways` also takes changes that save nothing."""
        tried: set[int] = set()
        while self._undecided < _MAX_UNDECIDED:
            gates = self._aig.gates(self._functions)
            if not (node := next((n for n in gates if n not in tried), 0)):
                return
            tried.add(node)
            for _ in range(_TRIES):
                lit = next(self._suggestions(gates, node, sideways), None)
                if lit is None or not self._refutes(node, lit):
                    tried.add((lit or FALSE) >> 1)
                    break
            yield

    def _suggestions(self, gates: list[int], node: int, sideways: bool) -> Iterator[Lit]:
        """Stand-ins that no pattern refutes, smallest first."""
        aig = self._aig
        private = _private(aig, gates, self._functions, node)
        barred = private | _above(aig, gates, node)
        signals = [FALSE, *self._readable, *(2 * n for n in gates if n not in barred)]
        self._rng.shuffle(signals)
        value, *words = aig.simulate([2 * node, *signals], self._patterns, gates)
        matters = self._wrong_if(node, ~value, gates)
        on, off = value & matters, ~value & matters
        if not on or not off:
            yield FALSE ^ bool(on)
        covers = [_covers(signals, words, on, off), _covers(signals, words, off, on)]
        for width in range(1, min(len(private) + sideways, len(_OPERANDS)) + 1):
            for phase, options in enumerate(covers):
                for chosen in combinations(options[: _OPERANDS[width]], width):
                    if not reduce(and_, (excess for _, excess in chosen)):
                        lit = aig.conj(signal for signal, _ in chosen) ^ phase
                        if lit != 2 * node:
                            yield lit

    def _wrong_if(self, node: int, word: int, gates: list[int]) -> int:
        """The patterns in which the controller fails if `node` has the value `word`."""
        aig, others = self._aig, [n for n in gates if n != node]
        replies = aig.simulate(self._functions, self._patterns | {2 * node: word}, others)
        played = self._patterns | dict(zip(self._controls, replies, strict=True))
        return aig.simulate([self._wrong], played, self._judging)[0] & ~(-1 << self._count)

    def _refutes(self, node: int, lit: Lit) -> bool:
        """Learn a pattern against putting `lit` for `node`. If there is none, make the change."""
        if self._sat.size > self._stale_at:
            self._renew_solver()
        aig, sat = self._aig, self._sat
        changed = aig.substitute(self._functions, {2 * node: lit})
        goals = [aig.xor(c, f) ^ 1 for c, f in zip(self._controls, changed, strict=True)]
        goals.insert(0, aig.xor(2 * node, lit))  # elsewhere nothing changes
        sat.encode(goals)
        found = sat.attempt(_CONFLICTS, goals)
        if found:
            for value in sat.values(self._variables):
                self._patterns[value & ~1] |= (~value & 1) << self._count
            self._count += 1
        elif found is None:
            self._undecided += 1
        else:
            self._functions, self._undecided = changed, 0
        return bool(found)

    def _renew_solver(self) -> None:
        self._sat = sat = Sat(self._aig)
        sat.encode([self._region, self._wrong, *self._functions])
        sat.add([self._region])
        sat.add([self._wrong])
        self._stale_at = sat.size + _STALE


def _covers(signals: list[Lit], words: list[int], on: int, off: int) -> list[tuple[Lit, int]]:
    """The literals that are true on all of `on`, each with its part of `off`, least first."""
    found = []
    for lit, word in zip(signals, words, strict=True):
        if word & on == on:
            found.append((lit, word & off))
        if not word & on:
            found.append((lit ^ 1, ~word & off))
    return sorted(found, key=lambda option: option[1].bit_count())


def _above(aig: Aig, gates: Sequence[int], node: int) -> set[int]:
    found = {node}
    for n in gates:
        if aig.left[n] >> 1 in found or aig.right[n] >> 1 in found:
            found.add(n)
    return found


def _private(aig: Aig, gates: Sequence[int], roots: Sequence[Lit], node: int) -> set[int]:
    """`node`, and the gates that would go with it."""
    readers = Counter(lit >> 1 for n in gates for lit in (aig.left[n], aig.right[n]))
    readers.update(root >> 1 for root in roots)
    found, stack = set(), [node]
    while stack:
        found.add(n := stack.pop())
        for operand in (aig.left[n] >> 1, aig.right[n] >> 1):
            readers[operand] -= 1
            if not readers[operand] and aig.left[operand]:
                stack.append(operand)
    return found
