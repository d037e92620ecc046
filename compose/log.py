"""What a method is doing at each moment, reported from inside its worker."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Any, NamedTuple

MODEL_CHECKER = "model-checker"
PEAK = "peak_nodes"  # the one count that is a maximum, and no total
_REPORT_EVERY = 0.1  # seconds; about so much of the counts is lost when a limit strikes
_BRIEF = 0.01  # seconds; a report of its own would cost such a step a percent or more


class Kind(StrEnum):
    SUBGAME = "sub-game"
    AGGREGATION = "aggregation"  # one step of it
    PAIRING = "between steps"
    WEAKENED = "weakened game"
    PROVING = "model checking"
    SEARCH = "search"
    EXTRACTING = "extracting"  # no part of the work of solving


class Activity(NamedTuple):
    kind: Kind
    part: str  # who works: an engine by name, or the model checker
    subgames: tuple[int, ...] = ()


class Mark(NamedTuple):
    """From `time` on the worker is at `activity`. The other fields are of the one before."""

    time: float
    activity: Activity | None
    counts: dict[str, int]  # since the last mark
    won: bool | None = None


class Report(NamedTuple):
    marks: list[Mark]
    shown: dict[str, int]  # for the progress line

    def __reduce__(self) -> tuple[Any, ...]:
        # One goes out for each sub-game, and plain tuples pickle three times as fast.
        marks = [(t, a and (a.kind.value, *a[1:]), counts, won) for t, a, counts, won in self.marks]
        return _report, (marks, self.shown)


def _report(marks: list[Any], shown: dict[str, int]) -> Report:
    return Report(
        [Mark(t, a and Activity(Kind(a[0]), *a[1:]), *rest) for t, a, *rest in marks], shown
    )


class Log:
    """Activities may nest. An outer one rests while an inner one goes on."""

    def __init__(self, send: Callable[[Report], None] = lambda _: None) -> None:
        self._send, self._sent = send, 0.0
        self._stack: list[tuple[Activity | None, dict[str, int]]] = [(None, {})]
        self._seen: dict[str, int] = {}  # of the watched counts, at the last mark
        self._own: dict[str, int] = {}
        self._won: bool | None = None
        self._marks: list[Mark] = []

    @contextmanager
    def doing(self, activity: Activity, counts: dict[str, int] | None = None) -> Iterator[None]:
        """Charge the block to `activity`, with what it adds to an engine's `counts`."""
        self._mark(activity)
        self._stack.append((activity, {}))
        self.watch({} if counts is None else counts)
        self.flush()
        try:
            yield
        finally:
            outer, theirs = self._stack[-2]
            self._mark(outer)
            self._stack.pop()
            self.watch(theirs)
            # With no outer activity, or after a brief step, the next one is about to begin.
            brief = time.monotonic() - self._sent < _BRIEF
            if outer and not (brief and outer.kind is Kind.PAIRING):
                self.flush()

    def watch(self, counts: dict[str, int]) -> None:
        """Take the present activity's counts from here, as from an engine made inside it."""
        counts[PEAK] = 0
        self._stack[-1], self._seen = (self._stack[-1][0], counts), dict(counts)

    def count(self, name: str) -> None:
        self._own[name] = self._own.get(name, 0) + 1

    def settled(self, won: bool) -> None:
        """The present activity has decided its sub-game."""
        self._won = won

    def progress(self, **shown: int) -> None:
        if time.monotonic() - self._sent > _REPORT_EVERY:
            self.flush(shown)

    def flush(self, shown: dict[str, int] | None = None) -> None:
        if shown is not None:
            self._mark(self._stack[-1][0])
        self._send(Report(self._marks, shown or {}))
        self._marks, self._sent = [], time.monotonic()

    def _mark(self, activity: Activity | None) -> None:
        now, seen, counts = dict(self._stack[-1][1]), self._seen, self._own
        for name, n in now.items():
            if added := n if name == PEAK else n - seen.get(name, 0):
                counts[name] = added
        self._marks.append(Mark(time.monotonic(), activity, counts, self._won))
        self._seen, self._own, self._won = now, {}, None
