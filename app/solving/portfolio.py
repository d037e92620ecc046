"""Which configurations to run for `auto`, judged from the game's structure alone."""

import math
from collections.abc import Iterator
from dataclasses import fields, replace
from statistics import mode
from typing import NamedTuple

from cosynth.aiger.components import components
from cosynth.aiger.game import Game
from cosynth.aiger.logic.sat import DEFAULT_BACKEND
from cosynth.aiger.simplify.underapproximation import one_client
from cosynth.aiger.structure import is_wide, needs_sifting
from cosynth.compose.decomposition import independent_groups
from cosynth.compose.dispatch import CEGIS, Wanted
from cosynth.compose.log import Kind
from cosynth.processes.machine import available_megabytes
from cosynth.requests.configuration import Configuration
from cosynth.solving.problem import Problem

_LARGE = 20_000  # gates; past this BDDs rarely get anywhere, and SAT gets a full share
_MANY_LATCHES = 200  # past this, and with many inputs, a fixpoint on BDDs rarely ends
_SEARCH_BACKEND = "cadical195"
_SEARCH_START = 1  # seconds; most formulas for a small design are found by then
_SECOND_SEARCH = 3  # seconds before it starts, so that formulas with no register come first
_LAZY_DELAY = 1  # seconds for the paper's method alone, so that a small game shows its sub-games
_BDD_WEIGHT = 12  # shares of the time for the fixpoint on BDDs, against 1 for each bounded game
_BDD_START = 1  # seconds of head start for that fixpoint, which settles most games in less
_BOUNDED_START = 0.3  # seconds for the controller's counters: a low bound wins at once or never
_COMPONENTS = 5  # with fewer, sifting finds as good an order at once

# A row runs when the game has all its traits. Rows share the cores by weight, after a head start in
# seconds. SAT answers quickly or not at all, so it gets a head start and then a small share. BDD
# times swing widely with the order, so two orders are worth more than one given longer.
# fmt: off
_TABLE = (
    # traits                   engine    algorithm      order       sifting   weight  head start
    ("small logic plain",      "sat",    "classic",     "auto",     "auto",   1,      1),
    ("small logic clients",    "sat",    "classic",     "auto",     "auto",   1,      0.2),
    ("small automata",         "sat",    "classic",     "auto",     "auto",   1,      1.5),
    ("large",                  "sat",    "classic",     "auto",     "auto",   48,     1),
    ("independent",            "sat",    "global",      "auto",     "auto",   1.5,    0),
    ("coupled split",          "sat",    "global",      "auto",     "auto",   0.07,   0.2),
    ("mixed",                  "hybrid", "global",      "auto",     "auto",   48,     1),
    ("independent logic",      "bdd",    "incremental", "depth",    "always", 6,      0),
    ("independent automata",   "bdd",    "incremental", "depth",    "never",  4,      0),
    ("independent",            "bdd",    "global",      "affinity", "always", 8,      0),
    ("independent logic",      "bdd",    "global",      "depth",    "never",  1,      0),
    ("independent automata",   "bdd",    "incremental", "depth",    "always", 1.5,    0),
    ("coupled logic repeated", "bdd",    "classic",     "components", "always", 96,   3),
    ("coupled logic",          "bdd",    "classic",     "depth",    "always", 24,     0),
    ("coupled logic",          "bdd",    "classic",     "affinity", "always", 24,     0),
    ("coupled automata split", "bdd",    "global",      "depth",    "never",  1.5,    1),
    ("coupled automata whole", "bdd",    "classic",     "depth",    "never",  1.5,    1),
    ("coupled automata",       "bdd",    "classic",     "affinity", "never",  4,      0),
    ("coupled automata",       "bdd",    "classic",     "depth",    "always", 0.5,    0),
)
# fmt: on

# For cores that the table leaves idle, in this order. After these, BDD orders from seeds.
_SPARE = (
    Configuration(engine="bdd", algorithm="classic", bdd_order="affinity", bdd_library="oxidd"),
    Configuration(engine="bdd", algorithm="incremental", bdd_order="affinity"),
    Configuration(engine="hybrid", algorithm="global"),
    Configuration(engine="sat", algorithm="classic", sat_search="forward", sat_solver="cadical195"),
    Configuration(engine="bdd", algorithm="back-and-forth"),
    Configuration(engine="sat", algorithm="classic", sat_search="backward", sat_solver="glucose4"),
    Configuration(engine="sat", algorithm="incremental"),
)
_SPARE_MEGABYTES = 660  # for each configuration: about what a BDD worker takes in ten seconds


