"""The conditions and words from which short formulas are made."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.expressions import Expr
from cosynth.verilog.writer.words.signals import Kind, Signals

_MAX_ATOMS = 250  # conditions tried for one formula: each is scored for every literal chosen
_MAX_COMPARED = 5  # bits of a bus that is compared with every number
_MAX_PAIRED = 8  # buses that are compared with one another

# Relative costs, so that the author's own names and tests win a tie against made-up ones.
_KNOWN, _NAMED, _WRITTEN, _BIT, _MADE_UP, _INTERNAL = 0.9, 1.0, 1.1, 1.3, 1.4, 2.0


class Atom(NamedTuple):
    expr: Expr
    lit: Lit
    cost: float
    whole: bool  # a formula already, so no part of another


class Atoms:
    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self.known: list[Expr] = []  # formulas that were found earlier
        self._words = [(word, signals.mask(word.lits)) for word in signals.words.values()]
        self._tests = [
            (test, signals.mask(bits))
            for test in signals.naming.tests
            if (bits := signals.bits(test))
        ]

    @property
    def size(self) -> int:
        return len(self._words) + len(self._tests)

    def over(self, allowed: int, wanted: int) -> list[Atom]:
        """Conditions that read only `allowed` variables, and something `wanted`."""
        signals, found = self._signals, dict[Lit, Atom]()
        for expr, cost in self._candidates(allowed, wanted):
            (lit,) = signals.bits(expr) or [TRUE]
            if lit > TRUE and not signals.reads(expr) & ~allowed:
                internal = any(ref.name in signals.made_up for ref in expr.refs())
                atom = Atom(expr, lit, cost * _INTERNAL if internal else cost, cost == _KNOWN)
                found[lit & ~1] = min(found.get(lit & ~1, atom), atom, key=lambda a: a.cost)
            if len(found) >= _MAX_ATOMS:
                break
        return sorted(found.values(), key=lambda atom: atom.cost)

    def _candidates(self, allowed: int, wanted: int) -> Iterator[tuple[Expr, float]]:
        signals = self._signals
        yield from ((expr, _KNOWN) for expr in self.known if expr.op in ("&", "|"))
        words = [(word, mask) for word, mask in self._words if mask & wanted]
        yield from ((word.whole, _NAMED) for word, _ in words if len(word.lits) == 1)
        for test, mask in self._tests:
            if mask & wanted and not mask & ~allowed:
                yield test, _WRITTEN
        buses = [word.whole for word, mask in words if len(word.lits) > 1 and not mask & ~allowed]
        yield from ((x.nonzero(bus), _BIT) for bus in buses)
        for word, _ in words:
            for k, lit in enumerate(word.lits):
                if signals.mask([lit]) & wanted:
                    yield x.ref(word.name, 1, k), _BIT if word.kind is not Kind.WIRE else _MADE_UP
        for a, b in combinations(buses[:_MAX_PAIRED], 2):
            if a.width == b.width:
                yield from ((x.compare(op, a, b), _MADE_UP) for op in ("==", "<", ">"))
        for bus in sorted(buses, key=lambda bus: bus.width):
            for number in range(1, 1 << bus.width if bus.width <= _MAX_COMPARED else 0):
                for op in ("==", ">="):
                    yield x.compare(op, bus, x.const(number, bus.width)), _MADE_UP

    def values(self, width: int, allowed: int) -> list[tuple[Expr, Sequence[Lit]]]:
        """Words that an arm of an if-chain might give, the plainest first."""
        signals = self._signals
        named = [w.whole for w, mask in self._words if len(w.lits) == width and not mask & ~allowed]
        compared = [
            arg for test, _ in self._tests for arg in test.args if arg.width == width and arg.args
        ]
        numbers = range(1 << width) if width <= _MAX_COMPARED else (0, 1, -1)
        steps = (x.binary(op, word, x.const(1, width)) for word in named for op in "+-")
        exprs = [
            *(x.const(number, width) for number in numbers),
            *named[:_MAX_ATOMS],
            *dict.fromkeys(compared[:_MAX_ATOMS]),
            *list(steps)[: 2 * _MAX_PAIRED],
        ]
        rows = ((expr, signals.bits(expr)) for expr in exprs)
        return [(expr, bits) for expr, bits in rows if bits and not signals.reads(expr) & ~allowed]
