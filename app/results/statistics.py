"""What a run did and when: its phases, the turns of its workers, and their activities.

The record is kept by whoever hears the run, so it is whole up to the moment when a limit strikes.
"""

import json
import time
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from cosynth.compose.dispatch import CEGIS, CLASSIC
from cosynth.compose.log import MODEL_CHECKER, PEAK, Activity, Kind, Mark
from cosynth.results.result import AggregationStep, Attempt, Result, SubGame, Verdict

SIMPLIFIER = "simplifier"
PHASES = ("reading", "simplifying", "solving", "extracting", "optimising", "checking")
_DIGITS = 4  # of a number of seconds
_SHOWN = 0.001  # seconds; less would be printed as 0

EntrantKey: TypeAlias = tuple[float, int]  # when its race began, and its place there
Process: TypeAlias = tuple[EntrantKey, int]  # and which share of its sub-games


class Phase(NamedTuple):
    """One of `PHASES` begins."""

    name: str
    time: float

    @staticmethod
    def begins(name: str) -> "Phase":
        return Phase(name, time.monotonic())


class Entered(NamedTuple):
    """A configuration enters a race."""

    key: EntrantKey
    result: Result  # with no verdict yet; `rerun` has its flags
    whole: bool  # it solves all the sub-games that `result` lists as one


class Turn(NamedTuple):
    """From `time` on, these processes have the cores."""

    running: Sequence[Process]
    time: float


class Marks(NamedTuple):
    process: Process
    marks: Sequence[Mark]


class Happened(NamedTuple):
    """The message that carries the others, a few times a second."""

    events: Sequence[Entered | Turn | Marks]


@dataclass
class _Total:
    seconds: float = 0
    counts: dict[str, int] = field(default_factory=dict)
    parts: dict[str, None] = field(default_factory=dict)  # in the order of their latest work
    won: bool | None = None

    def add(self, part: str, seconds: float, counts: Mapping[str, int], won: bool | None) -> None:
        self.seconds += seconds
        self.parts.pop(part, None)
        self.parts[part], self.won = None, self.won if won is None else won
        self.count(counts)

    def count(self, counts: Mapping[str, int]) -> None:
        for name, n in counts.items():
            before = self.counts.get(name, 0)
            self.counts[name] = max(before, n) if name == PEAK else before + n

    @property
    def last(self) -> str:
        return next(reversed(self.parts))


class _Clock:
    """The time that one process has had a core."""

    def __init__(self) -> None:
        self.switches: list[float] = []  # on, off, on, ...
        self._before: list[float] = []  # the time had before each

    @property
    def running(self) -> bool:
        return len(self.switches) % 2 == 1

    def switch(self, when: float) -> None:
        self._before.append(self.at(when))
        self.switches.append(when)

    def at(self, when: float) -> float:
        past = bisect_right(self.switches, when)
        return past and self._before[past - 1] + past % 2 * (when - self.switches[past - 1])


class _Span(NamedTuple):
    activity: Activity
    start: float
    end: Mark
    seconds: float


