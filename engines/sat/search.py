"""Searches that take turns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import Lit


class Found(NamedTuple):
    winning: Lit
    exact: bool = False
    strategy: Callable[[], Mapping[Lit, Lit]] | None = None


Turns: TypeAlias = Generator[None, None, Found | None]


class Search(ABC):
    """Looks for a winning set. A loss shows in the shared `Losses`, which the caller watches."""

    shares = 1  # of the effort

    @abstractmethod
    def run(self) -> Turns:
        """Yield after each small step; return a winning set, or None to give up."""

    @property
    @abstractmethod
    def work(self) -> int:
        """The effort of this search's own solvers."""
