"""For each control, register and wire that is needed, the plainest definition that is proved:
the design's own, else a short formula, else gates."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.verilog.writer.logic import Logic, visible
from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.expressions import Expr
from cosynth.verilog.writer.words.formulas import Formulas
from cosynth.verilog.writer.words.signals import Kind, Signals, Word

_CONFLICTS = 5000  # to prove one bit of the design's own expression
_SOLVER_SIZE = 5000  # variables, past which a new solver is cheaper than the old one's baggage
_GATES_SIZE = 40  # operators and operands that a bit in gates is taken to cost its reader

Term: TypeAlias = Expr | Lit  # a literal is still to be written as gates
Pieces: TypeAlias = list[tuple[Expr, Term]]  # parts of a word, each with its value


class Definition(NamedTuple):
    """An if-chain: the first arm whose test holds gives the value, and `otherwise` if none does."""

    word: Word
    otherwise: Pieces
    arms: Sequence[tuple[Term, Pieces]] = ()
    asynchronous: int = 0  # how many of the first arms do not wait for the clock

    def terms(self) -> Iterator[Term]:
        yield from (term for _, term in self.otherwise)
        for test, pieces in self.arms:
            yield test
            yield from (term for _, term in pieces)


class Definer:
    def __init__(self, logic: Logic, signals: Signals, known: Sequence[Expr]) -> None:
        self._logic, self._signals, self._aig = logic, signals, logic.aig
        self._formulas, self._sat = Formulas(signals), Sat(logic.aig)
        self._formulas.atoms.known += known
        self._running = {**logic.controls, **logic.updates}  # while the reset is not active
        self._quiet = TRUE if logic.reset is None else logic.reset ^ 1
        if logic.reset is not None:
            functions = self._aig.substitute([*self._running.values()], assignment([self._quiet]))
            self._running = dict(zip(self._running, functions, strict=True))
        self._controls = signals.mask(list(logic.controls))
        self._conditions: dict[Lit, Expr] = {}
        for latch, shows in visible(logic.aig, logic.overrides).items():
            bit = signals.bit[latch]
            self._conditions |= {shows: bit, shows ^ 1: x.invert(bit)}

    def definitions(self, given: Collection[str] = ()) -> list[Definition]:
        """Those of the controls, and then of all that they need but the `given` wires."""
        signals, found = self._signals, []
        queue = signals.of(Kind.OUTPUT)
        seen, covered = {*given, *(word.name for word in queue)}, 0
        for word in queue:
            for definition in self._define(word):
                found.append(definition)
                for term in definition.terms():
                    if isinstance(term, Expr):
                        names = [ref.name for ref in term.refs()]
                    else:
                        mask = signals.mask([term]) & ~covered
                        names, covered = [w.name for w in signals.touched(mask)], covered | mask
                    queue += (signals.words[n] for n in dict.fromkeys(names) if n not in seen)
                    seen.update(names)
        return found

    def _define(self, word: Word) -> Iterator[Definition]:
        if word.kind is Kind.OUTPUT:
            yield from self._control(word)
        elif word.kind is not Kind.INPUT:
            for target, suggested in self._spans(word):
                if word.kind is Kind.REGISTER:
                    yield self._register(word, target, suggested)
                    continue
                bits = _lits(word, target)
                # Its text must not lead to a control that the wire does not depend on.
                spare = self._controls & ~self._signals.mask(word.lits)
                if suggested and self._equal(suggested, bits, TRUE, spare):
                    yield Definition(word, [(target, suggested)])
                else:
                    yield Definition(word, list(zip(_each(target), bits, strict=True)))

    def _spans(self, word: Word) -> Iterator[tuple[Expr, Expr | None]]:
        """The parts in which the design assigns `word`, cut where asynchronous resets differ."""
        written = self._signals.naming.assigned.get(word.name, {})
        span_of = {k: span for span in written for k in range(*span)}

        def key(k: int) -> tuple[tuple[int, int] | None, list[Lit]]:
            override = self._logic.overrides.get(word.lits[k], ())
            return span_of.get(k), [test for test, _ in override if word.kind is Kind.REGISTER]

        for _, group in groupby(range(len(word.lits)), key):
            low, *rest = group
            high = low + 1 + len(rest)
            yield x.ref(word.name, high - low, low), written.get((low, high))

    def _control(self, word: Word) -> Iterator[Definition]:
        reset, running = self._logic.reset, [self._running[c] for c in word.lits]
        loaded = running if reset is None else [self._logic.loaded[c] for c in word.lits]
        if pieces := self._searched(word, TRUE):
            yield Definition(word, pieces)
            return
        if reset is not None and (pieces := self._searched(word, self._quiet)):
            arms = [self._described(part, loaded[part.value :][: part.width]) for part, _ in pieces]
            if all(len(arm) == 1 for arm in arms):
                for piece, arm in zip(pieces, arms, strict=True):
                    yield Definition(word, [piece], [(reset, arm)])
                return
        if reset is None or loaded == running:
            yield Definition(word, self._described(word.whole, running))
            return
        resetting = self._described(word.whole, loaded)
        for target, term in self._described(word.whole, running, self._quiet, len(resetting) == 1):
            if target.width == word.whole.width:
                then = resetting[0][1]
            elif len(resetting) > 1:
                then = resetting[target.value][1]
            else:
                then = self._formula(loaded[target.value], TRUE)
            yield Definition(word, [(target, term)], [(reset, [(target, then)])])

    def _searched(self, word: Word, care: Lit) -> Pieces:
        """The search's formula for a control, if it is right wherever `care` holds."""
        parts, controls = self._signals.naming.searched.get(word.name, {}), self._logic.controls
        pieces: Pieces = []
        for (low, high), expr in parts.items():
            wanted = [controls[c] for c in word.lits[low:high]]
            if not expr or not self._equal(expr, wanted, care, played=True):
                return []
            pieces.append((x.ref(word.name, high - low, low), expr))
        return pieces if sum(high - low for low, high in parts) == len(word.lits) else []

    def _register(self, word: Word, target: Expr, suggested: Expr | None) -> Definition:
        logic, latches = self._logic, _lits(word, target)
        overrides = [logic.overrides.get(latch, ()) for latch in latches]
        arms: list[tuple[Term, Pieces]] = [
            (self._condition(test), [(target, _number([o[k][1] for o in overrides]))])
            for k, (test, _) in enumerate(overrides[0])
        ]
        asynchronous, tests = len(arms), [test for test, _ in overrides[0]]
        care = self._aig.disj(tests) ^ 1
        suggested = self._without(suggested, care)
        played = word.name in self._signals.naming.searched
        if suggested and self._equal(
            suggested, [logic.updates[r] for r in latches], care, 0, played
        ):
            return Definition(word, [(target, suggested)], arms, asynchronous)
        running = [self._running[latch] for latch in latches]
        if logic.reset is not None:
            loaded = [logic.loaded[latch] for latch in latches]
            if loaded != running:
                if self._sat.attempt(_CONFLICTS, [care, logic.reset]) is not False:
                    arms.append((logic.reset, self._described(target, loaded)))
                care = self._aig.and_(care, self._quiet)
                suggested = self._without(suggested, care)
        if suggested and self._equal(suggested, running, care, 0, played):
            return Definition(word, [(target, suggested)], arms, asynchronous)
        return Definition(word, self._described(target, running, care), arms, asynchronous)

    def _condition(self, test: Lit) -> Expr:
        """A list of edges takes names only."""
        if bit := self._signals.bit.get(test & ~1):
            return x.invert(bit) if test & 1 else bit
        if test not in self._conditions:
            self._conditions[test] = self._signals.add("clear", Kind.WIRE, (), [test]).whole
        return self._conditions[test]

    def _without(self, expr: Expr | None, care: Lit) -> Expr | None:
        """Less its first arms, if they are never taken where `care` holds."""
        while expr and expr.op == "?" and care != TRUE and self._equal(expr.args[0], [FALSE], care):
            expr = expr.args[2]
        return expr

    def _equal(
        self, expr: Expr, bits: Sequence[Lit], care: Lit, spare: int = 0, played: bool = False
    ) -> bool:
        """If `played`, each control that is read stands for its function."""
        found = self._signals.bits(expr)
        if found is None or len(found) != len(bits) or self._signals.reads(expr) & spare:
            return False
        if played:
            found, bits = (self._aig.substitute(f, self._logic.controls) for f in (found, bits))
        if self._sat.size > _SOLVER_SIZE:
            self._sat = Sat(self._aig)
        differences = (self._aig.xor(a, b) for a, b in zip(found, bits, strict=True) if a != b)
        return all(self._sat.attempt(_CONFLICTS, [care, d]) is False for d in differences)

    def _described(
        self, target: Expr, bits: Sequence[Lit], care: Lit = TRUE, whole: bool = True
    ) -> Pieces:
        """In one piece, if `whole` allows it and that is shorter, or else bit by bit."""
        if max(bits) <= TRUE and whole:
            return [(target, _number(bits))]
        terms = [self._formula(bit, care) for bit in bits]
        if whole and len(bits) > 1 and self._formulas.affords(1):
            chain = self._formulas.chain(bits, care, self._allowed(bits, care))
            sizes = (term.size + 1 if isinstance(term, Expr) else _GATES_SIZE for term in terms)
            if chain and chain.size <= sum(sizes):
                return [(target, chain)]
        return list(zip(_each(target), terms, strict=True))

    def _formula(self, bit: Lit, care: Lit) -> Term:
        if bit <= TRUE:
            return x.const(bit)
        if name := self._signals.bit.get(bit & ~1):
            return x.invert(name) if bit & 1 else name
        if not self._formulas.affords(1):
            return bit
        on, off = self._aig.and_(care, bit), self._aig.and_(care, bit ^ 1)
        allowed, wanted = self._allowed([bit], care), self._signals.mask([bit])
        return self._formulas.between(on, off, allowed, wanted) or bit

    def _allowed(self, bits: Sequence[Lit], care: Lit) -> int:
        """No other word is read, for in a simulation it might still be unknown."""
        mask = self._signals.mask([*bits, care])
        return mask | self._signals.widened(mask & ~self._controls)


def _lits(word: Word, part: Expr) -> Sequence[Lit]:
    return word.lits[part.value : part.value + part.width]


def _each(target: Expr) -> list[Expr]:
    return [x.part(target, k, 1) for k in range(target.width)]


def _number(bits: Sequence[Lit]) -> Expr:
    return x.const(sum(bit << k for k, bit in enumerate(bits)), len(bits))
