"""Flags and totals."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

from cosynth.bench.games import VERDICTS
from cosynth.bench.store import Run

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


def par2(run: Run) -> float:
    return run.wall if run.solved else 2 * run.timeout


def by_solver(runs: Sequence[Run]) -> dict[str, list[Run]]:
    """Each solver's runs, and last the best run on each game."""
    groups, games = defaultdict(list), defaultdict(list)
    for run in runs:
        groups[run.solver].append(run)
        games[run.file].append(run)
    return {**groups, VIRTUAL_BEST: [min(group, key=par2) for group in games.values()]}


def tables(runs: Sequence[Run]) -> tuple[Table, Table]:
    """Totals by family, and overall."""
    solvers = by_solver(runs)
    solved_by = Counter(run.file for run in runs if run.solved)

    def totals(name: str, group: list[Run]) -> tuple[int, object, str]:
        unique = sum(run.solved and solved_by[run.file] == 1 for run in group)
        mean = sum(map(par2, group)) / len(group)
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
