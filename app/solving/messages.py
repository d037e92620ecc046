"""What the portfolio's workers report while they run, besides their proofs."""

from typing import NamedTuple


class Counters(NamedTuple):
    values: dict[str, int]


class SubGameSolved(NamedTuple):
    subgame: int
    engine: str
    won: bool
    seconds: float


class Decided(NamedTuple):
    """The verdict on this worker's share of the game."""

    won: bool


class WonWhenWeakened(NamedTuple):
    """The game with a weakened environment is won, which decides nothing."""
