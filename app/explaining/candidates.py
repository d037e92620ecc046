"""List short assumptions on the inputs that the environment can keep by itself."""

import random
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple, TypeAlias

from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import bit_of
from cosynth.verilog.identifiers import identifier

_LONGEST = 16  # steps that a candidate counts; longer bounds are rare in interface rules
_EVERY_VALUE = 8  # bits of a bus for which each bound, and each bit, is tried; else powers of two
_EACH_CODE = 3  # bits of a bus that is taken for a code, whose values are tried one by one
_SAMPLES = 1 << 14  # random runs on which candidates are compared; enough to tell 1% apart


class Term(NamedTuple):
    """A condition on one step."""

    text: str
    opposite: str
    lit: Lit

    def __invert__(self) -> "Term":
        return Term(self.opposite, self.text, neg(self.lit))


class Operand(NamedTuple):
    """A signal that a suggestion may name, as SystemVerilog and as literals."""

    text: str
    bits: Sequence[Term]  # least first
    signed: bool = False

    @property
    def number(self) -> str:
        return f"$unsigned({self.text})" if self.signed else self.text

    def equals(self, aig: Aig, value: int) -> Term:
        lit = aig.conj(bit.lit ^ (~value >> k & 1) for k, bit in enumerate(self.bits))
        return Term(f"{self.number} == {value}", f"{self.number} != {value}", lit)

    def exceeds(self, aig: Aig, value: int) -> Term:
        lit = FALSE
        for k, bit in enumerate(self.bits):
            lit = aig.and_(bit.lit, lit) if value >> k & 1 else aig.or_(bit.lit, lit)
        return Term(f"{self.number} > {value}", f"{self.number} <= {value}", lit)

    def more_ones_than(self, aig: Aig, count: int) -> Term:
        at_least = [TRUE, *[FALSE] * (count + 1)]
        for bit in self.bits:
            at_least[1:] = (
                aig.or_(already, aig.and_(bit.lit, one_less))
                for one_less, already in pairwise(at_least)
            )
        if count == 1:
            return Term(f"!$onehot0({self.text})", f"$onehot0({self.text})", at_least[-1])
        ones = f"$countones({self.text})"
        return Term(f"{ones} > {count}", f"{ones} <= {count}", at_least[-1])


def bit(text: str, lit: Lit) -> Term:
    return Term(text, f"!{text}", lit)


def ports(spec: Specification, variables: Iterable[Lit]) -> list[Operand]:
    """The inputs that hold `variables`. Of a design, only the top module's ports have names."""
    names, design = spec.symbols, spec.circuit.design
    nets = {net.name: net for net in design.inputs} if design else {}
    variables = list(variables)
    game = spec.game
    side = game.controllable if set(variables) <= set(game.controllable) else game.uncontrollable
    found = []
    for name, lits in names.group(variables, side).items():
        places = [bit_of(names.lines[lit]) for lit in lits]
        base = places[0][0] if places[0] else name
        if design and base not in nets:
            continue
        texts = [f"{identifier(base)}[{p[1]}]" if p else identifier(name) for p in places]
        text = identifier(base) if lits[1:] else texts[0]
        found.append(Operand(text, list(map(bit, texts, lits)), base in nets and nets[base].signed))
    return found


