"""Which configurations to run for `auto`, judged from the game's structure alone."""

from dataclasses import replace
from typing import NamedTuple

from cosynth.compose.decomposition import independent_groups
from cosynth.engines import registry
from cosynth.engines.bdd.order import needs_sifting
from cosynth.options import Configuration
from cosynth.problem import Problem

_OPEN = ("engine", "algorithm", "bdd_order", "bdd_sifting")
_LARGE = 20_000  # gates; past this BDDs rarely get anywhere, and SAT gets a full share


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
    """SAT answers quickly or not at all, so it gets a head start and then a small share.

    BDD times swing widely with the order, so two orders are worth more than one given longer.
    """
    game = problem.reduced.game
    subgames = problem.decomposition(given).subgames
    large = len(game.aig.gates(game.roots)) > _LARGE
    sat = [Entry(Configuration("sat", "classic"), 12 if large else 1, 1.0)]
    # A small sub-game that is lost settles the game at once.
    split = len(subgames) > 1 and 2 * max(len(g.next) for g in subgames) <= len(game.next)
    independent = len(independent_groups(subgames)) > 1
    if split or independent:
        sat.append(Entry(Configuration("sat", "global"), 1.5 if independent else 0.2))
    if independent:
        bdd = [
            _bdd("incremental", "depth", "always", 8),
            _bdd("global", "affinity", "always", 3),
            _bdd("global", "depth", "never", 2),
        ]
    elif needs_sifting(game):
        bdd = [_bdd("classic", "depth", "always", 12), _bdd("classic", "affinity", "always", 12)]
    else:
        bdd = [
            _bdd("global" if split else "classic", "depth", "never", 1.5, 1.0),
            _bdd("classic", "affinity", "never", 4),
            _bdd("classic", "depth", "always", 0.5),
        ]
    return sat + (bdd if registry.has_cudd() else [bdd[0]._replace(weight=0.1, head_start=0)])


def _bdd(algorithm: str, order: str, sifting: str, weight: float, head_start: float = 0) -> Entry:
    configuration = Configuration("bdd", algorithm, bdd_order=order, bdd_sifting=sifting)
    return Entry(configuration, weight, head_start)