class Record:
    def __init__(self) -> None:
        self._phases: list[Phase] = []
        self._entered: dict[EntrantKey, Entered] = {}
        self._clocks: dict[Process, _Clock] = defaultdict(_Clock)
        self._marks: dict[Process, list[Mark]] = defaultdict(list)

    def hear(self, message: Phase | Happened) -> None:
        if isinstance(message, Phase):
            self._phases.append(message)
            return
        for event in message.events:
            if isinstance(event, Entered):
                self._entered[event.key] = event
            elif isinstance(event, Marks):
                self._marks[event.process] += event.marks
            else:
                for process in {*self._clocks, *event.running}:
                    if self._clocks[process].running != (process in event.running):
                        self._clocks[process].switch(event.time)

    def _spans(self, process: Process, now: float) -> Iterator[_Span]:
        clock = self._clocks[process]
        for mark, end in pairwise([*self._marks[process], Mark(now, None, {})]):
            if mark.activity:
                yield _Span(mark.activity, mark.time, end, clock.at(end.time) - clock.at(mark.time))

    def _processes(self, key: EntrantKey) -> list[Process]:
        return [process for process in self._marks if process[0] == key]

    def _solving(self, key: EntrantKey, now: float) -> list[_Span]:
        spans = (span for process in self._processes(key) for span in self._spans(process, now))
        return [span for span in spans if span.activity.kind is not Kind.EXTRACTING]

    def result(self, key: EntrantKey, won: bool | None = None) -> Result:
        """What one configuration has done, and who did it."""
        _, result, whole = self._entered[key]
        totals: dict[tuple[Kind, tuple[int, ...]], _Total] = defaultdict(_Total)
        steps: dict[Activity, _Total] = defaultdict(_Total)
        everything, spans = _Total(), self._solving(key, time.monotonic())
        for activity, _, end, seconds in spans:
            kind, part, members = activity
            total = steps[activity] if kind is Kind.AGGREGATION else totals[kind, members]
            for tally in (total, everything):
                tally.add(part, seconds, end.counts, end.won)
        for process in self._processes(key):
            for mark, end in pairwise([Mark(0, None, {}), *self._marks[process]]):
                if not mark.activity:  # counted between two activities
                    everything.count(end.counts)
        author = tuple(work := _work(spans))
        subgames = []
        for g in result.subgames:
            own = totals.get((Kind.SUBGAME, (0 if whole else g.index,)))
            alone = own.won if own and not whole else None
            if alone is None and (won or len(result.subgames) == 1):
                alone = won
            known: dict[str, Any] = {} if alone is None else {"verdict": Verdict.of(alone)}
            if own:
                seconds = round(own.seconds, _DIGITS)
                known.update(engine=own.last, seconds=seconds, statistics=own.counts)
            elif alone is not None:
                combined = (step.part for step in reversed(steps) if g.index in step.subgames)
                other = MODEL_CHECKER if MODEL_CHECKER in author else (*author, SIMPLIFIER)[0]
                known.update(engine=next(combined, other), seconds=0.0)
            subgames.append(SubGame(**vars(g) | known))
        aggregation = tuple(
            AggregationStep(members, part, round(total.seconds, _DIGITS), total.counts)
            for (_, part, members), total in steps.items()
        )
        result = replace(
            result,
            subgames=tuple(subgames),
            aggregation=aggregation,
            statistics=everything.counts,
            work=work,
        )
        if won is None:
            return replace(result, rerun=None)
        engine = result.engine if engines_among(author) else (*author, SIMPLIFIER)[0]
        return replace(result, verdict=Verdict.of(won), engine=engine, author=author or (engine,))

    def unfinished(self, result: Result) -> Result:
        """`result`, with what the configuration that had most time in the last race has done."""
        now, last = time.monotonic(), max(self._entered, default=(0, 0))[0]
        keys = [key for key in self._entered if key[0] == last]
        if not keys:
            return result
        most = self.result(max(keys, key=lambda key: self._seconds(key, now)))
        return replace(
            result, subgames=most.subgames, aggregation=most.aggregation, statistics=most.statistics
        )

    def _seconds(self, key: EntrantKey, now: float) -> float:
        return sum(clock.at(now) for process, clock in self._clocks.items() if process[0] == key)

    def totalled(self, result: Result) -> Result:
        """`result` with the phases, and the work of every configuration that ran."""
        now, phases = time.monotonic(), dict.fromkeys(PHASES, 0.0)
        for phase, after in pairwise([*self._phases, Phase("", now)]):
            phases[phase.name] = round(phases[phase.name] + after.time - phase.time, _DIGITS)
        spans = {key: self._solving(key, now) for key in self._entered}
        attempts = tuple(
            Attempt(own.rerun or "", own.algorithm, round(seconds, _DIGITS), _work(spans[key]))
            for key, (_, own, _) in self._entered.items()
            if (seconds := self._seconds(key, now))
        )
        work = _work([span for own in spans.values() for span in own])
        return replace(result, phases=phases, work=work, attempts=attempts)

    def trace(self) -> bytes:
        """Chrome's trace events: a row for the phases, and two for each worker."""
        now, origin = time.monotonic(), self._phases[0].time
        events: list[dict[str, Any]] = []

        def row(pid: int, tid: int, name: str, kind: str = "thread_name") -> None:
            events.append({"ph": "M", "pid": pid, "tid": tid, "name": kind, "args": {"name": name}})

        def event(pid: int, tid: int, name: str, start: float, end: float, **more: Any) -> None:
            first, last = (round((moment - origin) * 10**6) for moment in (start, end))
            place = {"pid": pid, "tid": tid, "ts": first, "dur": last - first}
            events.append({"ph": "X", "name": name, **place, **more})

        row(1, 0, "cosynth", "process_name")
        row(1, 0, "phases")
        for phase, after in pairwise([*self._phases, Phase("", now)]):
            event(1, 0, phase.name, phase.time, after.time, cat="phase")
        for pid, process in enumerate(sorted(self._clocks), 2):
            row(pid, 0, self._entered[process[0]].result.rerun or "", "process_name")
            row(pid, 2 * pid, "has a core")
            row(pid, 2 * pid + 1, "work")
            switches = self._clocks[process].switches
            stop = now if len(switches) % 2 else switches[-1]
            for start, end in zip(switches[::2], [*switches[1::2], now], strict=False):
                event(pid, 2 * pid, "running", start, end, cat="race")
            for activity, start, end, total in _joined(self._spans(process, now)):
                kind, part, members = activity
                name = " ".join(filter(None, [kind, ranges(members), f"({part})"]))
                about = {"engine": part, "subgames": members, **total.counts}
                event(
                    pid, 2 * pid + 1, name, start, max(start, min(end, stop)), cat=kind, args=about
                )
                if "hand_overs" in total.counts:
                    event(pid, 2 * pid + 1, f"hand-over from {part}", end, end, cat="hand-over")
        return json.dumps({"traceEvents": events, "displayTimeUnit": "ms"}).encode()


