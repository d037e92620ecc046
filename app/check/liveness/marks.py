"""The first line of a certificate's comment, for a game with goals."""

from cosynth.aiger.formats.circuit import Circuit
from cosynth.errors import InputError

STRATEGY = "cosynth-liveness-strategy"
COUNTERSTRATEGY = "cosynth-liveness-counterstrategy"
VERSION = "1"


def kind_of(certificate: Circuit) -> str | None:
    first = certificate.comment.strip().partition("\n")[0]
    kind, *version = first.split() or [""]
    if kind not in (STRATEGY, COUNTERSTRATEGY):
        return None
    if version != [VERSION]:
        raise InputError(f"the certificate is in format {first!r}; we read version {VERSION}")
    return kind
