"""Shrink a lost set of properties until dropping any one of them wins."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

from cosynth.aiger.logic.aig import FALSE
from cosynth.compose.aggregator import Aggregator
from cosynth.compose.dispatch import CLASSIC, LAZY
from cosynth.compose.pairing import Weights
from cosynth.compose.solved import Local, Lost, Ranking
from cosynth.explaining.lost.properties import Properties
from cosynth.explaining.solver import Solver, shrink
from cosynth.processes.scheduler import Task, race
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration

_FAVOURED = 4  # shares of the time, for the kind of search that is like the one that won
_FEW = 8  # properties; so few are first tried alone, as those games are much the easiest


class Conflict(NamedTuple):
    members: Sequence[int]
    minimal: bool


def on_bdds(given: Configuration) -> Configuration:
    """The plain fixpoint, which ranks each state by exactly how long it can be defended."""
    order = "affinity" if given.bdd_order == "auto" else given.bdd_order
    return replace(given, engine="bdd", algorithm=CLASSIC, bdd_order=order, silence=False)


def search(
    solver: Solver,
    properties: Properties,
    start: Conflict,
    winner: Configuration,
    deadline: float,
    note: Callable[[Conflict], None],
) -> Conflict:
    """Race several searches for a smaller conflict, and `note` each that is found."""
    best, given = start, solver.configuration
    tasks = [Task(partial(_by_portfolio, solver, properties, start.members))]
    if not properties.whole.goals and not given.assigns:
        rivals = [winner]
        if given.engine == "auto":
            rivals.append(
                on_bdds(given) if winner.engine == "sat" else replace(winner, engine="sat")
            )
        single = [Task(partial(_by_one_engine, properties, start.members, c)) for c in rivals]
        if winner.algorithm == LAZY:  # then no one engine may manage the whole game
            tasks[0].weight = _FAVOURED
            tasks += single
        else:
            tasks[0].weight = 1 / _FAVOURED
            tasks[:0] = single

    def accept(_: Task, found: object) -> Conflict | None:
        nonlocal best
        if isinstance(found, Conflict) and (
            found.minimal or len(found.members) < len(best.members)
        ):
            note(best := found)
        return best if best.minimal else None

    return race(tasks, solver.budget.jobs, accept, deadline) or best


def _by_portfolio(
    solver: Solver, properties: Properties, members: Sequence[int], send: Send
) -> None:
    """Each question is a run of its own, so whatever decided the game may decide it too."""
    solver = replace(solver, budget=solver.budget._replace(jobs=1), send=lambda _: None)

    def lost(chosen: list[int]) -> bool:
        return bool(chosen) and not solver.wins(properties.game(chosen))

    if len(members) <= _FEW:
        members = next(([index] for index in members if lost([index])), members)
    _report(members, lost, send)


def _report(members: Sequence[int], lost: Callable[[list[int]], bool], send: Send) -> None:
    for members in shrink(members, lost):  # noqa: B020
        send(Conflict(members, False))
    send(Conflict(members, True))


def _by_one_engine(
    properties: Properties, members: Sequence[int], configuration: Configuration, send: Send
) -> None:
    """One engine answers every question, and keeps what it has learnt."""
    engine = properties.problem.engine(configuration, properties.arena(members))
    run = Aggregator(engine, Ranking(False), Weights())
    part = cache(lambda index: properties.arena([index]))
    # The losing states of each set that was won. They are a head start for any larger set.
    won: dict[frozenset[int], Any] = {frozenset(): engine.from_aig(FALSE)}

    def lost(chosen: list[int]) -> bool:
        if any(known.issuperset(chosen) for known in won):
            return False
        games = [Local(part(index), won[frozenset()]) for index in chosen]
        games += (
            Local(games[0].game, losing) for known, losing in won.items() if known.issubset(chosen)
        )
        try:
            won[frozenset(chosen)] = run.solve(run.lambda_(games)).losing
        except Lost:
            return True
        return False

    if configuration.algorithm != CLASSIC:
        members = next(([index] for index in members if lost([index])), members)
    _report(members, lost, send)
