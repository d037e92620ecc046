"""Which configurations to run for `auto`, judged from the game's structure alone."""

from dataclasses import replace
from typing import NamedTuple

from cosynth.compose.decomposition import independent_groups
from cosynth.engines.bdd.order import needs_sifting
from cosynth.model.configuration import Configuration
from cosynth.model.problem import Problem

_OPEN = ("engine", "algorithm", "bdd_order", "bdd_sifting")
_LARGE = 20_000  # gates; past this BDDs rarely get anywhere, and SAT gets a full share

# A row runs when the game has all its traits. Rows share the cores by weight, after a head start in
# seconds. SAT answers quickly or not at all, so it gets a head start and then a small share. BDD
# times swing widely with the order, so two orders are worth more than one given longer.
# fmt: off
_TABLE = (
    # traits                    engine  algorithm      order       sifting   weight  head start
    ("small",                   "sat",  "classic",     "auto",     "auto",   1,      1),
    ("large",                   "sat",  "classic",     "auto",     "auto",   12,     1),
    ("independent",             "sat",  "global",      "auto",     "auto",   1.5,    0),
    ("coupled split",           "sat",  "global",      "auto",     "auto",   0.2,    0),
    ("independent",             "bdd",  "incremental", "depth",    "always", 8,      0),
    ("independent",             "bdd",  "global",      "affinity", "always", 3,      0),
    ("independent",             "bdd",  "global",      "depth",    "never",  2,      0),
    ("coupled wide",            "bdd",  "classic",     "depth",    "always", 12,     0),
    ("coupled wide",            "bdd",  "classic",     "affinity", "always", 12,     0),
    ("coupled automata split",  "bdd",  "global",      "depth",    "never",  1.5,    1),
    ("coupled automata whole",  "bdd",  "classic",     "depth",    "never",  1.5,    1),
    ("coupled automata",        "bdd",  "classic",     "affinity", "never",  4,      0),
    ("coupled automata",        "bdd",  "classic",     "depth",    "always", 0.5,    0),
)
# fmt: on


class Entry(NamedTuple):
    configuration: Configuration
    weight: float = 1
    head_start: float = 0


def portfolio(problem: Problem, given: Configuration) -> list[Entry]:
    """What the user fixed stays fixed; each `auto` is filled in several ways."""
    if "auto" not in (given.engine, given.algorithm):
        return [Entry(given)]
    if given.engine not in ("auto", "bdd", "sat"):
        return [Entry(replace(given, algorithm="global"))]
    entries: dict[Configuration, Entry] = {}
    for entry in _candidates(problem, given):
        ours = entry.configuration
        if given.engine in ("auto", ours.engine):
            chosen = {key: getattr(ours, key) for key in _OPEN if getattr(given, key) == "auto"}
            configuration = replace(given, **chosen)
            entries.setdefault(configuration, entry._replace(configuration=configuration))
    return list(entries.values())


def _candidates(problem: Problem, given: Configuration) -> list[Entry]:
    traits = _traits(problem, given)
    entries = [
        Entry(
            Configuration(engine=engine, algorithm=algorithm, bdd_order=order, bdd_sifting=sifting),
            weight,
            head_start,
        )
        for when, engine, algorithm, order, sifting, weight, head_start in _TABLE
        if traits.issuperset(when.split())
    ]
    return entries


def _traits(problem: Problem, given: Configuration) -> set[str]:
    """The words of the table's first column that hold of this game."""
    game = problem.reduced.game
    subgames = problem.decomposition(given).subgames
    # A small sub-game that is lost settles the game at once.
    split = len(subgames) > 1 and 2 * max(len(g.next) for g in subgames) <= len(game.next)
    return {
        "large" if len(game.aig.gates(game.roots)) > _LARGE else "small",
        "independent" if len(independent_groups(subgames)) > 1 else "coupled",
        "split" if split else "whole",
        "wide" if needs_sifting(game) else "automata",
    }
