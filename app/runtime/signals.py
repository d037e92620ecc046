"""Read and write the values of signals by name.

The values of a list of signals are one integer, a *word*, with the first signal as its least bit.
"""

import operator
from collections.abc import Collection, Iterable, Mapping
from typing import SupportsIndex, TypeAlias

from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.roles import PREFIX, listed
from cosynth.aiger.symbols import SymbolTable, bus_of
from cosynth.errors import InputError

Values: TypeAlias = Mapping[str, SupportsIndex]
_SUGGESTED = 8  # names after an unknown one: enough to show the spelling, on one line


class Ports:
    """Some signals of a circuit, with the way between their named values and one word."""

    def __init__(
        self, kind: str, lits: Iterable[Lit], lines: Iterable[str], ascending: Collection[str] = ()
    ) -> None:
        """A bus's lowest index is its least bit, unless it is `ascending`, as [0:7] is."""
        self.kind, self.lits = kind, list(lits)
        self.all = (1 << len(self.lits)) - 1
        table = SymbolTable(dict(enumerate(lines)), ascending)
        self._places = table.words  # for each bit of a value, its place in a word
        self.names: list[str] = []
        self.buses: dict[str, dict[int, int]] = {}  # every signal once: in its bus, or by itself
        for place, line in table.lines.items():
            own = (word for word in line.split() if table.find(word) == place)
            name = min(own, key=lambda word: not word.startswith(PREFIX), default=f"{line}#{place}")
            while self._places.setdefault(name, {0: place}) != {0: place}:
                name += "#"
            self.names.append(name)
            base = bus_of(name) if place in self._places.get(bus_of(name), {}).values() else name
            self.buses[base] = self._places[base]

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def places(self, name: str) -> dict[int, int]:
        if name not in self._places:
            known = listed(self.names, _SUGGESTED) or "none"
            raise InputError(f"there is no {self.kind} {name!r}; there are {known}")
        return self._places[name]

    def read(self, values: Values, needed: int = 0) -> tuple[int, int]:
        """The word that `values` spell, and the word of the signals that they give."""
        try:
            items = values.items()
        except AttributeError:
            raise InputError(f"expected a mapping from {self.kind} names, not {values!r}") from None
        word = given = 0
        for name, value in items:
            places = self.places(name)
            number = as_number(name, value, max(places) + 1)
            for bit, place in places.items():
                if given >> place & 1 and word >> place & 1 != number >> bit & 1:
                    raise InputError(f"{self.names[place]!r} is given two values")
                word |= (number >> bit & 1) << place
                given |= 1 << place
        self.require(needed & ~given)
        return word, given

    def require(self, missing: int) -> None:
        if missing:
            raise InputError(f"no value is given for the {self.kind} {listed(self.among(missing))}")

    def among(self, word: int) -> list[str]:
        return [name for place, name in enumerate(self.names) if word >> place & 1]

    def named(self, word: int, by_bus: bool = False) -> dict[str, int]:
        if not by_bus:
            return {name: word >> place & 1 for place, name in enumerate(self.names)}
        return {
            name: sum((word >> place & 1) << bit for bit, place in places.items())
            for name, places in self.buses.items()
        }

    def word(self, lits: Iterable[Lit]) -> int:
        """The word that has a 1 for each of our signals among `lits`."""
        chosen = set(lits)
        return pack(lit in chosen for lit in self.lits)

    def values(self, word: int, ones: int = 1) -> dict[Lit, int]:
        """`word` as `evaluate` takes it."""
        return {lit: ones if word >> place & 1 else 0 for place, lit in enumerate(self.lits)}

    def cube(self, word: int, given: int = -1) -> list[Lit]:
        """`word` as a SAT solver takes it."""
        pairs = enumerate(self.lits)
        return [lit ^ (~word >> place & 1) for place, lit in pairs if given >> place & 1]


def as_number(name: str, value: SupportsIndex, width: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:  # NumPy's bool has no index
        single = getattr(value, "ndim", 0) == 0
        number = int(bool(value)) if single and value in (0, 1) else -1
    if number < 0 or number >> width:
        raise InputError(f"{name!r} takes 0 to {2**width - 1}, not {value!r}")
    return number


def pack(bits: Iterable[int]) -> int:
    word = 0
    for place, bit in enumerate(bits):
        if bit:
            word |= 1 << place
    return word


def require_start(latches: Ports, missing: int) -> None:
    """Raise `InputError` if uninitialised latches still lack the value that `reset` gives."""
    if missing:
        found = latches.among(missing)
        raise InputError(
            f"the latch {listed(found)} has no initial value: call reset({{{found[0]!r}: ...}})"
        )
