"""The commands that compare solvers: `crosscheck` and `bench`."""

import json as jsonlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import cosynth
from cosynth.aiger.formats import files
from cosynth.cli.console import BAD_INPUT, FAILED, NO, STATUS, UNDECIDED, YES, Console
from cosynth.display import Rows, filled, printable
from cosynth.errors import InputError
from cosynth.requests.flags import named

if TYPE_CHECKING:
    from cosynth.crosschecking.comparing import Run


def crosscheck(
    console: Console,
    spec: Sequence[str] = (),
    json: bool = False,
    random: int | None = None,
    shrink: str | None = None,
    **options: Any,
) -> int:
    from cosynth.crosschecking.games import size
    from cosynth.requests.commands import READING

    if shrink is not None:
        files.check_targets([shrink], spec)
    calls: list[dict[str, Any]] = [options | {"spec": path} for path in spec]
    if random is not None or not spec:
        own = {key: value for key, value in options.items() if not spec or key not in READING}
        calls.append(own | {"random": random})
    statuses = set()
    for call in calls:
        try:
            check = cosynth.crosscheck(**call, shrink=shrink, observer=console.observe)
        except InputError as error:
            if "spec" not in call or not str(error).startswith(call["spec"]):
                raise  # a bad option is bad for every file
            console.error(str(error))
            statuses.add(BAD_INPUT)
            continue
        statuses.add(STATUS[check.agree])
        for run in {run.reason: run for run in reversed(check.runs) if run.reason}.values():
            if run.crashed:
                console.error(f"{check.file}: {run}: {run.reason}")
                statuses.add(FAILED)
            elif str(run.reason).startswith("refused") and (check.agree is None or "spec" in call):
                console.warn(f"{check.file}: {run}: {run.reason}")
        if json:
            head = {"format_version": 1, "agree": check.agree, "doubt": check.doubt}
            console.answer(jsonlib.dumps(head | asdict(check)))
        else:
            console.table(_matrix(check))
            console.answer("\n".join(_conclusion(check)))
        if check.shrunk:
            console.inform(f"wrote {shrink} ({size(check.shrunk)})")
            shrink = None  # the file keeps the first fault
        elif check.agree is False and statuses <= {YES, NO}:
            console.suggest("--shrink FILE writes a small game on which they differ")
    return next((s for s in (NO, FAILED, BAD_INPUT, UNDECIDED) if s in statuses), YES)


def _matrix(check: "cosynth.Crosscheck") -> Rows:
    """A column for each engine, and a row for each way to run it."""
    rows: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in check.runs:
        row = run.algorithm + f" --liveness {run.method}" * bool(run.method)
        rows[row + " --no-simplify" * (not run.simplify)][run.engine].append(run)
    engines = dict.fromkeys(run.engine for run in check.runs)
    several = any(runs[1:] for cells in rows.values() for runs in cells.values())  # games
    body = (
        (row, *(_cell(cells[engine], several) for engine in engines)) for row, cells in rows.items()
    )
    return [(check.file, *engines), *body]


def _cell(runs: Sequence["Run"], several: bool) -> str:
    if not runs:
        return "-"
    failures = Counter(run.reason.partition(":")[0] for run in runs if run.reason)
    if several:
        counts = Counter(solved=sum(bool(run.worked) for run in runs), **failures)
        counts["needed no engine"] = len(runs) - counts.total()
        return ", ".join(f"{n} {outcome}" for outcome, n in (+counts).items())
    (run,) = runs
    idle = " (no engine)" * (not run.worked and not failures)
    return f"{next(iter(failures), run.verdict)} {run.seconds:.2f} s{idle}"


def _conclusion(check: "cosynth.Crosscheck") -> Iterator[str]:
    for disagreement in check.disagreements:
        yield f"DISAGREE: {printable(disagreement)}"
    if check.refuted:
        yield from filled("The checker refutes", check.refuted)
    if not check.disagreements:
        yield "AGREE" if check.agree else f"UNDECIDED: {printable(str(check.doubt))}"


def bench(
    console: Console, config: Sequence[str] = (), peer: Sequence[str] = (), **options: Any
) -> int:
    from cosynth.bench import summary

    campaign = cosynth.benchmark(
        configs=named("--config", config),
        peers=named("--peer", peer),
        progress=console.live,
        observer=console.observe,
        **options,
    )
    for table in summary.tables(campaign.runs, campaign.clock):
        console.table(table)
        console.answer("")
    flagged = [run for run in campaign.runs if run.flag]
    for run in flagged:
        against = (
            f"the known status is {run.expected}"
            if run.flag == "wrong"
            else "another run disagrees"
        )
        console.error(f"{run.flag}: {run.solver} says {run.status} on {run.file}, but {against}")
    console.answer(f"report: {printable(campaign.report)}")
    return NO if flagged else YES