def flags(spec: Specification, latches: Collection[Lit]) -> list[Term]:
    """The top module's one-bit registers and wires that read `latches` and nothing else."""
    aig, design = spec.game.aig, spec.circuit.design
    if design:
        signals = spec.circuit.load(aig, spec.inputs + spec.latches)
        named = {
            net.name: signals[lits[0]] for net, lits in design.signals.items() if net.width == 1
        }
    else:
        groups = spec.symbols.group(latches, spec.names).items()
        named = {name: lits[0] for name, lits in groups if len(lits) == 1}
    found: dict[Lit, Term] = {}
    for name, lit in named.items():
        plain = identifier(name) == name and not is_internal(name)
        if plain and lit > TRUE and all(v in latches for v in aig.support([lit])):
            found.setdefault(var(lit), bit(name, lit))
    return list(found.values())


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
    inputs: Sequence[Operand]
    controls: Sequence[Operand]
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

    def _active(self, signal: Operand) -> Term:
        return ~signal.equals(self.aig, 0) if signal.bits[1:] else signal.bits[0]

    def chains(self, helps: Callable[[Term], bool]) -> Iterator[tuple[str, Chain]]:
        """Yield each chain of candidates with its kind, the likeliest first.

        `helps` says whether the game is won if a term never holds. If not, no weaker one can win.
        """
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

    def _ranges(self, signal: Operand) -> Iterator[Chain]:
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
        """Limits on how often `term` holds: never, seldom, not for long, and not for ever."""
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
            chain.append(Candidate(f"s_eventually {_operand(no)}", (), own, recurs=neg(a)))
        return chain

    def _holding(self) -> Iterator[tuple[str, Chain]]:
        """Assumptions that an input keeps its value, until it is answered or for ever."""
        aig = self.aig
        single = [s.bits[0] for s in self.inputs if len(s.bits) == 1]
        answers = [s.bits[0] for s in self.controls if len(s.bits) == 1]
        for a, answer in product(single, answers):
            waits = aig.and_(a.lit, neg(answer.lit))
            text = f"{a.text} && {answer.opposite} |=> "
            own = a.lit, neg(a.lit)
            yield "hold", [Candidate(text + a.text, ((waits, neg(a.lit)),), own, neg(answer.lit))]
            for data in (s for s in self.inputs if s.bits[0] != a):
                runs = self._changes(data, waits)
                stable = f"$stable({data.text})"
                both = (*runs, (waits, neg(a.lit)))
                yield (
                    "hold",
                    [
                        Candidate(f"{text}{a.text} && {stable}", both, own[:1], neg(answer.lit)),
                        Candidate(text + stable, runs, own[:1], neg(answer.lit)),
                    ],
                )
        for a, data in product(single, self.inputs):
            if data.bits[0] != a:
                text = f"{a.text} |=> $stable({data.text})"
                yield "hold", [Candidate(text, self._changes(data, a.lit), (a.lit,))]
        for asked, given in product(self.inputs, self.controls):
            if len(asked.bits) == len(given.bits) > 1:
                pairs = zip(asked.bits, given.bits, strict=True)
                runs = tuple((aig.and_(a.lit, neg(g.lit)), neg(a.lit)) for a, g in pairs)
                text = f"1 |=> ($past({asked.text} & ~{given.text}) & ~{asked.text}) == '0"
                yield "hold", [Candidate(text, runs, (), neg(self._active(given).lit))]
        for signal in self.inputs:
            text, active = f"1 |=> $stable({signal.text})", self._active(signal).lit
            yield "hold", [Candidate(text, self._changes(signal, TRUE), (active, neg(active)))]

    def _changes(self, signal: Operand, when: Lit) -> tuple[tuple[Lit, ...], ...]:
        values = (bit.lit ^ flip for bit in signal.bits for flip in (0, 1))
        return tuple((self.aig.and_(when, value), neg(value)) for value in values)

    def _reacting(self, terms: Sequence[Term]) -> Iterator[tuple[str, Chain]]:
        """Assumptions that the environment heeds a register at once, or a control a step later."""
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


class Strength:
    """Tells which candidate forbids less, taking every signal for a coin toss in every step."""

    def __init__(self, aig: Aig) -> None:
        self._aig = aig
        self._copies: dict[tuple[int, Lit], Lit] = defaultdict(aig.variable)
        self._tosses: dict[Lit, int] = defaultdict(partial(random.Random(0).getrandbits, _SAMPLES))

    def _happens(self, run: Sequence[Lit], start: int = 0) -> Lit:
        aig = self._aig
        return aig.conj(
            aig.compose(lit, {v: self._copies[step, v] for v in aig.support([lit])})
            for step, lit in enumerate(run, start)
        )

    def forbidden(self, candidate: Candidate) -> int:
        """On how many of the random runs an attempt of `candidate` fails."""
        aig = self._aig
        broken = aig.disj(map(self._happens, candidate.forbids))
        (word,) = aig.simulate([broken], {v: self._tosses[v] for v in aig.support([broken])})
        return (word & ((1 << _SAMPLES) - 1)).bit_count()

    def implies(self, strong: Candidate, weak: Candidate) -> bool:
        """Whether `strong` plainly forbids all that `weak` does."""
        aig = self._aig
        if strong.recurs != TRUE:
            return strong.recurs == weak.recurs
        put_off = (neg(weak.recurs),) * max(map(len, strong.forbids))
        for run in weak.forbids or [put_off]:
            inside = (
                self._happens(other, start)
                for other in strong.forbids
                for start in range(len(run) - len(other) + 1)
            )
            if Sat(aig).solve([self._happens(run), neg(aig.disj(inside))]):
                return False
        return True
