"""Redraw the paper's experiments: classic against the three aggregations, on both engines.

Prints a table and draws OUT/paper.png. Each family and engine is a campaign of `cosynth bench`,
with its report in a folder of OUT, so a second call resumes the first.
"""

import argparse
import sys
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import cosynth

ENGINES = "bdd", "sat"
ALGORITHMS = "classic", "global", "incremental", "back-and-forth"
AS_IN_THE_PAPER = "--no-simplify --decomposition paper --jobs 1"
# Rows, inner size and columns; then tanks, delay, soak and tanks on a pipe.
SIZES = {
    "matrix": [(n, n, n) for n in (2, 3, 4, 6, 8, 12)],
    "washing": [
        (2, 2, 2, 2),
        (4, 2, 2, 2),
        (8, 2, 2, 4),
        (8, 3, 3, 2),
        (12, 3, 3, 3),
        (20, 4, 4, 4),
    ],
}


def write_games(out, count):
    """A folder for each family, with its first `count` games and a table of their verdicts."""
    for family, sizes in SIZES.items():
        folder, rows = out / "games" / family, ["file\tstatus"]
        folder.mkdir(parents=True, exist_ok=True)
        paths = [folder / f"{family}_{'_'.join(map(str, size))}.aag" for size in sizes[:count]]
        for path, size in zip(paths, sizes, strict=False):
            path.write_text(getattr(cosynth, f"generate_{family}")(*size))
            crowded = family == "washing" and size[3] > size[1] + 1
            rows.append(f"{path.name}\t{'un' * crowded}realizable")
        (folder / "expected.tsv").write_text("\n".join(rows) + "\n")
        yield family, paths


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, help="a folder for each family, in place of ours")
    add("--quick", action="store_true", help="only the smallest game of each of our families")
    add("--timeout", type=float, default=2, help="seconds for each run (2)")
    add("--jobs", type=int, default=2, help="runs at a time (2)")
    add("--out", type=Path, default=Path("paper-results"), help="(paper-results)")
    given = parser.parse_args()
    if given.quick and given.folders:
        parser.error("--quick is for our own families")
    families = {folder.resolve().name: folder for folder in given.folders}
    if len(families) < len(given.folders):
        parser.error("each folder needs a name of its own")
    families = families or dict(write_games(given.out, 1 if given.quick else None))

    figure = Figure((9, 3.2 * len(families)), layout="constrained")
    grid = figure.subplots(len(families), len(ENGINES), squeeze=False, sharey=True)
    print("Games solved, and the solver's seconds on them")
    print(f"{'':24}", *(f"{algorithm:>15}" for algorithm in ALGORITHMS))
    failed = []
    for (family, games), row in zip(families.items(), grid, strict=True):
        for engine, axes in zip(ENGINES, row, strict=True):
            flags = f"--engine {engine} {AS_IN_THE_PAPER} --algorithm "
            runs = cosynth.benchmark(
                games,
                configs={algorithm: flags + algorithm for algorithm in ALGORITHMS},
                timeout=given.timeout,
                jobs=given.jobs,
                clock="solver",
                out=given.out / f"{family}-{engine}",
                progress=sys.stderr.isatty(),
            ).runs
            failed += (run for run in runs if run.flag or run.status == "crash")
            count, cells = len(runs) // len(ALGORITHMS), []
            for algorithm, marker in zip(ALGORITHMS, "os^v", strict=True):
                times = sorted(r.seconds for r in runs if r.solver == algorithm and r.solved)
                axes.plot(range(1, len(times) + 1), times, marker=marker, label=algorithm, ms=4)
                cells.append(f"{len(times)} in {sum(times):.2f}".rjust(15))
            title = f"{family} ({count}) on {engine}"
            print(f"{title:24}", *cells, flush=True)
            axes.set(title=title, xlabel="games solved", xlim=(0.5, count + 0.5))
            axes.set(ylabel="seconds for each", yscale="log", ylim=(0.003, given.timeout))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(given.out / "paper.png", dpi=110)
    print(f"figure: {given.out / 'paper.png'}")
    for run in failed:
        print(f"{run.solver} on {run.file}: {run.flag or run.detail}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except cosynth.InputError as error:
        sys.exit(f"error: {error}")
