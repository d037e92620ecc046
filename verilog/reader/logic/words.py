"""Words of bits: numbers, comparisons, arithmetic, shifts and indexing."""

from collections.abc import Callable, Iterator, Sequence

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.verilog.reader.logic.graph import Bit, Graph, Word, X, Z

_TO_DIGITS = bytes.maketrans(b"\0\1", b"01")
_TO_BITS = bytes.maketrans(b"01xz", bytes([FALSE, TRUE, X, Z]))


def from_digits(digits: str) -> Word:
    return list(digits.encode().translate(_TO_BITS)[::-1])


def constant(value: int, width: int) -> Word:
    return from_digits(f"{value & ((1 << width) - 1):0{width}b}")


def number(word: Sequence[Bit], signed: bool = False) -> int | None:
    """The value of a word, if every bit is 0 or 1."""
    if max(word) > TRUE:
        return None
    value = int(bytes(word).translate(_TO_DIGITS)[::-1], 2)
    return value - (word[-1] << len(word)) if signed else value


def resize(word: Word, width: int, signed: bool = False) -> Word:
    return word[:width] + [word[-1] if signed else FALSE] * (width - len(word))


def negated(bit: Bit) -> Bit:
    return X if bit == X else bit ^ 1


def invert(word: Word) -> Word:
    return [negated(bit) for bit in word]


def choose(graph: Graph, test: Bit, then: Word, otherwise: Word) -> Word:
    return [graph.mux(test, a, b) for a, b in zip(then, otherwise, strict=True)]


def equal(graph: Graph, a: Word, b: Word) -> Bit:
    # From the top, so that comparisons with neighbouring constants share their gates.
    return graph.all(graph.xor(x, y) ^ 1 for x, y in zip(a[::-1], b[::-1], strict=True))


def identical(graph: Graph, a: Word, b: Word, wildcards: Sequence[Bit] = ()) -> Bit:
    """`===`, where `b` may hold wildcards. An undefined signal makes it undefined."""
    width, result = max(len(a), len(b)), TRUE
    for x, y in zip(resize(a, width)[::-1], resize(b, width)[::-1], strict=True):
        if y in wildcards:
            continue
        if x in (X, Z) or y in (X, Z):
            other = y if x in (X, Z) else x
            result = graph.and_(result, graph.xor(other, other))
        else:
            result = graph.and_(result, graph.xor(x, y) ^ 1)
    return result


def less(graph: Graph, a: Word, b: Word, signed: bool) -> Bit:
    if signed:
        a, b = [*a[:-1], a[-1] ^ 1], [*b[:-1], b[-1] ^ 1]
    result = FALSE
    for x, y in zip(a, b, strict=True):
        if x <= TRUE or y <= TRUE:
            fixed, other = (x ^ 1, y) if x <= TRUE else (y, x ^ 1)
            result = graph.or_(other, result) if fixed else graph.and_(other, result)
        else:
            result = graph.or_(graph.and_(x ^ 1, y), graph.and_(result, graph.and_(x, y ^ 1) ^ 1))
    return result


def add(graph: Graph, a: Word, b: Word, carry: Bit = FALSE) -> Word:
    total = []
    for x, y in zip(a, b, strict=True):
        half = graph.xor(x, y)
        total.append(graph.xor(half, carry))
        if TRUE in (x, y):
            carry = graph.or_(graph.and_(x, y), carry)
        else:
            carry = graph.or_(graph.and_(x, y), graph.and_(half, carry))
    return total


def subtract(graph: Graph, a: Word, b: Word) -> Word:
    return add(graph, a, invert(b), TRUE)


def _negate_if(graph: Graph, test: Bit, word: Word) -> Word:
    return add(graph, [graph.xor(test, bit) for bit in word], [FALSE] * len(word), test)


def multiply(graph: Graph, a: Word, b: Word) -> Word:
    if a.count(FALSE) > b.count(FALSE):
        a, b = b, a
    total = [FALSE] * len(a)
    for k, bit in enumerate(b):
        if bit != FALSE:
            total[k:] = add(graph, total[k:], [graph.and_(bit, x) for x in a[: len(a) - k]])
    return total


