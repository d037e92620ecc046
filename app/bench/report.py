"""The self-contained HTML report."""

from collections.abc import Sequence
from html import escape
from importlib import resources
from string import Template

from cosynth.bench.store import Run, machine
from cosynth.bench.summary import VIRTUAL_BEST, Table, by_solver, tables, without_engine

_COLUMNS = {
    "file": "game",
    "solver": "solver",
    "status": "result",
    "expected": "known",
    "flag": "flag",
    "wall": "wall (s)",
    "seconds": "solver (s)",
    "cpu": "CPU (s)",
    "memory_mb": "memory (MB)",
    "controller_gates": "controller gates",
    "detail": "detail",
}


def render(runs: Sequence[Run], earlier: Sequence[Run], plots: Sequence[str], clock: str) -> str:
    """The page. `plots` are the cactus plot and then the scatter plots, as SVG."""
    solvers = by_solver(runs, clock)
    real = {name: group for name, group in solvers.items() if name != VIRTUAL_BEST}
    families, overall = tables(runs, clock)
    here, flagged = machine(), sum(bool(run.flag) for run in runs)
    memory = f" and {runs[0].memory_limit:g} MB" if runs[0].memory_limit else ""
    repeats = 1 + max(run.repeat for run in runs)
    median = f", and the median of {repeats} runs" * (repeats > 1)
    setup = (
        f"{len(solvers[VIRTUAL_BEST])} games, {runs[0].timeout:g} s{memory} a run. Totals and "
        f"plots use {clock} time{median}. "
        f"Started from {here['processor']}, {here['cores']} cores, with "
        + ", ".join(f"{name} {version}" for name, version in here["versions"].items())
    )
    page = Template(resources.files("cosynth.bench").joinpath("report.html").read_text("utf-8"))
    commands: Table = [[name, group[0].command] for name, group in real.items()]
    rows: Table = [[getattr(run, key) for key in _COLUMNS] for run in runs]
    alarm = f"{flagged} wrong or conflicting verdicts: sort the runs by flag."
    others = ""
    if earlier:
        *totals, _virtual_best = tables(earlier, clock)[1]
        listed: Table = [[getattr(run, key) for key in _COLUMNS] for run in earlier]
        others = "<h2>Other versions of cosynth</h2>\n" + _table(totals)
        others += _table([[*_COLUMNS.values()], *listed])
    return page.substitute(
        setup=escape(setup),
        alarm=f'<p class="alarm">{alarm}</p>' if flagged else "",
        warnings="".join(f"<p>Warning: {escape(text)}.</p>" for text in without_engine(runs)),
        overall=_table(overall),
        commands=_table([["solver", "command"], *commands]),
        cactus=plots[0],
        scatters="".join(plots[1:]) or "<p>These need two solvers.</p>",
        others=others,
        families=_table(families),
        runs=_table([[*_COLUMNS.values()], *rows]),
    )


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
