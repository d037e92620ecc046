"""What the library hands back."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any, Literal, NamedTuple, TypeAlias


class Verdict(StrEnum):
    REALIZABLE = "realizable"
    UNREALIZABLE = "unrealizable"
    UNKNOWN = "unknown"

    @staticmethod
    def of(won: bool) -> "Verdict":
        return Verdict.REALIZABLE if won else Verdict.UNREALIZABLE


@dataclass(frozen=True)
class SubGame:
    index: int
    latches: int
    inputs: int  # controllable ones included
    controllable: int
    shared_controllable: tuple[str, ...]  # those that another sub-game reads too
    engine: str | None = None  # this and the rest, once solved
    verdict: Verdict | None = None
    seconds: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Result:
    verdict: Verdict
    engine: str
    algorithm: str
    seconds: float = 0.0
    subgames: tuple[SubGame, ...] = ()
    rerun: str | None = None  # the flags that run just the configuration that answered
    reason: str | None = None  # "timeout" or "memory", for UNKNOWN
    lost_subgame: int | None = None
    lost_signals: tuple[str, ...] = ()  # what that sub-game reads
    play: tuple[str, ...] = ()  # how the environment wins, a line a step
    controller_gates: int | None = None  # AND gates that the solution adds
    verified: bool = False
    warnings: tuple[str, ...] = ()
    # ASCII AIGER, for a realizable game solved with `synthesize=True`
    solution: str | None = field(default=None, repr=False)
    region: str | None = field(default=None, repr=False)
    decided: Verdict | None = None  # for UNKNOWN: the verdict, if only its evidence was missing

    def to_json(self) -> str:
        fields = {key: value for key, value in vars(self).items() if value not in (None, ())}
        fields.pop("solution", None)
        fields.pop("region", None)
        subgames = [subgame.to_dict() for subgame in self.subgames]
        return json.dumps({"format_version": 1, **fields, "subgames": subgames})


class Event(NamedTuple):
    """A line about a run in progress. A progress line replaces the one before."""

    kind: Literal["warning", "note", "progress"]
    text: str


Observer: TypeAlias = Callable[[Event], None]
