"""The cactus plot and the scatter plots, as SVG."""

import io
import warnings
from collections.abc import Mapping, Sequence
from itertools import cycle

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from cosynth.bench.store import Run
from cosynth.bench.summary import VIRTUAL_BEST

_STYLE = {
    "text.parse_math": False,  # names are text, dollars and all
    "svg.fonttype": "none",
    "svg.hashsalt": "cosynth",
    "axes.grid": True,
    "grid.alpha": 0.3,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_FLOOR = 0.01  # seconds; a logarithmic axis must start somewhere, and no process starts faster


def cactus(solvers: Mapping[str, Sequence[Run]]) -> str:
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure((8, 4.5), layout="constrained")
        axes = figure.subplots()
        lines = []
        for (name, runs), marker in zip(solvers.items(), cycle("osD^vPX")):
            times = sorted(max(run.wall, _FLOOR) for run in runs if run.solved)
            (line,) = axes.plot(range(1, len(times) + 1), times, marker=marker, markersize=3)
            if name == VIRTUAL_BEST:
                line.set(color="grey", linestyle="--", marker="")
            lines.append((line, f"{_clean(name)} ({len(times)})"))
        axes.set(xlabel="games solved", ylabel="seconds for each", xlim=(0, None))
        axes.set(
            ylim=(_FLOOR, 1.2 * max(_FLOOR, *(runs[0].timeout for runs in solvers.values()))),
            yscale="log",
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.legend(*zip(*lines, strict=True), loc="outside right upper", frameon=False)
        return _svg(figure)


def scatter(first: Sequence[Run], second: Sequence[Run]) -> str:
    """Each game's time under two solvers. Unsolved games sit beyond the dotted lines."""
    limit = max(first[0].timeout, _FLOOR)
    xs, ys = (
        [max(r.wall, _FLOOR) if r.solved else 1.6 * limit for r in runs] for runs in (first, second)
    )
    span = _FLOOR * 0.8, 2.2 * limit
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure((3.8, 3.8), layout="constrained")
        axes = figure.subplots()
        axes.plot(span, span, color="grey", linewidth=0.8)
        axes.axhline(limit, color="grey", linestyle=":")
        axes.axvline(limit, color="grey", linestyle=":")
        axes.scatter(xs, ys, s=14, alpha=0.6)
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
        axes.set(xlabel=f"{_clean(first[0].solver)} (s)", ylabel=f"{_clean(second[0].solver)} (s)")
        return _svg(figure)


def _clean(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)


def _svg(figure: Figure) -> str:
    for axis in (figure.axes[0].xaxis, figure.axes[0].yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
    text = io.StringIO()
    with warnings.catch_warnings(action="ignore"):  # about glyphs, which the browser supplies
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return text.getvalue()[text.getvalue().index("<svg") :]
