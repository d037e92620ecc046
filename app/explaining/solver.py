"""Decide variants of the specification's game, in the way that the user asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TypeVar

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE
from cosynth.aiger.proof import Proof
from cosynth.aiger.specification import Specification
from cosynth.engines import registry
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.requests.solve import SolveRequest
from cosynth.results.result import Result, Verdict
from cosynth.solving.problem import Problem
from cosynth.solving.race import Race
from cosynth.solving.worker import PortfolioWorker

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

    def _problem(self, game: Game) -> Problem:
        return Problem(self.spec, self.configuration.simplify, game)

    def wins(self, game: Game) -> bool:
        if game.goals:
            return self._with_goals(game, False)[0].verdict is Verdict.REALIZABLE
        return all(self.race(self._problem(game)).verdicts)

    def proof(self, game: Game) -> Proof:
        if not game.goals:
            return self.race(self._problem(game), True).proof()
        _, proof = self._with_goals(game, True)
        assert proof is not None
        return proof

    def _with_goals(self, game: Game, prove: bool) -> tuple[Result, Proof | None]:
        from cosynth.liveness.race import race

        wanted = SolveRequest("", synthesize=prove, explain=prove, memory_limit=self.megabytes)
        return race(
            Problem(self.spec, False, game), wanted, self.configuration, self.jobs, self.send
        )

    def load_libraries(self) -> None:
        """Import once what each of many short races would import again in its workers."""
        if self.configuration.engine != "sat":
            registry.load("bdd")
            for library in ["oxidd", *["cudd"] * registry.has_cudd()]:
                import_module(f"cosynth.engines.bdd.libraries.{library}")
        if self.spec.game.goals:
            import_module("cosynth.liveness.race")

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
