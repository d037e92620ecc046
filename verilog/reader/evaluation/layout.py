"""Values of any fixed-size type as words. The leftmost element or field is the most significant."""

from collections.abc import Iterator

import pyslang

from cosynth.aiger.formats.design import Net
from cosynth.aiger.logic.aig import FALSE
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.limits import MAX_BITS, TooLargeError
from cosynth.verilog.reader.logic import words
from cosynth.verilog.reader.logic.graph import Word, X

_MACHINE_WORD = 64  # bits; slang converts a wider number to `int` through its decimal digits


def size_of(kind: Node) -> int:
    """Bits in a value of this type, or 0 if it is not made of a fixed number of bits."""
    if width := kind.bitWidth:
        return 0 if kind.isFloating or kind.isTaggedUnion else int(width)
    if kind.isUnpackedArray and kind.hasFixedRange:
        return int(kind.fixedRange.width) * size_of(kind.arrayElementType)
    if kind.isUnpackedStruct:
        sizes = [size_of(field.type) for field in fields(kind)]
        return sum(sizes) if all(sizes) else 0
    return 0


def width_of(kind: Node) -> int:
    if (width := size_of(kind)) > MAX_BITS:
        raise TooLargeError(f"a value of {width:,} bits is past the limit of {MAX_BITS:,}")
    return width


def fields(kind: Node) -> list[Node]:
    return [member for member in kind.canonicalType if member.kind.name == "Field"]


def offset_of(field: Node, kind: Node) -> int:
    if kind.isIntegral:
        return int(field.bitOffset)
    return sum(size_of(other.type) for other in fields(kind)[field.fieldIndex + 1 :])


def indices(span: Node) -> range:
    """From left to right."""
    step = -1 if span.left > span.right else 1
    return range(span.left, span.right + step, step)


def word_of(constant: Node) -> Word | None:
    """One of slang's constants, unless it is no pattern of bits."""
    value = constant.value if isinstance(constant, pyslang.ConstantValue) else constant
    if isinstance(value, pyslang.SVInt):
        if not value.hasUnknown and value.bitWidth < _MACHINE_WORD:
            return words.constant(int(value), value.bitWidth)
        digits = value.slice(value.bitWidth - 1, 0)
        digits.setSigned(False)
        text = digits.toString(pyslang.LiteralBase.Binary, False)
        return words.resize(words.from_digits(text), value.bitWidth)
    if isinstance(value, str):
        data = value.encode() or b"\0"
        return words.constant(int.from_bytes(data), 8 * len(data))
    if not isinstance(value, list):
        return None
    parts = [word_of(part) for part in reversed(value)]
    return None if None in parts else [bit for part in parts for bit in part or ()]


def default_of(kind: Node) -> Word:
    """The value that a variable has if it is given none: x, 0, or its members' own defaults."""
    if kind.isUnpackedArray:
        return default_of(kind.arrayElementType) * int(kind.fixedRange.width)
    if kind.isUnpackedStruct:
        return word_of(kind.defaultValue) or [X] * size_of(kind)
    return [X if kind.isFourState else FALSE] * size_of(kind)


def members_of(kind: Node) -> list[Word]:
    """The values of an enum, as they were declared."""
    return [word_of(member.value) or [] for member in kind.canonicalType]


def nets_of(name: str, kind: Node, start: int = 0) -> Iterator[tuple[Net, int]]:
    """The vectors that make up a variable, each with the position of its least bit."""
    if kind.isUnpackedArray:
        element = kind.arrayElementType
        width = size_of(element)
        for index, position in sorted(
            (index, position) for position, index in enumerate(indices(kind.fixedRange)[::-1])
        ):
            yield from nets_of(f"{name}[{index}]", element, start + position * width)
    elif kind.isUnpackedStruct:
        for field in fields(kind):
            yield from nets_of(f"{name}.{field.name}", field.type, start + offset_of(field, kind))
    else:
        width, span = kind.bitWidth, kind.fixedRange
        # Several packed dimensions, or indices below 0, are numbered from 0.
        if span.width == width and span.lower >= 0:
            yield Net(name, width, span.right, kind.isSigned, span.left < span.right), start
        else:
            yield Net(name, width, 0, kind.isSigned), start
