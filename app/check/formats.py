"""Our certificates' formats and their versions, marked on the first line of the comment."""

from cosynth.aiger.errors import InputError
from cosynth.aiger.formats.circuit import Circuit

COUNTERSTRATEGY = "cosynth-counterstrategy"
STRATEGY = "cosynth-strategy"
_VERSION = "1"


def mark(kind: str) -> str:
    return f"{kind} {_VERSION}"


def marked(circuit: Circuit, kind: str) -> str | None:
    """The comment after the mark of `kind`, or None if there is no such mark."""
    first, _, rest = circuit.comment.strip().partition("\n")
    words = first.split()
    if words[:1] != [kind]:
        return None
    if words[1:] != [_VERSION]:
        raise InputError(f"the certificate is in format {first!r}; we read {mark(kind)!r}")
    return rest
