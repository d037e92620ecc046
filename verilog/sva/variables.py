"""Local variables, which give each attempt of a property values of its own.

The values are part of a monitor's states. One that was assigned a fixed number of steps ago is
read from a shift register, which all attempts share, so its width hardly matters. One that is
kept over a wait with no bound becomes a constant, with a state for each value that it can have.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from cosynth.aiger.logic.aig import Lit, neg
from cosynth.verilog.sva.context import LAST_CONSTANT, Context, Locals, Truth
from cosynth.verilog.sva.guards import Guards, Unsupported

# Bits that one attempt keeps over a wait with no bound. Each of them doubles the monitor.
MAX_KEPT_BITS = 10
# Bits in the shift registers of one assertion: each variable's width times the steps it is kept.
MAX_DELAYED_BITS = 16_384
# Different values of an attempt's variables together, which stops a counter with no bound early.
MAX_VALUES = 4_096

# The number of each variable that has a value, with that value, by rising number.
Values: TypeAlias = tuple[tuple[int, tuple[int, ...]], ...]
Mask: TypeAlias = int  # a set of variables, with a bit for each number


class Variables:
    """The variables of one assertion, numbered as they are met."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.numbers: dict[Any, int] = {}
        self._later: dict[Values, Values] = {}
        self._delayed: set[int] = set()

    def declare(self, variable: Any) -> None:
        self.numbers.setdefault(variable, len(self.numbers))

    def mask(self, variables: Iterable[Any]) -> Mask:
        """The set of those that are variables of the assertion."""
        return sum({1 << self.numbers[name] for name in variables if name in self.numbers})

    def by_name(self, values: Values) -> Locals:
        names = list(self.numbers)
        return {names[number]: word for number, word in values}

    def updated(self, values: Values, variable: Any, word: Sequence[int]) -> Values:
        return tuple(sorted((dict(values) | {self.numbers[variable]: tuple(word)}).items()))

    def later(self, values: Values) -> Values:
        """The same values as the next step reads them."""
        if values not in self._later:
            if len(self._later) == MAX_VALUES:
                raise Unsupported(
                    f"the property's local variables take more than {MAX_VALUES:,} values"
                )
            names, delayed = list(self.numbers), self._context.delayed
            self._later[values] = tuple((k, tuple(delayed(names[k], word))) for k, word in values)
            self._delayed.update(bit for _, word in self._later[values] for bit in word)
            if len(self._delayed) > MAX_DELAYED_BITS:
                raise Unsupported(
                    f"the property's local variables need more than {MAX_DELAYED_BITS:,} latches"
                )
        return self._later[values]

    def cases(
        self, kept: Iterable[Values], when: Lit, guards: Guards, guard: Callable[[Truth], Lit]
    ) -> Iterator[tuple[dict[int, int], Lit]]:
        """Each way to make constants of the bits in `kept`, and when it is the right one."""
        bits = {bit for values in kept for _, word in values for bit in word if bit > LAST_CONSTANT}
        truths = {bit: self._context.bit(bit) for bit in sorted(bits)}
        free = {min(surely, neg(surely)) for surely, _ in truths.values()} - {0}
        if len(free) > MAX_KEPT_BITS:
            raise Unsupported(
                f"local variables keep {len(free)} bits over a wait with no bound, past the limit "
                f"of {MAX_KEPT_BITS}; bound the wait, or follow one (* anyconst *) value"
            )
        found: list[tuple[dict[int, int], Lit]] = [({}, when)]
        for bit, (surely, possibly) in truths.items():
            sides = guard(Truth(neg(possibly), neg(surely))), guard(Truth(surely, possibly))
            found = [
                (fixed | {bit: value}, case)
                for fixed, known in found
                for value, side in enumerate(sides)
                if (case := guards.both(known, side))
            ]
        yield from found
