"""Shrink a lost set of properties until dropping any one of them wins."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from cosynth.aiger.logic.aig import FALSE
from cosynth.compose.aggregator import Aggregator
from cosynth.compose.dispatch import Dispatcher
from cosynth.compose.solved import Local, Lost, Ranking
from cosynth.explaining.properties import Properties
from cosynth.model.configuration import Configuration
from cosynth.processes.scheduler import Scheduler, Task
from cosynth.processes.workers import Send


class Conflict(NamedTuple):
    members: Sequence[int]
    minimal: bool


def shrink(members: Sequence[int], holds: Callable[[list[int]], bool]) -> Iterator[list[int]]:
    """Ever smaller lists of which `holds` is true. Halves go first, single members last."""
    kept, chunks = list(members), [list(members)]
    while chunks:
        chunk = chunks.pop()
        rest = [member for member in kept if member not in chunk]
        if holds(rest):
            yield (kept := rest)
        elif len(chunk) > 1:
            chunks += chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]


def search(
    properties: Properties,
    start: Conflict,
    configurations: Sequence[Configuration],
    jobs: int,
    deadline: float,
) -> Iterator[Conflict]:
    """Each configuration searches on its own. Whatever is smaller than before is passed on."""
    best = start
    tasks = [Task(partial(_search, properties, start.members, c)) for c in configurations]
    with Scheduler(tasks, jobs) as scheduler:
        for _, found in scheduler.messages(deadline):
            if isinstance(found, Conflict) and (
                found.minimal or len(found.members) < len(best.members)
            ):
                yield (best := found)
                if found.minimal:
                    return
    if all(task.error for task in tasks) and (error := tasks[0].error):
        raise error


def _search(
    properties: Properties, members: Sequence[int], configuration: Configuration, send: Send
) -> None:
    plan = configuration.plan({}, False, lambda **_: None)
    game = properties.arena(members)
    dispatcher = Dispatcher(game, plan.settings, plan.engines, {}, plan.budget)
    engine = dispatcher.engine(dispatcher.ranked(game)[0])
    run = Aggregator(engine, Ranking(False), plan.weights)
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

    if configuration.algorithm != "classic":
        members = next(([index] for index in members if lost([index])), members)
    for members in shrink(members, lost):  # noqa: B020
        send(Conflict(members, False))
    send(Conflict(members, True))
