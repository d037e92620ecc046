"""`crosscheck`: compare engines on a game or on random ones, and follow up a disagreement."""

import importlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import permutations, product

from cosynth.aiger import specification
from cosynth.aiger.formats import files, reader
from cosynth.aiger.formats.source import Path
from cosynth.aiger.logic.aig import is_negated, var
from cosynth.aiger.specification import Specification
from cosynth.compose.dispatch import CEGIS, CLASSIC
from cosynth.crosschecking import faults, games
from cosynth.crosschecking.comparing import Comparison, Difference, Run
from cosynth.display import Rows, Shown
from cosynth.engines import registry
from cosynth.engines.qbf.qdimacs import find_command
from cosynth.engines.registry import EngineChoice, name_of
from cosynth.errors import InputError
from cosynth.processes.limits import Limits
from cosynth.requests.commands import CrosscheckRequest
from cosynth.requests.common import job_count
from cosynth.requests.configuration import ALGORITHMS, LIVENESS, Configuration
from cosynth.requests.flags import as_list, check_positive, takes
from cosynth.results.result import Event, Verdict
from cosynth.solving.pinning import NoSuchSubGame

_JUDGED = 3  # disagreements about one game; later ones seldom show another fault


@dataclass(frozen=True)
class Crosscheck(Shown):
    file: str  # of random games, the one that showed a fault if any did
    runs: tuple[Run, ...]  # on that game, or else on all
    disagreements: tuple[str, ...]  # each with what the checker says of it
    compared: bool  # false if comparing the sets ran out of time
    uncompared: tuple[str, ...] = ()  # the engines that were compared with no other
    refuted: tuple[str, ...] = ()  # the runs that the checker proved wrong
    games: int = 1  # how many were tried
    shrunk: str | None = field(default=None, repr=False)  # what `shrink` wrote, as ASCII AIGER

    def _shown(self) -> tuple[str, Rows]:
        word = "; ".join(self.disagreements) or "all agree"
        word = f"undecided: {self.doubt}" if self.agree is None else word
        rows = [(run, run.reason or run.verdict, f"{run.seconds:.2f}") for run in self.runs]
        return f"{self.file}: {word}", [("run", "verdict", "seconds"), *rows]

    def __bool__(self) -> bool:
        return self.agree is True

    @property
    def agree(self) -> bool | None:
        """None if nothing differs but there is a `doubt`."""
        return False if self.disagreements else None if self.doubt else True

    @property
    def doubt(self) -> str | None:
        """Why finding no difference would not show that the engines agree."""
        if crashed := dict.fromkeys(run.engine for run in self.runs if run.crashed):
            return f"{' and '.join(crashed)} crashed"
        if all(run.verdict is Verdict.UNKNOWN for run in self.runs):
            return "no run finished"
        if self.uncompared:
            names = " or ".join(self.uncompared)
            return f"no finished run of {names} could be compared with another engine's"
        return None if self.compared else "comparing the sets hit a limit"


@takes(CrosscheckRequest)
def crosscheck(request: CrosscheckRequest) -> Crosscheck:
    """Run each engine under each algorithm, and once more unsimplified, and compare the answers.

    The keywords are the flags of `cosynth crosscheck`. Give either `spec` or `random`. The limits
    are for each run.
    """
    if (request.spec is None) == (request.random is None):
        raise InputError("crosscheck needs either a specification or --random N")
    check_positive("--random", request.random)
    if request.random and (given := request.reading_options):
        raise InputError(f"--{given[0].replace('_', '-')} needs a specification, not --random")
    configurations, jobs = _configurations(request), job_count(request.jobs)
    limits = Limits(request.timeout, request.memory_limit)
    if request.shrink is not None:
        files.check_targets([request.shrink], [] if request.random else request.paths)
        for warning in files.check_format(request.shrink):
            request.tell(Event("warning", warning))
    runs, complete, named, compared = list[Run](), True, dict[str, None](), set[str]()
    for count, (name, spec) in enumerate(_games(request), 1):
        request.tell(Event("progress", name))
        comparison = Comparison(spec, _for_game(configurations, spec), limits)
        named |= dict.fromkeys(_named(comparison, strict=not request.random))
        comparison.run(jobs)
        runs, complete = runs + comparison.runs, complete and comparison.complete
        compared |= _compared(comparison.runs)
        uncompared = tuple(engine for engine in named if engine not in compared)
        if comparison.differences or any(run.crashed for run in comparison.runs):
            check = Crosscheck(name, tuple(comparison.runs), (), complete, uncompared, games=count)
            return _followed_up(check, comparison, request)
    name = f"{count} random game{'s' * (count > 1)}" if request.random else name
    return Crosscheck(name, tuple(runs), (), complete, uncompared, games=count)


