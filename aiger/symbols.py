"""Signals as their author knows them: buses as numbers, and nothing that a tool made up."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from cosynth.aiger.formats.buses import bit_of
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.specification import Specification


class SymbolTable:
    """Signals by name. Each has a key, such as its index or its literal, and a symbol line.

    The whole line names the signal, and so does each of its words.
    """

    def __init__(self, lines: Mapping[int, str]) -> None:
        self.lines = lines
        self._keys: dict[str, list[int]] = {}
        for key, line in lines.items():
            for name in dict.fromkeys([line, *line.split()]):
                self._keys.setdefault(name, []).append(key)
        self._untaken: dict[str, Iterator[int]] = {}
        self._taken: set[int] = set()

    @staticmethod
    def of(circuit: Circuit, kind: str, indices: Iterable[int] | None = None) -> "SymbolTable":
        """The circuit's signals of one kind, or some of them, keyed by their indices."""
        lines = circuit.names(kind)
        chosen = range(len(lines)) if indices is None else indices
        return SymbolTable({index: lines[index] for index in chosen})

    def find(self, name: str) -> int | None:
        """The first signal of this name."""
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


class Names:
    def __init__(self, spec: Specification) -> None:
        self._bits: dict[Lit, str] = {}
        buses: dict[str, dict[int, Lit]] = {}
        for v in (*spec.latches, *spec.inputs):
            words = (word for word in spec.names[v].split() if not is_internal(word))
            if name := next(words, None):
                self._bits[v] = name
                if bit := bit_of(name):
                    buses.setdefault(bit[0], {})[bit[1]] = v
        design = spec.circuit.design
        nets = [*design.inputs, *design.inner, *design.signals] if design else []
        ascending = {net.name for net in nets if net.ascending}
        self._buses = {
            v: (base, [bits[index] for index in sorted(bits, reverse=base in ascending)])
            for base, bits in buses.items()
            if max(bits) - min(bits) == len(bits) - 1
            for v in bits.values()
        }

    def of(self, variable: Lit) -> str:
        return self._bits[variable]

    def group(self, variables: Iterable[Lit], known: Collection[Lit]) -> dict[str, list[Lit]]:
        """The signals that hold `variables`, least bit first. A bus must be `known` in full."""
        groups = {}
        for v in filter(self._bits.__contains__, variables):
            base, bits = self._buses.get(v, ("", [v]))
            if base and all(bit in known for bit in bits):
                groups[base] = bits
            else:
                groups[self._bits[v]] = [v]
        return groups

    def numbers(self, variables: Iterable[Lit], values: Mapping[Lit, int]) -> dict[str, int]:
        groups = self.group(variables, values).items()
        return {name: sum(values[v] << k for k, v in enumerate(bits)) for name, bits in groups}
