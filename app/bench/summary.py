"""Flags and totals."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from cosynth.aiger.roles import listed
from cosynth.bench.games import VERDICTS
from cosynth.bench.store import Run
from cosynth.results.statistics import SIMPLIFIER, engines_among

Table: TypeAlias = list[list[object]]
VIRTUAL_BEST = "virtual best"


def flagged(runs: Sequence[Run]) -> list[Run]:
    """Mark verdicts that go against the known status or, where there is none, another run."""
    said = defaultdict(set)
    for run in runs:
        if run.status in VERDICTS:
            said[run.file].add(run.status)

    def flag(run: Run) -> str:
        if run.status not in VERDICTS or run.status == run.expected:
            return ""
        return "wrong" if run.expected else "conflict" if len(said[run.file]) > 1 else ""

    return [replace(run, flag=flag(run)) for run in runs]


def par2(run: Run, clock: str = "wall") -> float:
    return run.time(clock) if run.solved else 2 * run.timeout


def medians(runs: Sequence[Run], clock: str = "wall") -> list[Run]:
    """One run for each solver and game: a flagged one if there is one, or else the median of the
    repeats, which is the slower of two in the middle."""
    repeats = defaultdict(list)
    for run in runs:
        repeats[run.solver, run.file].append(run)
    return [
        next((run for run in group if run.flag), None)
        or sorted(group, key=partial(par2, clock=clock))[len(group) // 2]
        for group in repeats.values()
    ]


def by_solver(runs: Sequence[Run], clock: str = "wall") -> dict[str, list[Run]]:
    """Each solver's median runs, and last the best of those on each game."""
    groups, games = defaultdict(list), defaultdict(list)
    for run in medians(runs, clock):
        groups[run.solver].append(run)
        games[run.file].append(run)
    best = [min(group, key=partial(par2, clock=clock)) for group in games.values()]
    return {**groups, VIRTUAL_BEST: best}


def without_engine(runs: Sequence[Run]) -> list[str]:
    """Warnings about the runs that were answered although no engine did any work."""
    games: dict[tuple[str, bool], dict[str, None]] = defaultdict(dict)
    for run in runs:
        if run.author and not engines_among(run.author):
            games[run.solver, SIMPLIFIER in run.author][run.file] = None
    return [
        f"{solver}: {'simplification' if simplified else 'the model checker'} settled "
        f"{listed(list(files))} before any engine ran, so the time says nothing of an engine"
        + "; --no-simplify takes a game as it is written"
        * simplified
        for (solver, simplified), files in games.items()
    ]


def tables(runs: Sequence[Run], clock: str = "wall") -> tuple[Table, Table]:
    """Totals by family, and overall."""
    solvers = by_solver(runs, clock)
    solved_by = Counter(run.file for run in medians(runs, clock) if run.solved)

    def totals(name: str, group: list[Run]) -> tuple[int, object, str]:
        unique = sum(run.solved and solved_by[run.file] == 1 for run in group)
        mean = sum(par2(run, clock) for run in group) / len(group)
        return (
            sum(run.solved for run in group),
            "-" if name == VIRTUAL_BEST else unique,
            f"{mean:.2f}",
        )

    families: Table = [["family: solved / unique / PAR-2", "games", *solvers]]
    for family, count in Counter(run.family for run in solvers[VIRTUAL_BEST]).items():
        cells = (
            totals(name, [r for r in group if r.family == family])
            for name, group in solvers.items()
        )
        families.append([family, count, *(" / ".join(map(str, cell)) for cell in cells)])
    failures = "timeout", "memout", "crash", "unknown"
    overall: Table = [["solver", "games", "solved", "unique", "PAR-2", *failures, "flagged"]]
    for name, group in solvers.items():
        counts = [sum(run.status == failure for run in group) for failure in failures]
        counts.append(sum(bool(run.flag) for run in group))
        rest = ["-"] * len(counts) if name == VIRTUAL_BEST else counts
        overall.append([name, len(group), *totals(name, group), *rest])
    return families, overall
