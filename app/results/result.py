"""The result of `solve`, and what a run says on its way there."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from cosynth.aiger.formats.source import Path
from cosynth.aiger.game import Game
from cosynth.display import Rows, Shown
from cosynth.results.delivered import Delivered

if TYPE_CHECKING:
    from cosynth.runtime.controller import Controller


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
    guarantees: tuple[str, ...] = ()  # the named properties that it is about
    statistics: Mapping[str, int] = field(default_factory=dict, compare=False)
    game: Game | None = field(default=None, repr=False, compare=False)  # only a policy gets this

    def to_dict(self) -> dict[str, Any]:
        known = {key: value for key, value in vars(self).items() if value is not None}
        return {key: value for key, value in known.items() if key != "game"}


@dataclass(frozen=True)
class AggregationStep:
    """One step that combined sub-games."""

    subgames: tuple[int, ...]
    engine: str
    seconds: float
    statistics: Mapping[str, int] = field(compare=False)


@dataclass(frozen=True)
class Attempt:
    """One configuration's part in a race."""

    flags: str
    algorithm: str
    seconds: float  # on a core
    work: Mapping[str, float] = field(compare=False)


@dataclass(frozen=True)
class Result(Shown):
    verdict: Verdict
    engine: str
    algorithm: str
    seconds: float = 0.0
    subgames: tuple[SubGame, ...] = ()
    rerun: str | None = None  # the flags that run just the configuration that answered
    reason: str | None = None  # for UNKNOWN: "timeout", "memory", or cegis is "exhausted"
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
    _standalone: str | None = field(default=None, repr=False)
    method: str | None = None  # with goals: "fixpoint" or "bounded"
    bound: int | None = None  # won by "bounded": no goal waits for more rounds of fairness
    # What was done. `phases`, `work` and `attempts` are of the whole run; the others are of the
    # configuration that answered, or for UNKNOWN of the one that had most time.
    phases: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)
    work: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)
    attempts: tuple[Attempt, ...] = field(default=(), repr=False, compare=False)
    aggregation: tuple[AggregationStep, ...] = field(default=(), repr=False, compare=False)
    statistics: Mapping[str, int] = field(default_factory=dict, repr=False, compare=False)
    author: tuple[str, ...] = ()  # who found the verdict: engines, model-checker, or simplifier
    delivered: Delivered | None = field(default=None, repr=False)  # about a patch, or Verilog

    @cached_property
    def controller(self) -> "Controller | None":
        """The controller, ready to step, for a realizable game solved with `synthesize=True`."""
        from cosynth.runtime.controller import Controller

        return None if self._standalone is None else Controller(self._standalone)

    def _shown(self) -> tuple[str, Rows]:
        words = [f"{self.verdict} by {self.engine}/{self.algorithm} in {self.seconds:.2f} s"]
        words += [f"stopped at the limit: {self.reason}"] * bool(self.reason)
        if self.controller_gates is not None:
            words.append(f"the solution adds {self.controller_gates} gates")
        rows = [
            (g.index, g.latches, g.inputs, g.engine or "-", g.verdict or "-") for g in self.subgames
        ]
        header = "sub-game", "latches", "inputs", "engine", "verdict"
        return ", ".join(words + ["checked"] * self.verified), [header, *rows]

    def to_json(self) -> str:
        fields = {key: value for key, value in vars(self).items() if value not in (None, ())}
        for circuit in ("solution", "region", "_standalone", "controller"):
            fields.pop(circuit, None)
        fields["subgames"] = [subgame.to_dict() for subgame in self.subgames]
        fields["aggregation"] = [asdict(step) for step in self.aggregation]
        fields |= {"delivered": asdict(self.delivered)} if self.delivered else {}
        fields["attempts"] = [asdict(attempt) for attempt in self.attempts]
        return json.dumps({"format_version": 1, **fields})


class Final(NamedTuple):
    """An answer with its files. A later one replaces it."""

    result: Result
    files: dict[Path, bytes]


class Event(NamedTuple):
    """A line about a run in progress. A progress line replaces the one before."""

    kind: Literal["warning", "note", "progress"]
    text: str


Observer: TypeAlias = Callable[[Event], None]
