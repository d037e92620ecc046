"""Names such as `level[2]` or `level<2>`, which stand for one bit of a bus."""

import re
from collections.abc import Iterable

# An index has at most four digits, so that a name cannot ask for a number of a billion bits.
_BIT = re.compile(r"(.+?)(?:\[(\d{1,4})\]|<(\d{1,4})>)")


def bit_of(name: str) -> tuple[str, int] | None:
    match = _BIT.fullmatch(name)
    return (match[1], int(match[2] or match[3])) if match else None


def buses(names: Iterable[str]) -> dict[str, list[int]]:
    """The bits that `names` hold of each bus."""
    found: dict[str, list[int]] = {}
    for base, index in filter(None, map(bit_of, names)):
        found.setdefault(base, []).append(index)
    return found
