"""Our certificates' formats and their versions, marked on the first line of the comment."""

from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.errors import InputError

COUNTERSTRATEGY = "cosynth-counterstrategy"
STRATEGY = "cosynth-strategy"
# The versions. All but the first have a line of JSON after the mark. Only a region can be deep.
_PLAIN, _HINTED, _WITH_MEMORY, DEEP = 1, 2, 3, 4


class Marked(NamedTuple):
    header: str  # the line of JSON
    rest: str
    version: int = _PLAIN

    @property
    def memory(self) -> bool:
        """Whether the certificate may have inputs beyond the specification's latches."""
        return self.version >= _WITH_MEMORY


def mark(kind: str, hinted: bool, memory: bool = False, deep: bool = False) -> str:
    """The first line of a certificate's comment: the lowest version that holds what is asked."""
    return f"{kind} {DEEP if deep else _WITH_MEMORY if memory else _HINTED if hinted else _PLAIN}"


def marked(circuit: Circuit, kind: str) -> Marked | None:
    """The comment after the mark of `kind`, or None if there is no such mark."""
    first, _, rest = circuit.comment.strip().partition("\n")
    words, newest = first.split(), DEEP if kind == STRATEGY else _WITH_MEMORY
    if words[:1] != [kind]:
        return None
    if words[1:] not in ([str(version)] for version in range(_PLAIN, newest + 1)):
        raise InputError(f"the certificate is in format {first!r}; we read versions 1 to {newest}")
    if (version := int(words[1])) == _PLAIN:
        return Marked("", rest)
    header, _, rest = rest.partition("\n")
    return Marked(header, rest, version)
