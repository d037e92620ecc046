"""Sequences and properties as they are written, over conditions that are already circuits.

A sequence may stand where a property is expected, and is then weak.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from cosynth.verilog.sva.context import Truth
from cosynth.verilog.sva.variables import Mask, Values


class Range(NamedTuple):
    low: int
    high: int | None  # None is `$`


@dataclass(frozen=True, eq=False)
class Reading:
    """A condition that reads local variables."""

    reads: Mask
    truth: Callable[[Values], Truth]


Condition: TypeAlias = Truth | Reading


@dataclass(frozen=True, eq=False)
class Boolean:
    truth: Condition


@dataclass(frozen=True, eq=False)
class Assignment:
    """`(1, variable = value)`"""

    reads: Mask
    writes: Mask
    apply: Callable[[Values], Values]


@dataclass(frozen=True, eq=False)
class Delays:
    """`##d0 s0 ##d1 s1 ...`"""

    elements: tuple[tuple[Range, "Sequence"], ...]


@dataclass(frozen=True, eq=False)
class Repetition:
    """`body[*times]`"""

    body: "Sequence"
    times: Range


@dataclass(frozen=True, eq=False)
class Occurrences:
    """`truth[->times]` if `goto`, else `truth[=times]`."""

    truth: Condition
    times: Range
    goto: bool


@dataclass(frozen=True, eq=False)
class Composition:
    operator: Literal["and", "or", "intersect", "within"]
    left: "Sequence"
    right: "Sequence"


@dataclass(frozen=True, eq=False)
class FirstMatch:
    body: "Sequence"


Sequence: TypeAlias = (
    Boolean | Assignment | Delays | Repetition | Occurrences | Composition | FirstMatch
)


@dataclass(frozen=True, eq=False)
class Strength:
    """`strong(body)` or `weak(body)`."""

    body: Sequence
    strong: bool


@dataclass(frozen=True, eq=False)
class Not:
    body: "Property"


@dataclass(frozen=True, eq=False)
class Connective:
    operator: Literal["and", "or", "implies", "iff"]
    left: "Property"
    right: "Property"


@dataclass(frozen=True, eq=False)
class Implication:
    """`|->` if `overlapped`, else `|=>`."""

    antecedent: Sequence
    consequent: "Property"
    overlapped: bool


@dataclass(frozen=True, eq=False)
class Always:
    """`always [steps] body`. On an endless run `s_always` and `nexttime` are cases of it."""

    steps: Range
    body: "Property"


@dataclass(frozen=True, eq=False)
class Until:
    left: "Property"
    right: "Property"
    strong: bool


@dataclass(frozen=True, eq=False)
class Accept:
    """`accept_on (truth) body`"""

    truth: Truth
    body: "Property"


Property: TypeAlias = Sequence | Strength | Not | Connective | Implication | Always | Until | Accept
