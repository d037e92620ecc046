"""Short formulas for given functions: guessed from samples, then proved or corrected by SAT.

Each product is grown as in Quinlan's FOIL. All effort is counted, so results repeat.
"""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import log

from cosynth.aiger.logic.aig import TRUE, Aig, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.atoms import Atom, Atoms
from cosynth.verilog.writer.words.blasting import equal
from cosynth.verilog.writer.words.expressions import Expr, Inexpressible
from cosynth.verilog.writer.words.signals import Signals

_MAX_LITERALS = 20  # of a sum of products that still counts as short
_MAX_ARMS = 5  # of an if-chain
_ROUNDS = 40  # corrections of one guess
_SAMPLES = 256  # random ones, to start with
_NEIGHBOURS = 16  # samples that come with a counterexample, each with an eighth of its bits flipped
_CONFLICTS = 5000  # of one SAT query
_EFFORT = 4_000_000  # gates simulated and conditions scored, for a module: about two seconds
_SAT_WORK = 8  # propagations that take as long as one such step
_LIST_CELLS = 50  # nodes of the whole graph that cost a simulation as much as one gate does

Product = list[int]  # twice an atom's index, plus one if it is negated


class Formulas:
    def __init__(self, signals: Signals) -> None:
        self._signals, self._aig = signals, signals.aig
        self.atoms = Atoms(signals)
        self._effort = _EFFORT

    def affords(self, steps: int) -> bool:
        self._effort -= steps
        return self._effort > 0

    def between(self, on: Lit, off: Lit, allowed: int, wanted: int) -> Expr | None:
        """A condition that holds in `on` and fails in `off`. The masks are those of `Atoms`."""
        if not self.affords(self.atoms.size):
            return None
        atoms = self.atoms.over(allowed, wanted)
        samples, sat = _Samples(self._aig, [on, off, *(a.lit for a in atoms)]), Sat(self._aig)
        sides, spent = [0, 1], 0
        for _ in range(_ROUNDS):
            if not self.affords(2 * samples.cost + (sat.work - spent) // _SAT_WORK):
                return None
            spent = sat.work
            columns = [word ^ flip for word in samples.words[2:] for flip in (0, samples.all)]
            covers = {
                side: cover
                for side in sides
                if (cover := self._cover(atoms, columns, *samples.words[:2][:: 1 - 2 * side]))
                is not None
            }
            if not (sides := list(covers)):
                return None
            side = min(sides, key=lambda k: sum(atoms[n >> 1].cost for p in covers[k] for n in p))
            products = ([atoms[n >> 1].lit ^ n & 1 for n in product] for product in covers[side])
            guess = self._aig.disj(map(self._aig.conj, products)) ^ side
            answers = []
            for query in ([on, guess ^ 1], [off, guess]):
                answers.append(sat.attempt(_CONFLICTS, query))
                if answers[-1]:
                    samples.add(sat)
            if None in answers:
                return None
            if not any(answers):
                with suppress(Inexpressible):
                    return _factored(covers[side], atoms, side)
                return None
        return None

    def _cover(
        self, atoms: Sequence[Atom], columns: Sequence[int], on: int, off: int
    ) -> list[Product] | None:
        cover: list[Product] = []

        def meet(product: Iterable[int], samples: int) -> int:
            for n in product:
                samples &= columns[n]
            return samples

        left = on
        while left:
            product, good, bad = Product(), left, off
            while bad:
                best = _best(atoms, columns, good, bad, first=not cover and not product)
                size = len(product) + sum(map(len, cover))
                if best is None or size > _MAX_LITERALS or not self.affords(len(columns)):
                    return None
                product.append(best)
                good, bad = good & columns[best], bad & columns[best]
            for n in sorted(product, key=lambda n: -atoms[n >> 1].cost):
                if not meet(rest := [other for other in product if other != n], off):
                    product = rest
            cover.append(product)
            left &= ~meet(product, left)
        for product in list(cover):
            alone = meet(product, on)
            for other in cover:
                alone &= ~meet(other, on) if other is not product else -1
            if not alone:
                cover.remove(product)
        return cover

    def chain(self, bits: Sequence[Lit], care: Lit, allowed: int) -> Expr | None:
        """An if-chain of plain values that equals the word `bits` wherever `care` holds."""
        aig = self._aig
        if not self.affords(self.atoms.size):
            return None
        values = self.atoms.values(len(bits), allowed)
        matches = [equal(aig, bits, value) for _, value in values]
        samples, sat = _Samples(aig, [care, *matches]), Sat(aig)
        for _ in range(_ROUNDS):
            left, chosen = samples.words[0], list[int]()
            while left and len(chosen) < _MAX_ARMS:
                counts = [(left & word).bit_count() for word in samples.words[1:]]
                chosen.append(counts.index(max(counts)))
                left &= ~samples.words[1 + chosen[-1]]
            if left or not self.affords(samples.cost):
                return None
            missed = sat.attempt(_CONFLICTS, [care, *(matches[k] ^ 1 for k in chosen)])
            if not missed:
                break
            samples.add(sat)
        if missed is not False or not chosen:
            return None
        arms = []
        while len(chosen) > 1:  # the commonest value comes last
            value = chosen.pop()
            on = aig.conj([care, *(matches[k] ^ 1 for k in chosen)])
            test = self.between(on, aig.and_(care, matches[value] ^ 1), allowed, allowed)
            if test is None:
                return None
            arms.append((test, values[value][0]))
            care = aig.and_(care, (self._signals.bits(test) or [TRUE])[0] ^ 1)
        result = values[chosen[0]][0]
        with suppress(Inexpressible):
            for test, then in reversed(arms):
                result = x.choose(test, then, result)
            return result
        return None


def _best(
    atoms: Sequence[Atom], columns: Sequence[int], good: int, bad: int, first: bool
) -> int | None:
    """The literal with the greatest gain for its cost."""
    goods, bads = good.bit_count(), bad.bit_count()
    before, best, most = log(goods / (goods + bads)), None, float("-inf")
    for n, column in enumerate(columns):
        if (p := (good & column).bit_count()) and (q := (bad & column).bit_count()) < bads:
            if atoms[n >> 1].whole and not (first and p == goods and not q):
                continue
            gain = p * (log(p / (p + q)) - before) / atoms[n >> 1].cost
            if gain > most:
                best, most = n, gain
    return best


def _factored(cover: Sequence[Product], atoms: Sequence[Atom], negated: int) -> Expr:
    """The sum with common literals pulled out, or by De Morgan's laws its negation."""
    every, some = (x.disjunction, x.conjunction) if negated else (x.conjunction, x.disjunction)

    def literal(n: int) -> Expr:
        return x.invert(atoms[n >> 1].expr) if n & 1 != negated else atoms[n >> 1].expr

    counts = Counter(n for product in cover for n in product)
    common = min(counts, key=lambda n: (-counts[n], n), default=None)
    if common is None or counts[common] == 1:
        return some(every(map(literal, sorted(product))) for product in sorted(cover))
    inside = [[n for n in product if n != common] for product in cover if common in product]
    rest = [product for product in cover if common not in product]
    first = every([literal(common), _factored(inside, atoms, negated)])
    return some([first, _factored(rest, atoms, negated)])


class _Samples:
    """The values of some functions, a bit for each sample."""

    def __init__(self, aig: Aig, roots: Sequence[Lit]) -> None:
        self._aig, self._roots, self._random = aig, roots, random.Random(0)
        self._gates, self._variables = aig.gates(roots), aig.support(roots)
        self.cost = len(self._gates) + len(self._variables) + len(aig.left) // _LIST_CELLS
        self.words, self.all = [0] * len(roots), 0
        self._simulate({v: self._random.getrandbits(_SAMPLES) for v in self._variables}, _SAMPLES)

    def add(self, sat: Sat) -> None:
        """The solver's model, and some samples near it."""
        values, bits = {}, self._random.getrandbits
        for lit in sat.values(self._variables):
            flips = bits(_NEIGHBOURS) & bits(_NEIGHBOURS) & bits(_NEIGHBOURS) & ~1
            values[lit & ~1] = flips if lit & 1 else ~flips
        self._simulate(values, _NEIGHBOURS)

    def _simulate(self, values: dict[Lit, int], count: int) -> None:
        mask, new = (1 << count) - 1, self._aig.simulate(self._roots, values, self._gates)
        self.words = [old << count | word & mask for old, word in zip(self.words, new, strict=True)]
        self.all = self.all << count | mask
