"""From values by name to bits by literal, and their way through a circuit."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import SupportsIndex, TypeAlias

from cosynth.aiger.formats.buses import bit_of
from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.roles import PREFIX, listed
from cosynth.errors import InputError

Values: TypeAlias = Mapping[str, SupportsIndex]


class Ports:
    """A signal goes by any word of its symbol line, and a bus by the name before its index."""

    def __init__(self, kind: str, lines: Mapping[Lit, str]) -> None:
        self._kind = kind
        self._bits: dict[str, dict[int, Lit]] = {}
        self.names: dict[Lit, str] = {}
        for lit, line in lines.items():
            words = sorted(line.split(), key=lambda word: not word.startswith(PREFIX))
            words = [word for word in words if word not in self._bits]
            self.names[lit] = words[0] if words else f"{line}#{len(self.names)}"
            self._bits |= {name: {0: lit} for name in (self.names[lit], *words)}
            self._bits.setdefault(line, {0: lit})
        buses: dict[str, dict[int, Lit]] = {}
        for name, bits in self._bits.items():
            if bit := bit_of(name):
                buses.setdefault(bit[0], {})[bit[1]] = bits[0]
        for base, bits in buses.items():
            self._bits.setdefault(base, {index - min(bits): lit for index, lit in bits.items()})

    def read(self, values: Values, needed: Iterable[Lit] = ()) -> dict[Lit, int]:
        found: dict[Lit, int] = {}
        for name, value in values.items():
            if name not in self._bits:
                known = listed(list(self.names.values()), 8) or "none"
                raise InputError(f"there is no {self._kind} {name!r}; there are {known}")
            bits = self._bits[name]
            try:
                number = operator.index(value)
            except TypeError:
                number = int(bool(value)) if value in (0, 1) else -1  # NumPy's bool has no index
            if number < 0 or number >> max(bits) + 1:
                raise InputError(f"{name!r} takes 0 to {2 ** (max(bits) + 1) - 1}, not {value!r}")
            for place, lit in bits.items():
                if found.setdefault(lit, number >> place & 1) != number >> place & 1:
                    raise InputError(f"{self.names[lit]!r} is given two values")
        if missing := [self.names[lit] for lit in needed if lit not in found]:
            raise InputError(f"no value is given for the {self._kind} {listed(missing)}")
        return found


def evaluate(aig: Aig, roots: Sequence[Lit], values: Mapping[Lit, int], ones: int = 1) -> list[int]:
    """As many valuations at once as `ones` has bits. Unlisted variables are 0.

    A gate whose first operand is 0 is not followed, so a BDD costs one path and not all its nodes.
    """
    left, right = aig.left, aig.right
    known = {lit >> 1: word for lit, word in values.items()}
    stack = [root >> 1 for root in roots]
    while stack:
        node = stack.pop()
        while node not in known:
            a, b = left[node], right[node]
            if not a:
                known[node] = 0
            elif a >> 1 not in known:
                stack.append(node)
                node = a >> 1
            elif not (first := known[a >> 1] ^ (a & 1) * ones):
                known[node] = 0
            elif b >> 1 not in known:
                stack.append(node)
                node = b >> 1
            else:
                known[node] = first & (known[b >> 1] ^ (b & 1) * ones)
    return [known[root >> 1] ^ (root & 1) * ones for root in roots]


class State:
    """The values of some latches. An uninitialised one has none until `reset` gives it."""

    def __init__(
        self, lines: Mapping[Lit, str], reset: Mapping[Lit, Lit], needed: Iterable[Lit]
    ) -> None:
        self.ports = Ports("latch", lines)
        self._reset, self._free = reset, [latch for latch in needed if latch not in reset]
        self.restart({})

    def restart(self, initial: Values) -> None:
        given = self.ports.read(initial)
        for latch, value in given.items():
            if self._reset.get(latch, value) != value:
                raise InputError(f"{self.ports.names[latch]!r} always starts at {1 - value}")
        self.initial = {**self._reset, **given}
        self._values = dict(self.initial)

    @property
    def values(self) -> dict[Lit, int]:
        if missing := [
            self.ports.names[latch] for latch in self._free if latch not in self._values
        ]:
            raise InputError(
                f"the latch {listed(missing)} has no initial value: "
                f"call reset({{{missing[0]!r}: ...}})"
            )
        return self._values

    def advance(self, latches: Iterable[Lit], values: Iterable[int]) -> None:
        self._values = dict(zip(latches, values, strict=True))
