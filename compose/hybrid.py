"""Engines that take turns on one game. Each goes on where it stopped."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.proof import Step
from cosynth.compose.log import Activity, Log
from cosynth.compose.solved import Losing, Solved, union
from cosynth.engines import Conjunction, Engine, Outcome, OverBudget, registry
from cosynth.engines.registry import EngineChoice, name_of

_Steps: TypeAlias = Callable[[], Sequence[Step]]
# Turns, in units of `--hybrid-budget`.
_FIRST = 0.15  # for the favourite, times the square of its lead in affinity
_FIRST_RANGE = 0.4, 3
_PROBE = 0.35  # for each other engine; where it is the right one, that mostly shows at once
_LONG = 3  # for the favourite again; from then on each round is longer than the last
_GROWTH = 3
_SLACK = 8  # times a timed turn's effort that counted work may reach; it still caps memory
_SHARE = 0.5  # of a long turn, for each other engine


@dataclass(frozen=True)
class Budgets:
    """What the hybrid solving of one run has in common, from game to game."""

    unit: float = 1.0  # of the turns' effort
    # By engine: the games in a row in which it had a turn, and another engine settled them.
    misses: Counter[EngineChoice] = field(default_factory=Counter)


@dataclass
class _Contestant:
    engine: Engine[Any]
    arena: Conjunction[Any]
    losing: Any
    steps: list[_Steps]  # rank what the turns have added to `losing`
    stalled: bool = False  # its last turn ended with nothing to show


class Hybrid:
    """The engines on one game. With one engine and no limit, this is one call of `Engine.solve`."""

    def __init__(
        self,
        game: Game,
        choices: Sequence[EngineChoice],
        engine_of: Callable[[EngineChoice], Engine[Any]],
        budgets: Budgets,
        log: Log,
        activity: Activity,
        is_listed: bool = False,
        known: Sequence[Losing] = (),
    ) -> None:
        """`is_listed` says that `game` is one of the run's sub-games, whose verdict is logged.

        The states that are `known` to lose make this a step of aggregation.
        """
        self._game, self._choices, self._engine_of = game, choices, engine_of
        self._budgets, self._log, self._activity = budgets, log, activity
        self._is_listed, self._known = is_listed, known
        self._contestants: dict[EngineChoice, _Contestant] = {}

    def enter(self, choice: EngineChoice, arena: Conjunction[Any], losing: Any) -> None:
        """Let an engine use an arena that exists already."""
        self._contestants[choice] = _Contestant(self._engine_of(choice), arena, losing, [])

    def run(self, effort: float | None = None, timed: bool = False) -> Solved[Any] | None:
        """Solve the game. Given an `effort`, each engine gets that once, and None may result."""
        turns = self._turns() if effort is None else [(c, effort) for c in self._choices]
        last = None
        for choice, allowed in turns:
            timed |= effort is None
            if solved := self._turn(choice, allowed, timed, last):
                if last is not None:
                    self._budgets.misses.update(self._contestants.keys() - {choice})
                    del self._budgets.misses[choice]
                return solved
            last = choice
        return None

    def progress(self) -> tuple[list[Losing], _Steps]:
        """What each engine has found to lose so far, and a ranking of it all."""
        contestants = self._contestants.values()
        steps = _chained(steps for c in contestants for steps in c.steps)
        return [Losing(c.engine, c.losing) for c in contestants], steps

    def _turns(self) -> Iterator[tuple[EngineChoice, float | None]]:
        """A short turn for each, and then long ones. An engine that has stalled goes last."""
        (favourite, *others), unit, misses = self._choices, self._budgets.unit, self._budgets.misses
        if not others:
            yield favourite, None
        own, *rest = (registry.load(choice).affinity(self._game) for choice in self._choices)
        least, most = _FIRST_RANGE
        yield favourite, unit * min(max(_FIRST * (own / (max(rest) or 1)) ** 2, least), most)
        yield from ((other, unit * _PROBE / 4 ** misses[other]) for other in others)
        for long in (unit * _LONG * _GROWTH**k for k in count()):
            favourite, *others = sorted(self._choices, key=lambda c: self._contestants[c].stalled)
            yield favourite, long
            yield from ((other, long * _SHARE / (1 + misses[other])) for other in others)

    def _turn(
        self, choice: EngineChoice, effort: float | None, timed: bool, last: EngineChoice | None
    ) -> Solved[Any] | None:
        log = self._log
        with log.doing(self._activity._replace(part=name_of(choice))):
            log.watch((engine := self._engine_of(choice)).counts)
            own = self._contestant(choice, engine, last)
            try:
                with limited(engine, effort, timed):
                    outcome = self._solve(own)
            except OverBudget as stop:
                own.stalled = not stop.progress
                if stop.progress:
                    own.losing = stop.progress.losing
                    own.steps.append(stop.progress.steps)
                if len(self._choices) > 1:
                    log.count("hand_overs")
                return None
            if self._is_listed:
                log.settled(outcome.won)
        if own.steps:
            outcome = replace(outcome, steps=_chained([*own.steps, outcome.steps]))
        # A sub-game's arena is let go, with all that the engine has built in it.
        arena = (
            own.arena if self._known else Conjunction(engine, self._game, own.arena.losing, False)
        )
        by, members = name_of(choice), self._activity.subgames
        return Solved(self._game, outcome.losing, engine, outcome, arena, members=members, by=by)

    def _contestant(
        self, choice: EngineChoice, engine: Engine[Any], last: EngineChoice | None
    ) -> _Contestant:
        """The engine's place in the contest, with the losing states of the turn before."""
        if choice not in self._contestants:
            known = union(engine, self._known)
            self.enter(choice, Conjunction(engine, self._game, known, bool(self._known)), known)
        own, before = self._contestants[choice], self._contestants.get(last) if last else None
        if before and before.steps and (found := Losing(before.engine, before.losing)).is_portable:
            own.losing = engine.disj(own.losing, found.on(engine))
            own.steps += before.steps
            self._log.count("sets_handed_over")
        return own

    def _solve(self, own: _Contestant) -> Outcome[Any]:
        engine = own.engine
        has_its_own = type(engine).solve_circuit is not Engine.solve_circuit
        if has_its_own and not self._known and not own.steps:
            return engine.solve_circuit(self._game)
        return engine.solve(own.arena, own.losing)


@contextmanager
def limited(engine: Engine[Any], effort: float | None, timed: bool = False) -> Iterator[None]:
    """Allow `effort` in the block. If `timed`, that is seconds, unless the run must repeat."""
    if effort and timed and engine.settings.seed is None:
        engine.deadline = time.process_time() + effort
        effort *= _SLACK
    engine.limit(effort)
    try:
        yield
    finally:
        engine.deadline = math.inf
        engine.limit(None)


def _chained(parts: Iterable[_Steps]) -> _Steps:
    distinct = dict.fromkeys(parts)
    return lambda: [step for steps in distinct for step in steps()]
