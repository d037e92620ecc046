"""A controller as a few formulas over the design's own signals, and their meaning as gates.

An operand is Verilog text: a name, a number, or an expression that the design could hold. So
formulas that name parameters mean something at every size of the design.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, neg

Word: TypeAlias = Sequence[Lit]  # least bit first

_OPPOSITE = {"": "!", "==": "!=", "<": ">=", ">": "<="}
_OPPOSITE |= {b: a for a, b in _OPPOSITE.items()}
IDENTIFIER = re.compile(r"(?<![\w$.'])[A-Za-z_][\w$]*")


class Test(NamedTuple):
    """`left op right`, or with no `right` the bit `left` (`op` is empty) or its negation (`!`)."""

    left: str
    op: str = ""
    right: str = ""

    def __str__(self) -> str:
        return f"{self.left} {self.op} {self.right}" if self.right else self.op + self.left

    @property
    def opposite(self) -> "Test":
        return self._replace(op=_OPPOSITE[self.op])


Condition: TypeAlias = tuple[Test, ...]  # all of them hold


class Chain(NamedTuple):
    """The value of the first arm whose condition holds, or else `default`."""

    arms: tuple[tuple[Condition, str], ...]
    default: str


class Scan(NamedTuple):
    """A loop over the index, from `count - 1` down to 0. Where one of `when` holds, the signal
    takes the index as its value. `when` may read the value that the signal has so far."""

    count: str  # type: ignore[assignment]
    when: tuple[Condition, ...]


class Formula(NamedTuple):
    """`name` is `chain`, and then what each of `scans` makes of it."""

    name: str
    chain: Chain
    width: str = "1"
    each: bool = False  # `chain` gives the bit at the index, for each index below `width`
    scans: tuple[Scan, ...] = ()
    own: bool = False  # a signal that the design does not have, and so no control


class Control(NamedTuple):
    wires: tuple[Formula, ...]  # each reads only those before it
    registers: tuple[Formula, ...] = ()  # all own, with their next values
    index: str = "i"  # type: ignore[assignment]  # the variable of every loop
    reset: Test | None = None  # it clears the registers; with none they start at 0
    asynchronous: bool = False  # whether it does so between clock edges
    scope: str = ""  # the path of the instance whose names these are; empty for the top module

    def operands(self) -> Iterator[str]:
        """Every piece of text that the formulas hold."""
        tests = [self.reset] if self.reset and self.registers else []
        for formula in (*self.wires, *self.registers):
            yield formula.chain.default
            yield from [formula.width] * (formula.own or formula.each)
            for condition, value in formula.chain.arms:
                tests += condition
                yield value
            for scan in formula.scans:
                tests += (test for condition in scan.when for test in condition)
                yield scan.count
        yield from (side for test in tests for side in (test.left, test.right) if side)

    @property
    def reads(self) -> list[str]:
        """The design's signals, parameters and enumeration values that the formulas name."""
        own = {self.index, *(f.name for f in (*self.wires, *self.registers) if f.own)}
        names = (name for text in self.operands() for name in IDENTIFIER.findall(text))
        return [name for name in dict.fromkeys(names) if name not in own]


def renamed(text: str, names: Mapping[str, str]) -> str:
    """`text` with these identifiers replaced."""
    return IDENTIFIER.sub(lambda found: names.get(found[0], found[0]), text)


