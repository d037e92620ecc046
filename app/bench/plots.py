"""The cactus plot and the scatter plots."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import combinations, cycle, islice

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from cosynth.bench.store import Run
from cosynth.bench.summary import VIRTUAL_BEST, by_solver

_STYLE = {
    "text.parse_math": False,  # names are text, dollars and all
    "svg.fonttype": "none",
    "svg.hashsalt": "cosynth",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "savefig.dpi": 150,
    "axes.grid": True,
    "grid.alpha": 0.3,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# Without dates, the same results give the same files.
_METADATA = {"svg": ("Date", "Creator", "Format", "Type"), "pdf": ("CreationDate",), "png": ()}
_FLOOR = 0.001  # seconds; a logarithmic axis must start somewhere
_SCATTERS = 28  # plots: every pair of eight solvers
_NAME = 60  # characters of a solver's name in that of a file


def figures(runs: Sequence[Run], clock: str = "wall") -> dict[str, Figure]:
    """The cactus plot and then the scatter plots, each under a name that is fit for a file."""
    solvers = by_solver(runs, clock)
    real = {name: group for name, group in solvers.items() if name != VIRTUAL_BEST}
    found = {"cactus": cactus(solvers if len(real) > 1 else real, clock)}
    for pair in islice(combinations(real, 2), _SCATTERS):
        name = "scatter-" + "-vs-".join(re.sub(r"[^a-z0-9-]", "_", x.lower())[:_NAME] for x in pair)
        while name in found:
            name += "_"
        found[name] = scatter(real[pair[0]], real[pair[1]], clock)
    return found


def cactus(solvers: Mapping[str, Sequence[Run]], clock: str = "wall") -> Figure:
    """For each solver, the times of the games that it solved, in rising order."""
    runs = [run for group in solvers.values() for run in group]
    with _figure(8, 4.5) as figure:
        axes = figure.subplots()
        lines = []
        for (name, group), marker in zip(solvers.items(), cycle("osD^vPX")):
            times = sorted(max(run.time(clock), _FLOOR) for run in group if run.solved)
            (line,) = axes.plot(range(1, len(times) + 1), times, marker=marker, markersize=4)
            if name == VIRTUAL_BEST:
                line.set(color="grey", linestyle="--", marker="")
            lines.append((line, f"{_clean(name)} ({len(times)})"))
        axes.set(xlabel="games solved", ylabel=f"{clock} time for each (s)", yscale="log")
        most = max(map(len, solvers.values()))
        axes.set(xlim=(0.5, most + 0.5), ylim=(_lowest(runs, clock), 1.2 * _limit(runs)))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        figure.legend(*zip(*lines, strict=True), loc="outside right upper", frameon=False)
    return figure


def scatter(first: Sequence[Run], second: Sequence[Run], clock: str = "wall") -> Figure:
    """Each game's time under two solvers. Unsolved games sit beyond the dotted lines."""
    limit = _limit(first)
    xs, ys = (
        [max(r.time(clock), _FLOOR) if r.solved else 1.6 * limit for r in runs]
        for runs in (first, second)
    )
    span = _lowest([*first, *second], clock), 2.2 * limit
    with _figure(3.8, 3.8) as figure:
        axes = figure.subplots()
        axes.plot(span, span, color="grey", linewidth=0.8)
        axes.axhline(limit, color="grey", linestyle=":")
        axes.axvline(limit, color="grey", linestyle=":")
        axes.scatter(xs, ys, s=14, alpha=0.6)
        x, y = (f"{_clean(runs[0].solver)}: {clock} time (s)" for runs in (first, second))
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span, xlabel=x, ylabel=y)
    return figure


def encode(figure: Figure, kind: str) -> bytes:
    """The figure as a file of this kind: svg, pdf or png."""
    data = io.BytesIO()
    # The warnings are about glyphs that the font lacks.
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        figure.savefig(data, format=kind, metadata=dict.fromkeys(_METADATA[kind]))
    return data.getvalue()[data.getvalue().index(b"<svg") if kind == "svg" else 0 :]


@contextmanager
def _figure(width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        yield (figure := Figure((width, height), layout="constrained"))
        for axis in (figure.axes[0].xaxis, figure.axes[0].yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())


def _limit(runs: Sequence[Run]) -> float:
    return max(runs[0].timeout, _FLOOR)


def _lowest(runs: Sequence[Run], clock: str) -> float:
    """Where an axis of time starts: below every time, and below a tenth of the limit."""
    return 0.7 * max(min([_limit(runs) / 10, *(r.time(clock) for r in runs if r.solved)]), _FLOOR)


def _clean(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)
