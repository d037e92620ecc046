"""Decide variants of the specification's game, in the way that the user asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, TypeVar

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE
from cosynth.aiger.proof import Proof
from cosynth.aiger.specification import Specification
from cosynth.compose.dispatch import Wanted
from cosynth.engines import Engine, registry
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.solving.deciding import Budget, Decision, solve_game
from cosynth.solving.problem import Problem

T = TypeVar("T")
_AT_LEAST = 0.01  # seconds for a job, since `Limits` takes 0 as no limit


@dataclass(frozen=True)
class Solver:
    """Solves the games that an explanation asks about, under the user's flags and limits."""

    spec: Specification
    problem: Problem  # the user's own, whose sub-games `--assign` numbers
    configuration: Configuration
    budget: Budget
    send: Send

    def decide(self, problem: Problem, prove: bool = False) -> Decision:
        return solve_game(problem, self.configuration, Wanted(prove, prove), self.budget, self.send)

    def _variant(self, game: Game) -> Problem:
        return Problem(self.spec, self.configuration.simplify, game, self.problem)

    def wins(self, game: Game) -> bool:
        return self.decide(self._variant(game)).won

    def proof(self, game: Game) -> Proof:
        return self.decide(self._variant(game), True).answer.proof()

    def engine(self, game: Game, preferred: str) -> Engine[Any]:
        """An engine for sets over `game`. They may be BDDs, so use it in a worker."""
        return self.problem.engine(self.configuration, game, preferred)

    def load_libraries(self) -> None:
        """Import once what each of many short races would import again in its workers."""
        if self.configuration.allows("bdd"):
            registry.load("bdd")
            for library in ["oxidd", *["cudd"] * registry.has_cudd()]:
                import_module(f"cosynth.engines.bdd.libraries.{library}")
        if self.spec.game.goals:
            import_module("cosynth.compose.liveness.methods")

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
    """Yield ever smaller lists of which `holds` is true, dropping halves before single members."""
    kept, chunks = list(members), [list(members)]
    while chunks:
        chunk = chunks.pop()
        rest = [member for member in kept if member not in chunk]
        if len(rest) < len(kept) and holds(rest):
            yield (kept := rest)
        elif len(chunk) > 1:
            chunks += chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]
