"""Find signals by name: by a word of a symbol line, by their bus or struct, or by a glob."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cached_property

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.design import Design

# An index has at most four digits, so that a name cannot ask for a number of a billion bits.
_BIT = re.compile(r"(.+?)(?:\[(\d{1,4})\]|<(\d{1,4})>)")


def bit_of(name: str) -> tuple[str, int] | None:
    """The bus and the index in a name such as `level[2]` or `level<2>`."""
    match = _BIT.fullmatch(name)
    return (match[1], int(match[2] or match[3])) if match else None


def bus_of(line: str) -> str:
    """The bus that the first name of a symbol line is a bit of, or else that name."""
    name = line.split()[0]
    return bit[0] if (bit := bit_of(name)) else name


def buses(names: Iterable[str]) -> dict[str, list[int]]:
    """The indices that `names` hold of each bus."""
    found: dict[str, list[int]] = {}
    for base, index in filter(None, map(bit_of, names)):
        found.setdefault(base, []).append(index)
    return found


def matches(name: str, globs: Iterable[str]) -> bool:
    """Whether a glob matches `name`, or a bus that it is in, as `m[1][0]` is in `m[1]` and `m`."""
    names = [name]
    while bit := bit_of(names[-1]):
        names.append(bit[0])
    # Brackets are tried as text too, since bus bits are named `x[0]`.
    patterns = {form for glob in globs for form in (glob, glob.replace("[", "[[]"))}
    return any(fnmatchcase(name, pattern) for name in names for pattern in patterns)


def ascending_buses(design: Design | None) -> list[str]:
    """The buses that are declared like [0:7], whose highest index is their least bit."""
    nets = [*design.inputs, *design.outputs, *design.inner, *design.signals] if design else []
    return sorted({net.name for net in nets if net.ascending and net.width > 1})


class SymbolTable:
    """Signals by name. Each has a key, such as its index or its literal, and a symbol line.

    The whole line names the signal, and so does each of its words. Where signals share a name,
    the first one has it.
    """

    def __init__(
        self,
        lines: Mapping[int, str],
        ascending: Collection[str] = (),
        members: Mapping[str, Sequence[str]] = {},
    ) -> None:
        """`members` has the names of the bits of each struct and each member, least first."""
        self.lines, self._ascending, self._members = lines, set(ascending), members
        self._keys: dict[str, list[int]] = {}
        for key, line in lines.items():
            for name in dict.fromkeys([line, *line.split()]):
                self._keys.setdefault(name, []).append(key)
        self._untaken: dict[str, Iterator[int]] = {}
        self._taken: set[int] = set()

    @staticmethod
    def of(circuit: Circuit, kind: str, indices: Iterable[int] | None = None) -> "SymbolTable":
        """The circuit's signals of one kind, or some of them, keyed by their indices."""
        lines, design = circuit.names(kind), circuit.design
        chosen = {k: lines[k] for k in (range(len(lines)) if indices is None else indices)}
        return SymbolTable(chosen, ascending_buses(design), design.members if design else {})

    # From a name to signals

    def find(self, name: str) -> int | None:
        """The signal of this name."""
        return self._keys[name][0] if name in self._keys else None

    def take(self, line: str) -> int | None:
        """The first signal that shares a name with `line`, and has not been taken before."""
        for name in (line, *line.split()):
            for key in self._untaken.setdefault(name, iter(self._keys.get(name, ()))):
                if key not in self._taken:
                    self._taken.add(key)
                    return key
        return None

    def take_all(self, lines: Iterable[str]) -> list[int | None]:
        return list(map(self.take, lines))

    @cached_property
    def buses(self) -> dict[str, dict[int, int]]:
        """For each bus, its signal at each place of its value. The least bit has place 0."""
        indexed: dict[str, dict[int, int]] = {}
        for name, keys in self._keys.items():
            if " " not in name and (bit := bit_of(name)):
                indexed.setdefault(bit[0], {}).setdefault(bit[1], keys[0])
        found = {}
        for base, bits in indexed.items():
            least = max(bits) if base in self._ascending else min(bits)
            found[base] = dict(sorted((abs(index - least), key) for index, key in bits.items()))
        return found

    @cached_property
    def words(self) -> dict[str, dict[int, int]]:
        """The same for every name: that of a signal, of a bus, or of a struct or its member."""
        members = {
            name: {place: self._keys[bit][0] for place, bit in enumerate(bits)}
            for name, bits in self._members.items()
            if all(bit in self._keys for bit in bits)
        }
        return members | self.buses | {name: {0: keys[0]} for name, keys in self._keys.items()}

    def matching(self, globs: Sequence[str]) -> list[int]:
        """The signals for which a glob matches a name, or a bus or a member that they are in."""
        names = [name for name in self._keys if matches(name, globs)]
        for member, bits in self._members.items():
            names += bits if matches(member, globs) else ()
        found = {key for name in names for key in self._keys.get(name, ())}
        return [key for key in self.lines if key in found]

    # From signals to names

    def group(self, keys: Iterable[int], known: Collection[int]) -> dict[str, list[int]]:
        """The signals and buses that hold `keys`, least bit first. A bus must be `known` whole."""
        groups: dict[str, list[int]] = {}
        placed: set[int] = set()
        for key in keys:
            if key in self.lines and key not in placed:
                name = bus_of(self.lines[key])
                bits = list((places := self.buses.get(name, {})).values())
                whole = key in bits and max(places) < len(bits) and all(k in known for k in bits)
                groups |= {name: bits} if whole else {self.lines[key]: [key]}
                placed.update(bits if whole else ())
        return groups

    def numbers(self, keys: Iterable[int], values: Mapping[int, int]) -> dict[str, int]:
        """The value of each of those signals and buses."""
        groups = self.group(keys, values).items()
        return {name: sum(values[v] << k for k, v in enumerate(bits)) for name, bits in groups}
