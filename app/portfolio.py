"""Which configurations to run for `auto`, judged from the game's structure alone."""

from dataclasses import replace
from typing import NamedTuple

from cosynth.engines import registry
from cosynth.engines.bdd.order import needs_sifting
from cosynth.options import Configuration
from cosynth.problem import Problem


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
    for ours, weight, head_start in _candidates(problem, given):
        if given.engine in ("auto", ours["engine"]):
            chosen = {key: value for key, value in ours.items() if getattr(given, key) == "auto"}
            configuration = replace(given, **chosen)  # type: ignore[arg-type]
            entries.setdefault(configuration, Entry(configuration, weight, head_start))
    return list(entries.values())


def _candidates(
    problem: Problem, given: Configuration
) -> list[tuple[dict[str, str], float, float]]:
    game = problem.reduced.game
    subgames = problem.split(given.decomposition).subgames
    # Splitting pays when a typical sub-game sees a small part of the state.
    splits = len(subgames) > 1 and 2 * sum(len(g.next) for g in subgames) <= len(subgames) * len(
        game.next
    )
    algorithm = "global" if splits else "classic"

    def bdd(order: str, sifting: str, algorithm: str = algorithm) -> dict[str, str]:
        return {"engine": "bdd", "algorithm": algorithm, "bdd_order": order, "bdd_sifting": sifting}

    sat = [({"engine": "sat", "algorithm": "classic"}, 1.0, 1.0)]
    if splits:
        sat.append(({"engine": "sat", "algorithm": "global"}, 0.3, 0.0))
    if needs_sifting(game):
        bdds = [(bdd("depth", "always"), 8.0, 0.0), (bdd("affinity", "always"), 6.0, 0.0)]
    else:
        bdds = [
            (bdd("depth", "never"), 2.0, 0.5),
            (bdd("affinity", "never"), 4.0, 0.0),
            (bdd("affinity", "always"), 4.0, 0.0),
        ]
    if given.engine == "auto" and not registry.has_cudd():
        return [*sat, (bdds[0][0], 0.1, 0.0)]
    return sat + bdds