class Entry(NamedTuple):
    configuration: Configuration
    weight: float = 1
    head_start: float = 0
    delay: float = 0
    start_for: Kind | None = None  # the head start ends with any other kind of work
    seeks: bool | None = None  # with bounded counters: the one verdict to look for


# For a game with clients. With most of their inputs held at 0 it is lost soon or not at all.
_WEAKENED = Entry(
    Configuration(engine="bdd", algorithm="classic", silence=True), 2, 3, start_for=Kind.WEAKENED
)

_LAZY = Configuration(engine="hybrid", algorithm="lazy")
_FOR_DESIGNS = Entry(_LAZY, 96, 1)  # a whole core
# For one folded error over much logic. A constant strategy often does, or else fails at once.
_FOR_CONSTANTS = Entry(_LAZY, 0.1, 3.5, start_for=Kind.PROVING)
# With no control. The first starts with k-induction, and goes first while that makes progress.
# The second starts with IC3.
_MODEL_CHECKING = (
    Entry(_LAZY, 24, 0.7),
    Entry(replace(_LAZY, induction_depth=1), 96, 1),
    Entry(Configuration(engine="bdd", algorithm="classic"), 8),
    Entry(Configuration(engine="sat", algorithm="classic"), 4),
)
_VERDICT = Wanted(deep=True)


def portfolio(
    problem: Problem,
    given: Configuration,
    jobs: int = 1,
    megabytes: float | None = None,
    wanted: Wanted = _VERDICT,
) -> list[Entry]:
    """The configurations to race. What the user fixed stays fixed; each `auto` is filled in
    several ways. If the whole winning region is wanted, each goes on to it."""
    if given.algorithm == CEGIS:
        return _searches(given, 1, jobs)
    entries, demands = _complete(problem, given, jobs, megabytes, wanted), problem.demands
    if demands.patience and not wanted.region and not given.against_cegis:
        return [*entries, *_searches(given, sum(entry.weight for entry in entries), jobs)]
    return entries


def _searches(given: Configuration, weight: float, jobs: int) -> list[Entry]:
    """The search for formulas, and for a core that is left over another with the next seed."""
    search = replace(given, engine="sat", algorithm=CEGIS)
    if given.engine == "auto" and given.sat_solver == DEFAULT_BACKEND:
        search = replace(search, sat_solver=_SEARCH_BACKEND)
    second = Entry(replace(search, seed=(given.seed or 0) + 1), weight / 16, delay=_SECOND_SEARCH)
    return [Entry(search, weight, _SEARCH_START), *[second] * (jobs > 1)]


