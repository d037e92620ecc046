"""Signals as their author knows them: buses as numbers, and nothing that a tool made up."""

from collections.abc import Collection, Iterable, Mapping

from cosynth.aiger.formats.buses import bit_of
from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.specification import Specification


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