class Meaning:
    """Operands and tests as gates. `design` gives the bits of a text, and raises `KeyError` for
    one that has no meaning there."""

    def __init__(self, aig: Aig, design: Callable[[str], Word], index: str) -> None:
        self.aig, self._design, self._index = aig, design, index
        self.own: dict[str, Word] = {}  # the signals that the design does not have

    def word(self, text: str, at: int | None = None) -> Word:
        """The bits of an operand, with `at` for the index."""
        if at is not None:
            text = renamed(text, {self._index: str(at)})
        if text.isdecimal():
            return constant(int(text))
        if text.removesuffix(" + 1'b1") in self.own.keys() - {text}:
            return self._successor(self.own[text.split()[0]])
        return self.own[text] if text in self.own else self._design(text)

    def number(self, text: str) -> int:
        word = self.word(text)
        if any(bit not in (FALSE, TRUE) for bit in word):
            raise KeyError(text)
        return sum(bit << k for k, bit in enumerate(word))

    def test(self, test: Test, at: int | None = None) -> Lit:
        if test.op in ("!", "!=", ">=", "<="):
            return neg(self.test(test.opposite, at))
        if test.left not in self.own and test.right not in self.own:
            return self.aig.disj(self.word(str(test), at))
        if not test.right:
            return self.aig.disj(self.own[test.left])
        a, b = self.word(test.left, at), self.word(test.right, at)
        if test.op == ">":
            a, b = b, a
        aig, width, holds = self.aig, max(len(a), len(b)), TRUE if test.op == "==" else FALSE
        for x, y in zip(resized(a, width), resized(b, width), strict=True):
            holds = aig.ite(aig.xor(x, y), FALSE if test.op == "==" else y, holds)
        return holds

    def _successor(self, word: Word) -> Word:
        return [self.aig.xor(bit, self.aig.conj(word[:k])) for k, bit in enumerate(word)]

    def condition(self, condition: Condition, at: int | None = None) -> Lit:
        return self.aig.conj(self.test(test, at) for test in condition)

    def _chain(self, chain: Chain, width: int, at: int | None = None) -> Word:
        word = resized(self.word(chain.default, at), width)
        for condition, value in reversed(chain.arms):
            word = chosen(self.aig, self.condition(condition, at), self.word(value, at), word)
        return word

    def formula(self, formula: Formula, variables: Word) -> Word:
        """The value of a formula. `variables` stand for its signal, which a scan may read."""
        aig, width = self.aig, len(variables)
        if formula.each:
            return [self._chain(formula.chain, 1, k)[0] for k in range(width)]
        word = self._chain(formula.chain, width)
        for count, when in formula.scans:
            for k in reversed(range(self.number(count))):
                found = aig.disj(self.condition(condition, k) for condition in when)
                found = aig.compose(found, dict(zip(variables, word, strict=True)))
                word = chosen(aig, found, constant(k), word)
        return word

    def declare(self, formula: Formula) -> Word:
        """The variables of an own signal: the same ones each time."""
        if formula.name not in self.own:
            self.own[formula.name] = [
                self.aig.variable() for _ in range(self.number(formula.width))
            ]
        return self.own[formula.name]

    def gates(
        self, control: Control, controls: Mapping[str, Word]
    ) -> tuple[dict[Lit, Lit], dict[Lit, Lit]]:
        """The function of each bit of `controls`, and the next value of each bit of a register.

        They read inputs, latches and those registers, and no control.
        """
        aig, formulas = self.aig, (*control.wires, *control.registers)
        words = {f.name: self.declare(f) if f.own else controls[f.name] for f in formulas}
        wires, registers = (
            {
                v: bit
                for f in part
                for v, bit in zip(words[f.name], self.formula(f, words[f.name]), strict=True)
            }
            for part in (control.wires, control.registers)
        )
        running = neg(self.test(control.reset)) if control.reset and registers else TRUE
        bits = [v for f in control.wires if not f.own for v in words[f.name]]
        roots = aig.resolve([*bits, *(aig.and_(running, f) for f in registers.values())], wires)
        if control.asynchronous:
            roots = aig.substitute(roots, {v: aig.and_(running, v) for v in registers})
        return (
            dict(zip(bits, roots, strict=False)),
            dict(zip(registers, roots[len(bits) :], strict=True)),
        )


def constant(number: int) -> Word:
    return [number >> k & 1 for k in range(number.bit_length() or 1)]


def resized(word: Word, width: int) -> Word:
    return [*word[:width], *[FALSE] * (width - len(word))]


def chosen(aig: Aig, test: Lit, then: Word, otherwise: Word) -> Word:
    """`test ? then : otherwise`, as wide as `otherwise`."""
    pairs = zip(resized(then, len(otherwise)), otherwise, strict=True)
    return [aig.ite(test, a, b) for a, b in pairs]
