"""A campaign: every solver on every game, resumed from whatever is already recorded."""

import hashlib
import inspect
import json
import os
import re
import shlex
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, Literal, NamedTuple

from tqdm import tqdm

from cosynth._version import __version__
from cosynth.aiger.formats import files
from cosynth.aiger.formats.source import Path
from cosynth.arguments import Parser, add_flags
from cosynth.bench import executors
from cosynth.bench.games import GameFile, find_games
from cosynth.bench.runner import GAME, SOLUTION, Job
from cosynth.bench.store import Run, Store, to_csv
from cosynth.bench.summary import VIRTUAL_BEST, flagged, tables, without_engine
from cosynth.display import Rows, Shown
from cosynth.engines import registry
from cosynth.errors import InputError
from cosynth.requests.commands import CLOCKS, PLOT_FORMATS, BenchRequest
from cosynth.requests.common import Printing, job_count
from cosynth.requests.configuration import Configuration
from cosynth.requests.flags import as_list, check_choice, check_positive, takes
from cosynth.requests.solve import Protocol, SolveRequest
from cosynth.results.result import Event

_NAMING = "engine", "algorithm", "assign", "aggregate_engine"  # flags that take module:name
_KEY_DIGITS = 32  # hexadecimal; 128 bits do not collide


@dataclass(frozen=True)
class Campaign(Shown):
    runs: tuple[Run, ...]
    report: str  # the HTML file's path
    # The same runs as other versions of cosynth recorded them; `solver` ends in the version.
    earlier: tuple[Run, ...] = ()

    clock: str = "wall"  # the time that totals and plots use

    def _shown(self) -> tuple[str, Rows]:
        return f"{len(self.runs)} runs: {self.report}", tables(self.runs, self.clock)[0]


@takes(BenchRequest)
def benchmark(request: BenchRequest) -> Campaign:
    """Run what `out` does not hold yet, and write its CSV, report and plots anew."""
    out, scheduler, clock = request.out, request.scheduler, request.clock
    at_once = job_count(request.jobs)
    check_positive("--repeat", request.repeat)
    check_choice("clock", clock, CLOCKS)
    for kind in as_list(request.plot_format):
        check_choice("plot format", kind, PLOT_FORMATS)
    planned, own = _plan(request)

    def tell(kind: Literal["warning", "note"], text: str) -> None:
        if request.observer:
            request.observer(Event(kind, text))

    files.make_folder(out)
    with closing(Store(os.path.join(out, "results.jsonl"))) as store:
        missing = {key: job for key, (job, _) in planned.items() if key not in store.runs}
        earlier = [
            replace(old, solver=f"{old.solver} {version}", file=planned[key][1].file)
            for version in store.versions
            if version != __version__
            for key, key_under in own.items()
            if (old := store.runs.get(key_under(version)))
        ]
        if earlier:
            tell(
                "note", f"{len(earlier)} results of other versions are listed apart, and not reused"
            )
        if missing:
            store.begin()
            finished = (
                executors.on_cluster(missing, scheduler)
                if scheduler
                else executors.locally(missing, at_once)
            )
            done = len(planned) - len(missing)
            tqdm.monitor_interval = 0  # its thread and our forks do not mix
            with (
                closing(finished),
                tqdm(
                    total=len(planned), initial=done, unit="run", disable=not request.progress
                ) as bar,
            ):
                for key, measurement in finished:
                    (run,) = flagged([replace(planned[key][1], **vars(measurement))])
                    store.add(run)
                    bar.update()
                    text = f"{run.solver} on {run.file}: {run.flag} {run.status}"
                    tell("warning" if run.flag else "note", " ".join(text.split()))
        runs = flagged(
            [
                replace(store.runs[key], file=run.file, expected=run.expected)
                for key, (_, run) in planned.items()
            ]
        )

    for warning in without_engine(runs):
        tell("warning", warning)
    campaign = Campaign(tuple(runs), os.path.join(out, "report.html"), tuple(earlier), clock)
    _write(campaign, out, as_list(request.plot_format))
    return campaign