def _joined(spans: Iterator[_Span]) -> list[tuple[Activity, float, float, _Total]]:
    """One stretch for each activity that only a report of progress interrupted."""
    joined: list[tuple[Activity, float, float, _Total]] = []
    for activity, start, end, seconds in spans:
        total = _Total()
        if joined and (joined[-1][0], joined[-1][2]) == (activity, start):
            _, start, _, total = joined.pop()
        total.add(activity.part, seconds, end.counts, end.won)
        joined.append((activity, start, end.time, total))
    return joined


def _work(spans: Sequence[_Span]) -> dict[str, float]:
    """The seconds of each part, the largest first."""
    work: dict[str, float] = defaultdict(float)
    for span in spans:
        work[span.activity.part] += span.seconds
    return {part: round(work[part], _DIGITS) for part in sorted(work, key=lambda p: -work[p])}


def engines_among(parts: Iterable[str]) -> tuple[str, ...]:
    """The engines among a result's authors."""
    return tuple(part for part in parts if part not in (MODEL_CHECKER, SIMPLIFIER))


def ranges(indices: Sequence[int]) -> str:
    """Ascending indices as `--assign` takes them, such as `0,2-5`."""
    firsts = [k for before, k in pairwise([-2, *indices]) if k != before + 1]
    lasts = [k for k, after in pairwise([*indices, -2]) if after != k + 1]
    return ",".join(f"{a}-{b}" if a != b else str(a) for a, b in zip(firsts, lasts, strict=True))


def tables(result: Result) -> Iterator[list[Sequence[object]]]:
    """The statistics for a reader, each table with its header first."""
    phases = {name: seconds for name, seconds in result.phases.items() if seconds}
    yield [("phase", "seconds"), *((name, f"{s:.3f}") for name, s in phases.items())]
    if not result.attempts:
        return
    rows = [
        (a.flags, f"{a.seconds:.3f}", ", ".join(f"{p} {s:.3f}" for p, s in a.work.items()) or "-")
        for a in result.attempts
    ]
    yield [("configuration", "seconds", "work"), *rows]
    if steps := list(_steps(result)):
        counted = sorted({name for step in steps for name in step.counts})
        table: list[Sequence[object]] = [("step", "by", "verdict", "seconds", *counted)]
        for name, part, verdict, seconds, counts in steps:
            cells = (counts.get(count, "-") for count in counted)
            table.append((name, part, verdict or "-", f"{seconds:.3f}", *cells))
        yield table


class _Row(NamedTuple):
    name: str
    part: str
    verdict: str | None
    seconds: float
    counts: Mapping[str, int]


def _steps(result: Result) -> Iterator[_Row]:
    """All the work of the configuration that answered, or else had most time."""
    own = max(result.attempts, key=lambda a: (a.flags == result.rerun, a.seconds))
    rows: list[_Row] = []
    if own.algorithm not in (CLASSIC, CEGIS):
        rows += (
            _Row(f"sub-game {g.index}", g.engine or "-", g.verdict, g.seconds, g.statistics)
            for g in result.subgames
            if g.seconds
        )
        rows += (
            _Row(
                f"combining {ranges(step.subgames)}",
                step.engine,
                None,
                step.seconds,
                step.statistics,
            )
            for step in result.aggregation
        )
    yield from rows
    # What no step holds: the model checker's work, and choosing, building and moving sets.
    seconds = sum(own.work.values()) - sum(row.seconds for row in rows)
    counts = Counter(result.statistics)
    for row in rows:
        counts.subtract({**row.counts, PEAK: counts[PEAK]})
    if not rows and own.work:
        yield _Row("the whole game", ", ".join(own.work), result.verdict, seconds, counts)
    elif seconds >= _SHOWN:
        parts = {step.engine for step in result.aggregation} | own.work.keys() & {MODEL_CHECKER}
        yield _Row("between steps", ", ".join(sorted(parts or own.work)), None, seconds, +counts)
