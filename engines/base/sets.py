"""The nine operations that an engine must write, and the Boolean ones that follow from them.

A set is a Boolean function of the game's variables. A set of *states* reads only latches;
a set of *valuations* may read inputs too.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Generic, TypeVar

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.engines.settings import Settings

S = TypeVar("S")


class Sets(ABC, Generic[S]):
    def __init__(self, game: Game, settings: Settings) -> None:
        self.game = game
        self.settings = settings

    # The nine

    @abstractmethod
    def from_aig(self, lit: Lit) -> S:
        """The set where a literal of `game.aig` is true."""

    @abstractmethod
    def to_aig(self, a: S) -> Lit:
        """A literal of `game.aig` that is true exactly on `a`."""

    @abstractmethod
    def neg(self, a: S) -> S: ...

    @abstractmethod
    def conj(self, a: S, b: S) -> S: ...

    @abstractmethod
    def is_empty(self, a: S) -> bool: ...

    @abstractmethod
    def support(self, a: S) -> set[Lit]:
        """The variables that `a` reads; it may list some that do not matter."""

    @abstractmethod
    def size(self, a: S) -> int:
        """The size of the representation."""

    @abstractmethod
    def forall(self, variables: Collection[Lit], a: S) -> S:
        """Universal projection."""

    @abstractmethod
    def compose(self, a: S, functions: Mapping[Lit, S]) -> S:
        """`a` with variables replaced by functions, all at once."""

    # What follows from them

    def from_aigs(self, lits: Sequence[Lit]) -> list[S]:
        return [self.from_aig(lit) for lit in lits]

    def disj(self, a: S, b: S) -> S:
        return self.neg(self.conj(self.neg(a), self.neg(b)))

    def includes(self, a: S, b: S) -> bool:
        """Whether `b` is a subset of `a`."""
        return self.is_empty(self.conj(b, self.neg(a)))

    def settled(self, losing: S, more: S) -> bool:
        """Whether `more`, which includes `losing`, adds nothing to it."""
        return self.includes(losing, more)

    def exists(self, variables: Collection[Lit], a: S) -> S:
        return self.neg(self.forall(variables, self.neg(a)))

    def simplify(self, a: S, care: S) -> S:
        """A generalised cofactor: equal to `a` inside `care`, and no larger."""
        return a
