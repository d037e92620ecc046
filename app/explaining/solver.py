"""Decide variants of the specification's game, in the way that the user asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE
from cosynth.aiger.proof import Proof
from cosynth.aiger.specification import Specification
from cosynth.model.configuration import Configuration
from cosynth.model.problem import Problem
from cosynth.portfolio.race import Race
from cosynth.portfolio.worker import PortfolioWorker
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send

T = TypeVar("T")
_AT_LEAST = 0.01  # seconds for a job, since `Limits` takes 0 as no limit


@dataclass(frozen=True)
class Solver:
    spec: Specification
    configuration: Configuration
    jobs: int
    megabytes: float | None
    send: Send

    def race(self, problem: Problem, prove: bool = False) -> PortfolioWorker:
        race = Race(problem, {}, prove, prove, self.send)
        return race.decide(self.configuration, self.jobs, self.megabytes)

    def problem(self, game: Game | None = None) -> Problem:
        return Problem(self.spec, self.configuration.simplify, game)

    def wins(self, game: Game) -> bool:
        return all(self.race(self.problem(game)).verdicts)

    def proof(self, game: Game) -> Proof:
        return self.race(self.problem(game), True).proof()

    def assuming(self, game: Game, more: Sequence[Property]) -> Game:
        """`game` with more assumptions, whether or not it has any yet."""
        if game.excused == FALSE:
            latch = self.spec.variable("$excused")
            game = replace(game, excused=latch, reset={**game.reset, latch: FALSE})
        return game.having(game.guarantees, [*game.assumptions, *more])


def within(seconds: float, job: Callable[[], T]) -> T | None:
    """What `job` returns in a worker, or None if time or memory runs out."""
    found: list[T] = []
    Limits(max(seconds, _AT_LEAST)).run(lambda send: send(job()), found.append)
    return found[0] if found else None


def shrink(members: Sequence[T], holds: Callable[[list[T]], bool]) -> Iterator[list[T]]:
    """Ever smaller lists of which `holds` is true. Halves go first, single members last."""
    kept, chunks = list(members), [list(members)]
    while chunks:
        chunk = chunks.pop()
        rest = [member for member in kept if member not in chunk]
        if len(rest) < len(kept) and holds(rest):
            yield (kept := rest)
        elif len(chunk) > 1:
            chunks += chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]