def _plan(
    request: BenchRequest,
) -> tuple[dict[str, tuple[Job, Run]], dict[str, Callable[[str], str]]]:
    """The runs by their keys, and for each of ours the key that it has under any version.

    A whole round comes before its repeat, so that a passing load does not hit all runs of a game.
    """
    local, paths = request.scheduler is None, request.paths
    solvers = _solvers(request.configs or {}, request.peers or {}, request.synthesize, local)
    for name, (words, ours, _) in solvers.items():
        if request.clock == "solver" and (not ours or "--syntcomp" in words):
            raise InputError(f"--clock solver: {name} does not report a time of its own")
    games = find_games([paths] if isinstance(paths, str | os.PathLike) else paths, request.expected)
    limits = float(request.timeout), request.memory_limit and float(request.memory_limit)
    planned: dict[str, tuple[Job, Run]] = {}
    own: dict[str, Callable[[str], str]] = {}
    for repeat, game, name in product(range(request.repeat), games, solvers):
        words, ours, digests = solvers[name]
        key_under = partial(_key, name, (*words, *digests), game, limits, repeat)
        key = key_under(ours and __version__)
        while key in planned:  # the same game under two paths
            key += "+"
        if ours:
            own[key] = key_under
        quoted = [shlex.quote(word) if " " in word else word for word in words]
        command = " ".join(["cosynth solve {}"] * ours + quoted)
        run = Run(key, name, game.name, game.family, command, *limits, "", expected=game.expected)
        planned[key] = Job(words, ours, game.path, *limits), replace(run, repeat=repeat)
    return planned, own


def _write(campaign: Campaign, out: Path, plot_formats: Sequence[str]) -> None:
    from cosynth.bench import plots, report

    figures = plots.figures(campaign.runs, campaign.clock)
    contents = {
        f"{name}.{kind}": plots.encode(figure, kind)
        for name, figure in figures.items()
        for kind in {"svg", *plot_formats}
    }
    drawn = [contents[f"{name}.svg"].decode() for name in figures]
    page = report.render(campaign.runs, campaign.earlier, drawn, campaign.clock)
    contents |= {"results.csv": to_csv(campaign.runs), "report.html": page.encode(errors="replace")}
    files.write({os.path.join(out, name): data for name, data in contents.items()})


def _key(
    name: str,
    words: Sequence[str],
    game: GameFile,
    limits: tuple[float, float | None],
    repeat: int,
    version: str | bool,
) -> str:
    """A hash of all that could change a run's outcome. `version` is False for a peer."""
    identity = name, words, version, game.family, os.path.basename(game.path), game.sha256, limits
    key = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:_KEY_DIGITS]
    return f"{key}-{repeat}" if repeat else key


class _Solver(NamedTuple):
    words: tuple[str, ...]
    ours: bool
    digests: Sequence[str] = ()  # of the user's modules that its flags name


def _solvers(
    configs: Mapping[str, str], peers: Mapping[str, str], synthesize: bool, local: bool
) -> dict[str, _Solver]:
    if clash := (configs.keys() & peers.keys()) or {VIRTUAL_BEST} & {*configs, *peers}:
        raise InputError(f"the name {min(clash)!r} is already taken")
    solvers = {}
    for name, text in (configs if configs or peers else {"default": ""}).items():
        words = _split(name, text)
        given, digests = _checked(name, words, local)
        # Runs must not share an output file, so each gets its own.
        if "output" in given or synthesize:
            words += "-o", SOLUTION
        solvers[name] = _Solver(words, True, digests)
    for name, text in peers.items():
        words = _split(name, text)
        if not words or (local and shutil.which(words[0]) is None):
            raise InputError(f"--peer {name}: command not found: {text!r}")
        solvers[name] = _Solver(words if any(GAME in w for w in words) else (*words, GAME), False)
    return solvers


def _checked(name: str, words: Sequence[str], local: bool) -> tuple[dict[str, Any], list[str]]:
    """The parsed flags, and a hash of each module that they name as `module:name`.

    A typing mistake should stop the campaign, not crash each of its runs.
    """
    parser = Parser(prog="cosynth solve")
    for flags in (SolveRequest, Protocol, Printing):
        add_flags(parser, flags)
    try:
        given = parser.parse_args(words)
        if local:  # a cluster may have plug-ins that we lack
            Configuration.of(given)
        values = " ".join(getattr(given, flag, "") for flag in _NAMING)
        digests = [_digest(part, local) for part in re.findall(r"[\w.]+:[\w.]+", values)]
    except InputError as error:
        raise InputError(f"--config {name}: {error}") from None
    return vars(given), digests


def _digest(part: str, required: bool) -> str:
    """A hash of the file behind `module:name`, so that a changed module runs again."""
    with suppress(OSError, TypeError, *[InputError] * (not required)):  # it may have no file
        registry.imported(part, "object")
        with open(inspect.getfile(sys.modules[part.partition(":")[0]]), "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _split(name: str, text: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(text))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