def _games(request: CrosscheckRequest) -> Iterator[tuple[str, Specification]]:
    if request.random is None:
        yield request.name, request.load(request.tell)
        return
    justice = request.justice or "goal"
    for name, text in games.drawn(request.random, request.seed or 0):
        circuit = reader.parse(text.encode())
        yield name, specification.interpret(circuit, moore=request.moore, justice=justice)


def _configurations(request: CrosscheckRequest) -> list[Configuration]:
    algorithms = list(dict.fromkeys(as_list(request.algorithms) or ALGORITHMS))
    if "auto" in algorithms:
        raise InputError("crosscheck runs one algorithm at a time, so it cannot take auto")
    rows = [(algorithm, request.simplify) for algorithm in algorithms]
    rows += [(algorithms[0], False)] * request.simplify
    engines = _engines(request)
    libraries = list(dict.fromkeys(as_list(request.bdd_library))) or ["auto"]
    configurations = []
    for (algorithm, simplify), engine in product(rows, engines):
        if algorithm == CEGIS and engine != "sat" and "sat" in engines:
            continue  # it is a search on SAT, whatever the engines
        own = {"engine": engine, "algorithm": algorithm, "simplify": simplify}
        if algorithm in (CLASSIC, CEGIS) and any(a not in (CLASSIC, CEGIS) for a in algorithms):
            # With no sub-games to assign, it serves as the reference for those that have some.
            own |= {"assign": None, "aggregate_engine": None}
        for library in libraries if engine == "bdd" else libraries[:1]:
            configurations.append(Configuration.of(request, **own, bdd_library=library))
    return configurations


def _engines(request: CrosscheckRequest) -> list[EngineChoice]:
    """The engines to compare. Their modules are imported now, and not in each of many workers."""
    chosen = as_list(request.engines)
    names = list(dict.fromkeys(chosen or registry.names()))
    for name in names:
        registry.check(name, also=["hybrid"])
    if "qbf" in names:
        try:
            find_command(request.qbf_solver)
        except InputError as error:
            if chosen:
                raise
            request.tell(Event("warning", f"leaving out the qbf engine: {error}"))
            names.remove("qbf")
    for module in ("bdd.engine", "bdd.libraries.cudd", "bdd.libraries.oxidd", "sat.engine"):
        if {module[:3], "hybrid"} & set(names):
            with suppress(ImportError):
                importlib.import_module(f"cosynth.engines.{module}")
    return names


def _for_game(configurations: Sequence[Configuration], spec: Specification) -> list[Configuration]:
    """With goals, each configuration runs under both methods, unless the user chose one."""
    both = spec.game.goals and configurations[0].liveness == "auto"
    methods = LIVENESS[1:] if both else [configurations[0].liveness]
    pairs = product(methods, configurations)
    return [replace(c, liveness=m) for m, c in pairs if (m, c.algorithm) != ("fixpoint", CEGIS)]


