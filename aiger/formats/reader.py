"""Parse and validate ASCII and binary AIGER 1.9."""

import io
import re
from typing import NoReturn

from cosynth.aiger.formats import source
from cosynth.aiger.formats.circuit import Circuit, CycleError, Latch
from cosynth.aiger.logic.aig import Lit
from cosynth.errors import InputError

MAX_GATES = 20_000_000  # gates; about what a file of the largest size holds
# Inputs, latches and properties, each; a header alone could claim any number.
MAX_SIGNALS = 1_000_000
MAX_VAR = 2**31 - 1  # the largest variable; the AIG packs two literals into one key
_SYMBOL = re.compile(rb"([ilobcjf])(\d{1,10})(?:[ \t]+(.*))?", re.DOTALL)


def read(path: source.Source) -> Circuit:
    return parse(source.load(path), source.label(path))


def parse(data: bytes, name: str = "<text>") -> Circuit:
    return _Parser(data, name).parse()


class _Parser:
    def __init__(self, data: bytes, name: str) -> None:
        if b"\n" not in data.strip() and not data.startswith(b"aig"):
            data = data.replace(b"\r", b"\n")
        self.size = len(data)
        self.stream = io.BytesIO(data)
        self.name = name
        self.line = 0
        self.circuit = Circuit()
        self.defined: dict[int, int] = {0: 0}  # variable -> line
        self.uses: list[tuple[Lit, int]] = []  # literal and line, gates apart

    def parse(self) -> Circuit:
        binary, (inputs, latches, outputs, gates, bad, constraints, justice, fairness) = (
            self.header()
        )
        circuit = self.circuit
        for index in range(inputs):
            lit = 2 * index + 2 if binary else self.numbers("an input", 1)[0]
            circuit.inputs.append(self.define(lit))
        for index in range(latches):
            self.latch(2 * (inputs + index + 1) if binary else None)
        circuit.outputs = self.properties("an output", outputs)
        circuit.bad = self.properties("a bad-state property", bad)
        circuit.constraints = self.properties("a constraint", constraints)
        sizes = [self.numbers("the size of a justice property", 1)[0] for _ in range(justice)]
        if sum(sizes) > MAX_SIGNALS:
            self.fail(f"the justice properties are past the limit of {MAX_SIGNALS:,} literals")
        circuit.justice = [self.properties("a justice literal", size) for size in sizes]
        circuit.fairness = self.properties("a fairness constraint", fairness)
        if binary:
            self.binary_gates(gates)
        else:
            self.ascii_gates(gates)
        counts = inputs, latches, outputs, bad, constraints, justice, fairness
        self.symbols(dict(zip("ilobcjf", counts, strict=True)))
        if not binary:
            self.check_wiring()
        return circuit

    def fail(self, cause: str, line: int | None = None) -> NoReturn:
        raise InputError(f"{self.name}:{line or self.line or 1}: {cause}")

    def next_line(self) -> bytes:
        """The next line that is not blank; empty at the end of the file."""
        for raw in self.stream:
            self.line += 1
            if text := raw.strip():
                return text
        return b""

    def numbers(self, what: str, *counts: int) -> list[int]:
        text = self.next_line()
        if not text:
            self.fail(f"the file ends where {what} is expected")
        words = text.split(None, 3)
        if len(words) not in counts or len(text) > 200 or not b"".join(words).isdigit():
            self.fail(f"expected {what}, found {_show(text)}")
        return [int(word) for word in words]

    def header(self) -> tuple[bool, list[int]]:
        text = self.next_line()
        if not text:
            self.fail("the file is empty")
        kind, *words = text.split(None, 11)
        if kind not in (b"aag", b"aig"):
            self.fail(f"not AIGER: expected 'aag' or 'aig', found {_show(text)}")
        if not 5 <= len(words) <= 9 or not all(w.isdigit() and len(w) < 20 for w in words):
            self.fail(f"the header needs the numbers M I L O A [B C J F], found {_show(text)}")
        m, i, latches, o, a, b, c, j, f = [int(word) for word in words] + [0] * (9 - len(words))
        if m > MAX_VAR or a > MAX_GATES or max(i, latches, o, b, c, j, f) > MAX_SIGNALS:
            self.fail(
                f"the header is past the limits of {MAX_GATES:,} gates, variable {MAX_VAR:,} "
                f"and {MAX_SIGNALS:,} inputs, latches or properties"
            )
        binary = kind == b"aig"
        if binary and m != i + latches + a:
            self.fail(f"the header's M = {m} does not fit I + L + A = {i + latches + a}")
        self.circuit.max_var = m
        return binary, [i, latches, o, a, b, c, j, f]

    def define(self, lit: Lit) -> Lit:
        if lit & 1 or lit < 2:
            self.fail(f"literal {lit} cannot be defined: it is negated or constant")
        if lit >> 1 > self.circuit.max_var:
            self.fail(f"literal {lit} is beyond the header's M = {self.circuit.max_var}")
        if lit >> 1 in self.defined:
            self.fail(f"literal {lit} is defined twice, first on line {self.defined[lit >> 1]}")
        self.defined[lit >> 1] = self.line
        return lit

    def use(self, lit: Lit) -> Lit:
        if lit >> 1 > self.circuit.max_var:
            self.fail(f"literal {lit} is never defined")
        self.uses.append((lit, self.line))
        return lit

    def latch(self, implicit: Lit | None) -> None:
        row = (
            [implicit, *self.numbers("a latch", 1, 2)]
            if implicit
            else self.numbers("a latch", 2, 3)
        )
        latch = Latch(self.define(row[0]), self.use(row[1]), *row[2:])
        if latch.reset not in (0, 1, latch.lit):
            self.fail(f"latch {latch.lit} resets to {latch.reset}, not to 0, 1 or itself")
        self.circuit.latches.append(latch)

    def properties(self, what: str, count: int) -> list[Lit]:
        return [self.use(self.numbers(what, 1)[0]) for _ in range(count)]

    def ascii_gates(self, count: int) -> None:
        for _ in range(count):
            lit, a, b = self.numbers("a gate", 3)
            self.circuit.gates.append((self.define(lit), a, b))

    def binary_gates(self, count: int) -> None:
        data, start = self.stream.getvalue(), self.stream.tell()
        position = start
        self.line += 1
        first = 2 * (self.circuit.max_var - count + 1)
        for lit in range(first, first + 2 * count, 2):
            row = [lit]
            for _ in range(2):
                delta = shift = 0
                byte = 0x80
                while byte & 0x80 and shift < 42:
                    if position == self.size:
                        self.fail(f"the file ends inside binary gate {lit}")
                    byte = data[position]
                    delta |= (byte & 0x7F) << shift
                    position += 1
                    shift += 7
                row.append(row[-1] - delta)
                if byte & 0x80 or not 0 <= row[-1] < lit:
                    self.fail(f"binary gate {lit} has an operand out of range")
            self.circuit.gates.append((lit, row[1], row[2]))
        self.line += data.count(b"\n", start, position) - 1
        self.stream.seek(position)

    def symbols(self, counts: dict[str, int]) -> None:
        circuit = self.circuit
        while text := self.next_line():
            match = _SYMBOL.fullmatch(text)
            if not match:
                if text.startswith(b"c") and b"\0" in text[:3]:
                    return  # ABC's extensions: a letter, then a length in four bytes
                if text.split()[0] != b"c" and not text.startswith(b"#!SYNTCOMP"):
                    self.fail(f"expected a symbol or the comment mark 'c', found {_show(text)}")
                opening = b"" if text == b"c" else text.removeprefix(b"c ") + b"\n"
                circuit.comment = _text(opening + self.stream.read()).replace("\r\n", "\n")
                return
            kind, index = match[1].decode(), int(match[2])
            if index >= counts.get(kind, 0):
                self.fail(f"symbol {kind}{index} names a signal that does not exist")
            names = [circuit.symbols.get((kind, index), ""), _text(match[3] or b"")]
            if name := " ".join(filter(None, names)):
                circuit.symbols[kind, index] = name

    def check_wiring(self) -> None:
        defined = self.defined
        for lit, line in self.uses:
            if lit >> 1 not in defined:
                self.fail(f"literal {lit} is never defined", line)
        ascending = True
        for lit, a, b in self.circuit.gates:
            if a >> 1 not in defined or b >> 1 not in defined:
                missing = b if a >> 1 in defined else a
                self.fail(f"literal {missing} is never defined", defined[lit >> 1])
            if a >= lit or b >= lit:
                ascending = False
        if not ascending:
            try:
                self.circuit.sorted_gates()
            except CycleError as error:
                self.fail(str(error), defined[error.gate >> 1])


def _text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def _show(text: bytes) -> str:
    return ascii(text[:40].decode("utf-8", "replace"))
