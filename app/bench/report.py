"""The self-contained HTML report."""

from collections.abc import Sequence
from html import escape
from importlib import resources
from itertools import combinations, islice
from string import Template

from cosynth.bench import plots
from cosynth.bench.store import Run, machine
from cosynth.bench.summary import VIRTUAL_BEST, Table, by_solver, tables

_SCATTERS = 15  # plots: every pair of six solvers
_COLUMNS = {
    "file": "game",
    "solver": "solver",
    "status": "result",
    "expected": "known",
    "flag": "flag",
    "wall": "wall (s)",
    "cpu": "CPU (s)",
    "memory_mb": "memory (MB)",
    "controller_gates": "controller gates",
    "detail": "detail",
}


def render(runs: Sequence[Run], earlier: Sequence[Run] = ()) -> tuple[str, str]:
    """The page, and the cactus plot alone."""
    solvers = by_solver(runs)
    real = {name: group for name, group in solvers.items() if name != VIRTUAL_BEST}
    cactus = plots.cactus(solvers if len(real) > 1 else real)
    pairs = islice(combinations(real.values(), 2), _SCATTERS)
    families, overall = tables(runs)
    here, flagged = machine(), sum(bool(run.flag) for run in runs)
    memory = f" and {runs[0].memory_limit:g} MB" if runs[0].memory_limit else ""
    setup = (
        f"{len(solvers[VIRTUAL_BEST])} games, {runs[0].timeout:g} s{memory} a run. Started from "
        f"{here['processor']}, {here['cores']} cores, with "
        + ", ".join(f"{name} {version}" for name, version in here["versions"].items())
    )
    page = Template(resources.files("cosynth.bench").joinpath("report.html").read_text("utf-8"))
    commands: Table = [[name, group[0].command] for name, group in real.items()]
    rows: Table = [[getattr(run, key) for key in _COLUMNS] for run in runs]
    alarm = f"{flagged} wrong or conflicting verdicts: sort the runs by flag."
    others = ""
    if earlier:
        *totals, _virtual_best = tables(earlier)[1]
        listed: Table = [[getattr(run, key) for key in _COLUMNS] for run in earlier]
        others = "<h2>Other versions of cosynth</h2>\n" + _table(totals)
        others += _table([[*_COLUMNS.values()], *listed])
    text = page.substitute(
        setup=escape(setup),
        alarm=f'<p class="alarm">{alarm}</p>' if flagged else "",
        overall=_table(overall),
        commands=_table([["solver", "command"], *commands]),
        cactus=cactus,
        scatters="".join(plots.scatter(*pair) for pair in pairs)
        or "<p>These need two solvers.</p>",
        others=others,
        families=_table(families),
        runs=_table([[*_COLUMNS.values()], *rows]),
    )
    return text, cactus


def _table(rows: Table) -> str:
    head = "".join(f"<th><button>{escape(str(cell))}</button></th>" for cell in rows[0])
    body = "\n".join(
        "<tr>"
        + "".join(f"<td>{escape('' if cell is None else str(cell))}</td>" for cell in row)
        + "</tr>"
        for row in rows[1:]
    )
    table = f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"
    return f'<div class="scroll">{table}</div>'
