"""Our certificates' formats and their versions, marked on the first line of the comment."""

from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.errors import InputError

COUNTERSTRATEGY = "cosynth-counterstrategy"
STRATEGY = "cosynth-strategy"
_PLAIN, _HINTED = "1", "2"  # the second has a line of JSON after the mark


class Marked(NamedTuple):
    hints: str  # empty in version 1
    rest: str


def mark(kind: str, hinted: bool) -> str:
    return f"{kind} {_HINTED if hinted else _PLAIN}"


def marked(circuit: Circuit, kind: str) -> Marked | None:
    """The comment after the mark of `kind`, or None if there is no such mark."""
    first, _, rest = circuit.comment.strip().partition("\n")
    words = first.split()
    if words[:1] != [kind]:
        return None
    if words[1:] == [_PLAIN]:
        return Marked("", rest)
    if words[1:] != [_HINTED]:
        raise InputError(f"the certificate is in format {first!r}; we read versions 1 and 2")
    hints, _, rest = rest.partition("\n")
    return Marked(hints, rest)
