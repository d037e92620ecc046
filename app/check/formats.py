"""Our certificates' formats and their versions, marked on the first line of the comment."""

from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.errors import InputError

COUNTERSTRATEGY = "cosynth-counterstrategy"
STRATEGY = "cosynth-strategy"
# The later two have a line of JSON after the mark.
_PLAIN, _HINTED, _WITH_MEMORY = "1", "2", "3"


class Marked(NamedTuple):
    header: str  # the line of JSON, which version 1 lacks
    rest: str
    memory: bool = False  # version 3: the certificate has inputs beyond the specification's latches


def mark(kind: str, hinted: bool, memory: bool = False) -> str:
    """The first line of a certificate's comment: the lowest version that holds what is asked."""
    return f"{kind} {_WITH_MEMORY if memory else _HINTED if hinted else _PLAIN}"


def marked(circuit: Circuit, kind: str) -> Marked | None:
    """The comment after the mark of `kind`, or None if there is no such mark."""
    first, _, rest = circuit.comment.strip().partition("\n")
    words = first.split()
    if words[:1] != [kind]:
        return None
    if words[1:] == [_PLAIN]:
        return Marked("", rest)
    if words[1:] not in ([_HINTED], [_WITH_MEMORY]):
        raise InputError(f"the certificate is in format {first!r}; we read versions 1 to 3")
    header, _, rest = rest.partition("\n")
    return Marked(header, rest, words[1] == _WITH_MEMORY)