def _named(comparison: Comparison, strict: bool) -> Iterator[str]:
    """The engines that the flags name. If `strict`, `--assign` must fit the first split."""
    for configuration, run in zip(comparison.configurations, comparison.runs, strict=True):
        yield run.engine
        assigned = list(filter(None, [configuration.aggregate_engine]))
        try:
            pinned = comparison.problems[run.simplify].pinned(configuration)
            assigned += (engine for engines in pinned.values() for engine in engines)
        except NoSuchSubGame:
            if strict and run.simplify == comparison.runs[0].simplify:
                raise
        yield from (_credited(run, name_of(engine)) for engine in assigned)


def _credited(run: Run, engine: str) -> str:
    """`engine` as `run` names it, which for BDDs may be with their library."""
    return run.engine if engine == "bdd" and run.engine in ("bdd:cudd", "bdd:oxidd") else engine


def _compared(runs: Sequence[Run]) -> set[str]:
    """The engines that worked on a finished run, while another one worked on another."""
    workers = [
        {*(_credited(run, engine) for engine in run.worked), *{run.engine} & {"hybrid"}}
        for run in runs
        if run.worked
    ]
    return {e for ours, theirs in permutations(workers, 2) for e in ours if theirs - {e}}


def _followed_up(
    check: Crosscheck, comparison: Comparison, request: CrosscheckRequest
) -> Crosscheck:
    """`check` with the disagreements and the checker's word on them, and a shrunk game."""
    runs, lines, refuted = comparison.runs, [], dict[str, None]()
    for number, difference in enumerate(comparison.differences):
        lines.append(_described(comparison, difference))
        if number >= _JUDGED:
            continue
        request.tell(Event("progress", f"{check.file}: asking the checker"))
        won = faults.proved(comparison, difference, job_count(request.jobs))
        if won is None:
            lines[-1] += "; the checker settles nothing within the limits"
            continue
        wrong = [str(runs[k]) for k in (difference.losers if won else difference.winners)]
        refuted |= dict.fromkeys(wrong)
        lines[-1] += f"; the checker proves that it is {'won' if won else 'lost'}"
    shrunk = None if request.shrink is None else _shrunk(comparison, request.shrink, request)
    return replace(check, disagreements=tuple(lines), refuted=tuple(refuted), shrunk=shrunk)


def _described(comparison: Comparison, difference: Difference) -> str:
    a, b = (comparison.runs[k] for k in faults.opponents(comparison, difference))
    if difference.state is None:
        return f"{difference.subject}: {a} says realizable, and {b} says unrealizable"
    spec = comparison.spec
    values = (
        f"{spec.names[var(lit)]}={int(not is_negated(lit))}"
        for lit in difference.state
        if var(lit) != spec.excused
    )
    state = " ".join(values) or "(no latches)"
    return f"{difference.subject}: {a} wins and {b} loses from the state {state}"


def _shrunk(comparison: Comparison, path: Path, request: CrosscheckRequest) -> str:
    """Write the smallest game found that shows the first difference, or else the first crash."""
    kept: Sequence[int]
    if differ := bool(comparison.differences):
        kept = faults.opponents(comparison, comparison.differences[0])
    else:
        kept = [k for k, run in enumerate(comparison.runs) if run.crashed][-1:]

    def still(other: Comparison) -> bool:
        return bool(other.differences) if differ else other.runs[0].crashed

    names, roles = " and ".join(str(comparison.runs[k]) for k in kept), comparison.spec.roles
    comment = f"Shrunk by cosynth crosscheck: {names} {'differ' if differ else 'crashes'}."
    text = ""
    try:
        for smaller in faults.smaller_games(comparison, kept, still, job_count(request.jobs)):
            circuit = reader.parse(smaller.encode())
            flags = " --moore" * roles.moore + " --justice goal" * bool(circuit.justice)
            text = f"{smaller}c\n{comment}{flags and f' Read it with{flags}.'}\n"
            request.tell(Event("progress", f"shrinking: {games.size(text)}"))
    finally:  # after Ctrl-C, the smallest so far is still of use
        if text:
            files.write({path: files.encode(reader.parse(text.encode()), path)})
    return text
