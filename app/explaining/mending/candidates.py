"""Short assumptions on the inputs, each of a kind that the environment can keep by itself."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations, product
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.explaining.mending.terms import Signal, Term

_LONGEST = 16  # steps that a candidate counts; longer bounds are rare in interface rules
_EVERY_VALUE = 8  # bits of a bus for which each bound, and each bit, is tried; else powers of two
_EACH_CODE = 3  # bits of a bus that is taken for a code, whose values are tried one by one


class Candidate(NamedTuple):
    text: str  # a property, without its clock
    forbids: tuple[tuple[Lit, ...], ...]  # runs of consecutive steps
    relaxes: tuple[Lit, ...] = ()  # it follows from any of these never holding
    trigger: Lit = FALSE  # it is worthless if the controller can just hold this for ever
    recurs: Lit = TRUE


# Candidates of one kind, each of which forbids less than the one before.
Chain: TypeAlias = Sequence[Candidate]


def never(term: Term) -> Candidate:
    return Candidate(term.opposite, ((term.lit,),), (term.lit,))


@dataclass(frozen=True)
class Candidates:
    aig: Aig
    inputs: Sequence[Signal]
    controls: Sequence[Signal]
    flags: Sequence[Term]
    clocked: bool
    live: bool  # the game has goals, for which fairness may be enough

    @property
    def terms(self) -> list[Term]:
        """What the environment may be asked to avoid. Whole signals come before their bits."""
        whole = [self._active(signal) for signal in self.inputs]
        buses = [s for s in self.inputs if 1 < len(s.bits) <= _EVERY_VALUE]
        codes = [
            s.equals(self.aig, value)
            for s in buses
            if len(s.bits) <= _EACH_CODE
            for value in range(1, 2 ** len(s.bits))
        ]
        bits = [bit for s in buses for bit in s.bits]
        return [*whole, *(~term for term in whole), *codes, *bits, *(~bit for bit in bits)]

    def _active(self, signal: Signal) -> Term:
        return ~signal.equals(self.aig, 0) if signal.bits[1:] else signal.bits[0]

    def chains(self, helps: Callable[[Term], bool]) -> Iterator[tuple[str, Chain]]:
        """With their kinds, the likeliest first. `helps` says whether the game is won if a term
        never holds. If not, nothing that follows from this can win either."""
        for signal in self.inputs:
            yield from (("range", chain) for chain in self._ranges(signal))
        terms = self.terms
        found: list[Term] = []
        for group in (terms[: 2 * len(self.inputs)], terms[2 * len(self.inputs) :]):
            old, new = list(found), []
            for term in filter(helps, group):
                new.append(term)
                yield "rate", self._rate(term)
            found += new
            for a, b in (*combinations(new, 2), *product(old, new)):
                if self._apart(a, b):
                    both = self.aig.and_(a.lit, b.lit)
                    text = f"!({a.text} && {b.text})"
                    yield "exclusion", [Candidate(text, ((both,),), (a.lit, b.lit))]
            if self.clocked and not old:
                yield from self._holding()
            yield from self._reacting(new)
            for a, b in permutations(new, 2):
                if self.clocked and self._apart(a, b):
                    text = f"{a.text} |=> {b.opposite}"
                    yield "order", [Candidate(text, ((a.lit, b.lit),), (a.lit, b.lit))]

    def _apart(self, a: Term, b: Term) -> bool:
        return set(self.aig.support([a.lit])).isdisjoint(self.aig.support([b.lit]))

    def _ranges(self, signal: Signal) -> Iterator[Chain]:
        width, aig = len(signal.bits), self.aig
        if width > 1:
            bounds = (
                range(2**width - 1) if width <= _EVERY_VALUE else [2**k - 1 for k in range(width)]
            )
            above = [signal.exceeds(aig, bound) for bound in bounds]
            counts = [signal.more_ones_than(aig, k) for k in range(1, min(width, _LONGEST))]
            for terms, bound in ((above, 0), (counts, 0), ([~t for t in above[::-1]], None)):
                relaxes = () if bound is None else (above[bound].lit,)
                yield [Candidate(t.opposite, ((t.lit,),), relaxes) for t in terms]

    def _rate(self, term: Term) -> Chain:
        """Never; then seldom; not twice running; not for long; not for ever."""
        a, no, own = term.lit, term.opposite, (term.lit,)
        chain = [never(term)]
        if not self.clocked:
            return chain
        for gap in range(_LONGEST, 0, -1):
            runs = tuple((a, *[TRUE] * k, a) for k in range(gap))
            chain.append(Candidate(f"{term.text} |=> {_repeated(no, gap)}", runs, own))
        for length in range(2, _LONGEST + 1):
            text = f"{_repeated(term.text, length)} |=> {no}"
            chain.append(Candidate(text, ((a,) * (length + 1),), own))
        if self.live:
            chain.append(Candidate(f"s_eventually {_operand(no)}", (), own, recurs=a ^ 1))
        return chain

    def _holding(self) -> Iterator[tuple[str, Chain]]:
        """An input keeps its value: until it is answered, or for ever."""
        aig = self.aig
        single = [s.bits[0] for s in self.inputs if len(s.bits) == 1]
        answers = [s.bits[0] for s in self.controls if len(s.bits) == 1]
        for a, answer in product(single, answers):
            waits = aig.and_(a.lit, answer.lit ^ 1)
            text = f"{a.text} && {answer.opposite} |=> "
            own = a.lit, a.lit ^ 1
            yield "hold", [Candidate(text + a.text, ((waits, a.lit ^ 1),), own, answer.lit ^ 1)]
            for data in (s for s in self.inputs if s.bits[0] != a):
                runs = self._changes(data, waits)
                stable = f"$stable({data.text})"
                both = (*runs, (waits, a.lit ^ 1))
                yield (
                    "hold",
                    [
                        Candidate(f"{text}{a.text} && {stable}", both, own[:1], answer.lit ^ 1),
                        Candidate(text + stable, runs, own[:1], answer.lit ^ 1),
                    ],
                )
        for a, data in product(single, self.inputs):
            if data.bits[0] != a:
                text = f"{a.text} |=> $stable({data.text})"
                yield "hold", [Candidate(text, self._changes(data, a.lit), (a.lit,))]
        for asked, given in product(self.inputs, self.controls):
            if len(asked.bits) == len(given.bits) > 1:
                pairs = zip(asked.bits, given.bits, strict=True)
                runs = tuple((aig.and_(a.lit, g.lit ^ 1), a.lit ^ 1) for a, g in pairs)
                text = f"1 |=> ($past({asked.text} & ~{given.text}) & ~{asked.text}) == '0"
                yield "hold", [Candidate(text, runs, (), self._active(given).lit ^ 1)]
        for signal in self.inputs:
            text, active = f"1 |=> $stable({signal.text})", self._active(signal).lit
            yield "hold", [Candidate(text, self._changes(signal, TRUE), (active, active ^ 1))]

    def _changes(self, signal: Signal, when: Lit) -> tuple[tuple[Lit, ...], ...]:
        values = (bit.lit ^ flip for bit in signal.bits for flip in (0, 1))
        return tuple((self.aig.and_(when, value), value ^ 1) for value in values)

    def _reacting(self, terms: Sequence[Term]) -> Iterator[tuple[str, Chain]]:
        """The environment heeds a register at once, or a control from the next step on."""
        for term, flag in product(terms, [*self.flags, *(~flag for flag in self.flags)]):
            both, text = self.aig.and_(flag.lit, term.lit), f"!({flag.text} && {term.text})"
            yield "state", [Candidate(text, ((both,),), (term.lit,), flag.lit)]
        orders = [self._active(signal) for signal in self.controls] * self.clocked
        for term, order in product(terms, [*orders, *(~order for order in orders)]):
            chain = []
            for wait in range(1, _LONGEST + 1):
                arrow = "|=>" if wait == 1 else f"|-> ##[1:{wait}]"
                text, run = f"{order.text} {arrow} {term.opposite}", (order.lit, *[term.lit] * wait)
                chain.append(Candidate(text, (run,), (term.lit,), order.lit))
            yield "answer", chain


def _operand(text: str) -> str:
    return f"({text})" if " " in text.strip() else text


def _repeated(text: str, times: int) -> str:
    return text if times == 1 else f"{_operand(text)} [*{times}]"