def _complete(
    problem: Problem, given: Configuration, jobs: int, megabytes: float | None, wanted: Wanted
) -> list[Entry]:
    game = problem.reduced.game
    if given.assigns and given.engine == "auto":
        given = replace(given, engine="hybrid")
    if game.goals:
        return list(_with_goals(given, wanted.region))
    if "auto" not in (given.engine, given.algorithm):
        return [Entry(given)]
    if given.engine not in ("auto", "bdd", "sat") or given.assigns:
        both = [Entry(replace(given, algorithm="global"))]
        if given.simplify and _is_design(game):
            both.append(Entry(replace(given, algorithm="lazy"), delay=_LAZY_DELAY))
        return both
    entries: dict[Configuration, Entry] = {}

    def offer(entry: Entry) -> None:
        if entry.configuration.algorithm == "lazy" and given.engine != "auto":
            entry = entry._replace(configuration=replace(entry.configuration, engine=given.engine))
        if given.engine in ("auto", entry.configuration.engine):
            fixed = {f.name: v for f in fields(given) if (v := getattr(given, f.name)) != f.default}
            configuration = replace(entry.configuration, **fixed)
            entries.setdefault(configuration, entry._replace(configuration=configuration))

    lazy = given.simplify and given.algorithm == "auto"
    if not game.controllable and (lazy or given.algorithm == "lazy"):
        induction, ic3, *engines = _MODEL_CHECKING
        for entry in (induction if wanted.deep else ic3, ic3, *(engines if lazy else ())):
            offer(entry)
        return list(entries.values())
    traits = _traits(problem, given)
    silence = "clients" in traits and given.simplify and given.algorithm in ("auto", "classic")
    if silence and given.engine == "sat":  # where that stalls, the whole game would too
        given = replace(given, silence=True)
    for when, engine, algorithm, order, sifting, weight, head_start in _TABLE:
        if traits.issuperset(when.split()):
            row = Configuration(
                engine=engine, algorithm=algorithm, bdd_order=order, bdd_sifting=sifting
            )
            offer(Entry(row, weight, head_start))
    if silence:
        offer(_WEAKENED)
    if lazy and traits & {"design", "unassuming"}:
        offer(_FOR_DESIGNS if "design" in traits else _FOR_CONSTANTS)
    if jobs > len(entries) and "coupled" in traits:  # independent groups fill the cores themselves
        room = min(jobs, min(megabytes or math.inf, available_megabytes()) // _SPARE_MEGABYTES)
        seeded = (Configuration(engine="bdd", algorithm="classic", seed=k + 1) for k in range(jobs))
        for spare in (*_SPARE, *seeded):
            # A forward search stops short of the whole region, which `--no-simplify` promises.
            if len(entries) < room and (given.simplify or spare.sat_search != "forward"):
                offer(Entry(spare))
    return list(entries.values())


def _with_goals(given: Configuration, region: bool) -> Iterator[Entry]:
    if given.liveness != "bounded":
        entry = Entry(replace(given.completed("bdd"), liveness="fixpoint"))
        on_bdds = given.allows("bdd")
        yield entry._replace(weight=_BDD_WEIGHT, head_start=_BDD_START) if on_bdds else entry
    if given.liveness != "fixpoint" and not region:
        engines = ("sat", "bdd") if given.liveness == "bounded" else ("sat",)
        for configuration in dict.fromkeys(map(given.completed, engines)):
            configuration = replace(configuration, liveness="bounded")
            yield Entry(configuration, head_start=_BOUNDED_START, seeks=True)
            yield Entry(configuration, seeks=False)


def _is_design(game: Game) -> bool:
    return len(game.guarantees) > 1 or not game.controllable


def _is_repeated(game: Game) -> bool:
    """Whether most inputs belong to repeated components of one size."""
    inputs, parts = {*game.uncontrollable, *game.controllable}, components(game).parts
    usual = mode(map(len, parts)) if parts else 0
    if usual < 2:  # single variables, such as the bits of a number, say nothing of the order
        return False
    parts = [part for part in parts if abs(len(part) - usual) <= 1]
    inside = sum(v in inputs for part in parts for v in part)
    return len(parts) >= _COMPONENTS and 2 * inside > len(inputs) and bool(game.next)


def _is_deep(game: Game) -> bool:
    return len(game.next) > len(game.uncontrollable) + len(game.controllable)


def _traits(problem: Problem, given: Configuration) -> set[str]:
    """The words of the table's first column that hold of this game."""
    game = problem.reduced.game
    subgames = problem.decomposition(given).subgames
    # A small sub-game that is lost settles the game at once.
    split = len(subgames) > 1 and 2 * max(len(g.next) for g in subgames) <= len(game.next)
    large = (gates := len(game.aig.gates(game.roots))) > _LARGE
    is_big = len(game.next) > _MANY_LATCHES or (game.next and gates > _LARGE // 2)
    clients = not large and needs_sifting(game) and game.under_assumptions[0]
    return {
        "design" if _is_design(game) else "folded",
        "repeated" if not large and needs_sifting(game) and _is_repeated(game) else "irregular",
        "unassuming" if not game.assumptions and is_big else "assuming",
        "large" if large else "small",
        "clients" if clients and one_client(game) else "plain",
        "independent" if len(independent_groups(subgames)) > 1 else "coupled",
        "split" if split else "whole",
        "mixed" if any(map(is_wide, subgames)) and any(map(_is_deep, subgames)) else "uniform",
        "logic" if needs_sifting(game) else "automata",
    }
