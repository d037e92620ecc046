"""What engines that work on the same game at the same time can tell one another."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Step


class Lemma(NamedTuple):
    """Facts about the whole game's states."""

    invariant: Lit = TRUE  # holds initially, and no step leaves it without raising the error
    losing: Lit = FALSE
    steps: Callable[[], Sequence[Step]] = list  # rank `losing`, with no help from other steps


class Order(NamedTuple):
    """A BDD order, and the size in it of the whole game's losing states after `rounds`."""

    rounds: int
    size: int
    blocks: Sequence[tuple[int, ...]]


class Exchange:
    """This one is for an engine that works alone."""

    connected = False
    whole = False  # connected, and solving the whole game: what holds there may fail in a part

    def tell(self, note: Lemma | Order) -> None:
        pass

    def lemmas(self) -> list[Lemma]:
        """Those that have arrived since the last call."""
        return []

    def order(self, rounds: int) -> Order | None:
        """The best that another engine had after so many rounds."""
        return None


ALONE = Exchange()
