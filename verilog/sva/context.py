"""What the compiler of assertions needs from the reader of a design, and what it gives back."""

from typing import Any, NamedTuple, NoReturn, Protocol

from cosynth.aiger.logic.aig import Aig, Lit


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

    def truth(self, expression: Any) -> Truth:
        """Whether the sampled value of an expression is other than zero."""

    def matches(self, selector: Any, label: Any) -> Truth:
        """Whether two expressions are equal, as a `case` compares them."""

    def clock(self, event: Any) -> None:
        """Note a clocking event of the assertion, and refuse it unless it is the design's clock."""

    def default_clock(self, node: Any) -> None:
        """Note that `node` takes the clock of its procedure or else the default clocking."""

    def default_disable(self) -> Truth | None:
        """The condition of the `default disable iff` in force, if there is one."""

    def warn(self, node: Any, message: str) -> None: ...

    def refuse(self, node: Any, reason: str) -> NoReturn:
        """Raise the reader's error at the line of a statement or an expression."""
