"""What the compiler of assertions needs from the reader of a design, and what it gives back."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, NoReturn, Protocol, TypeAlias

from cosynth.aiger.logic.aig import Aig, Lit

# The value of each variable of an attempt, in the reader's bits: 0, 1, 2 and 3 are the constants
# 0, 1, x and z, and `bit ^ 1` is the negation of any other.
Locals: TypeAlias = Mapping[Any, Sequence[int]]
LAST_CONSTANT = 3
# Ends the name of the variable that the reader adds to hold what a `local input` is given.
ACTUAL = "$actual"


class Truth(NamedTuple):
    """Bounds on a condition in the present step. They differ only where it is undefined."""

    surely: Lit
    possibly: Lit


class Monitor(NamedTuple):
    """A property holds if `fails` is never high and `recurs`, if any, is high again and again."""

    fails: Lit
    recurs: Lit | None = None


class Circuit(Protocol):
    """Where a monitor is built."""

    @property
    def aig(self) -> Aig: ...

    def latch(self, name: str) -> Lit:
        """A new latch that starts at 0. `name` is unique within the assertion."""

    def drive(self, latch: Lit, function: Lit) -> None:
        """Give one of those latches its next value."""


class Context(Circuit, Protocol):
    """The place of one assertion in a design. Nodes, expressions and events are pyslang's."""

    def truth(self, expression: Any, values: Locals | None = None) -> Truth:
        """Whether the sampled value of an expression is other than zero."""

    def matches(self, selector: Any, label: Any, values: Locals) -> Truth:
        """Whether two expressions are equal, as a `case` compares them."""

    def has_effects(self, expression: Any) -> bool:
        """Whether evaluating an expression may change a variable."""

    def held(self) -> Locals:
        """What an attempt keeps from its procedure: automatic variables and `const'` casts."""

    def assigned(self, variable: Any, item: Any, values: Locals, in_place: bool) -> Sequence[int]:
        """A local variable's new value: what `item` leaves in it if `in_place`, or else its own."""

    def delayed(self, variable: Any, word: Sequence[int]) -> Sequence[int]:
        """The bits that hold a variable's value one step later."""

    def bit(self, bit: int) -> Truth:
        """Whether one bit of a variable is 1."""

    def clock(self, event: Any) -> None:
        """Note a clocking event of the assertion, and refuse it unless it is the design's clock."""

    def default_clock(self, node: Any) -> None:
        """Note that `node` takes the clock of its procedure or else the default clocking."""

    def ticks(self) -> Lit:
        """The steps in which the clocks that were noted tick: all, unless they have an `iff`."""

    def default_disable(self) -> Truth | None:
        """The condition of the `default disable iff` in force, if there is one."""

    def warn(self, node: Any, message: str) -> None: ...

    def refuse(self, node: Any, reason: str) -> NoReturn:
        """Raise the reader's error at the line of a statement or an expression."""