def _significant(word: Word) -> Word:
    return word[: max((k + 1 for k, bit in enumerate(word) if bit != FALSE), default=1)]


def divide(graph: Graph, a: Word, b: Word, signed: bool) -> tuple[Word, Word]:
    """The quotient and the remainder, by long division. They mean nothing if `b` is 0."""
    width, (sign_a, sign_b) = len(a), (a[-1], b[-1]) if signed else (FALSE, FALSE)
    divisor = [*_significant(_negate_if(graph, sign_b, b)), FALSE]
    quotient, rest = [], [FALSE] * len(divisor)
    for bit in reversed(_significant(_negate_if(graph, sign_a, a))):
        rest = [bit, *rest[:-1]]
        quotient.append(less(graph, rest, divisor, False) ^ 1)
        rest = choose(graph, quotient[-1], subtract(graph, rest, divisor), rest)
    return (
        _negate_if(graph, graph.xor(sign_a, sign_b), resize(quotient[::-1], width)),
        _negate_if(graph, sign_a, resize(rest[:-1], width)),
    )


def power(graph: Graph, base: Word, exponent: Word) -> Word:
    """For an exponent that is not negative."""
    result = constant(1, len(base))
    for k, bit in enumerate(_significant(exponent)):
        base = multiply(graph, base, base) if k else base
        result = choose(graph, bit, multiply(graph, result, base), result)
    return result


def count(graph: Graph, bits: Word, width: int) -> Word:
    """How many bits are 1, by a tree of adders."""
    sums = [[bit] for bit in bits]
    while len(sums) > 1:
        sums += [[FALSE] * len(sums[0])] * (len(sums) % 2)
        pairs = zip(sums[::2], sums[1::2], strict=True)
        sums = [add(graph, [*a, FALSE], [*b, FALSE]) for a, b in pairs]
    return resize(sums[0], width)


def shift_right(graph: Graph, word: Word, amount: Word, fill: Bit) -> Word:
    stages = (len(word) - 1).bit_length()
    for k, bit in enumerate(amount[:stages]):
        if bit != FALSE:
            word = choose(graph, bit, word[1 << k :] + [fill] * (1 << k), word)
    return choose(graph, graph.any(amount[stages:]), [fill] * len(word), word)


class Index:
    """A word that picks one of the numbers in `valid`, or else nothing."""

    def __init__(self, graph: Graph, word: Word, signed: bool, valid: range) -> None:
        self._graph, self._valid, self._base = graph, valid, 0
        self._unknown, word = graph.unmask(word)
        if signed and valid.start < 0:
            self._base = valid.start
            width = max(len(word), valid.start.bit_length()) + 2
            word = add(graph, resize(word, width, True), constant(-valid.start, width))
        used = min(max(valid[-1] - self._base, 0).bit_length(), len(word) - signed)
        self._bits, self._outside = word[:used], graph.any(word[used:])

    def read(self, entry: Callable[[int], Word], width: int) -> Word:
        """The chosen entry, by a tree of multiplexers."""

        def tree(level: int, first: int) -> Word:
            if first >= self._valid.stop or first + (1 << level) <= self._valid.start:
                return [X] * width
            if level == 0:
                return entry(first)
            bit, half = self._bits[level - 1], 1 << (level - 1)
            if bit <= TRUE:
                return tree(level - 1, first + half * bit)
            return choose(self._graph, bit, tree(level - 1, first + half), tree(level - 1, first))

        word = choose(self._graph, self._outside, [X] * width, tree(len(self._bits), self._base))
        return self._graph.mask(self._unknown, word)

    def cases(self) -> Iterator[tuple[int, Bit]]:
        """Each number that may be picked, and when it is."""
        graph = self._graph
        for value in self._valid:
            if 0 <= (code := value - self._base) < 1 << len(self._bits):
                bits = [bit ^ (~code >> k & 1) for k, bit in enumerate(self._bits)]
                if (picked := graph.all([self._outside ^ 1, *bits[::-1]])) != FALSE:
                    yield value, graph.mask(self._unknown, [picked])[0]
