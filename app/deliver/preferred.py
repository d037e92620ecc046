"""Among the moves that keep the game won, take the preferred one.

Those moves are the ones that stay in the whole winning region, which a search for a verdict need
not have found. So the game is solved again if that is quick, and else the known region has to do.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.liveness import progress as live_progress
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Hint, LiveWin, Win
from cosynth.aiger.serialised import SerialisedCircuit
from cosynth.aiger.specification import Specification
from cosynth.compose.dispatch import Wanted
from cosynth.engines import Engine
from cosynth.processes.scheduler import Task, race
from cosynth.processes.workers import Killed, Send
from cosynth.requests.configuration import HYBRID, Configuration
from cosynth.results.result import Event, Observer
from cosynth.solving.deciding import Budget, solve_game
from cosynth.solving.problem import Problem

_WHOLE_REGION = 20.0  # seconds to solve the game again: as long as the optimiser gets
_KNOWN_REGION = 10.0  # seconds to choose inside a given region, which needs no fixpoint
_SHARE = 0.3  # of the time left before --timeout, for each of the two
_HEAD_START = 2.0  # seconds for the first engine alone, so that easy cases repeat exactly


class Preferred(NamedTuple):
    win: Win
    # Holds in each step of `win`. Any winning strategy that keeps it is as well preferred.
    required: Lit


class _Found(NamedTuple):
    lits: SerialisedCircuit  # the region, what is required, then the controls' functions
    hints: Sequence[Hint]


_Attempt: TypeAlias = Callable[[Configuration, Send], None]


@dataclass(frozen=True)
class Chooser:
    problem: Problem
    met: Sequence[Lit]  # where each preference is met, in order of priority
    memory: dict[Lit, Lit]  # the latches that those read
    configuration: Configuration
    budget: Budget

    @property
    def spec(self) -> Specification:
        return self.problem.spec

    def choose(self, win: Win, tell: Observer) -> Preferred:
        """The best that time allows, with a warning if that is less than was asked for."""
        spec, progress = self.spec, TRUE
        if spec.game.goals:
            assert isinstance(win, LiveWin)
            progress = live_progress(spec.game, win)
            why = "yields to liveness: it is met only by moves that keep the progress to the goals"
        elif spec.withheld:
            why = "is met only among the moves that win for every value of what is not known"
        elif found := self.in_whole_region():
            return found
        else:
            why = "is met only within a smaller region, as the whole one was not found in time"
        if not (found := self.within(win, progress)):
            found = self._one_by_one(win, progress)
            why += "; and only where it is safe to change the controls that it names, and no others"
        tell(Event("warning", f"--prefer {why}"))
        return found

    def in_whole_region(self) -> Preferred | None:
        whole = self.spec.with_memory(self.memory)

        def attempt(configuration: Configuration, send: Send) -> None:
            problem = Problem(whole, False, base=self.problem)
            answer = solve_game(
                problem, configuration, Wanted(region=True), Budget(here=True)
            ).answer
            if answer.won and answer.exact:
                game, engine = problem.reduced.game, answer.parts[0].engine
                if engine.game is not game:  # it has the variables of one group of sub-games
                    engine = problem.engine(configuration, game)
                send(self._choose(engine, whole, answer.sets()[0], None))

        return self._race(attempt, _WHOLE_REGION, Win(TRUE, {}))

    def within(self, win: Win, progress: Lit = TRUE) -> Preferred | None:
        """Only the moves that stay in the region of `win` and keep `progress` true."""
        whole = self.spec.with_memory({**win.memory, **self.memory})

        def attempt(configuration: Configuration, send: Send) -> None:
            engine = self.problem.engine(configuration, whole.game.safety)
            send(self._choose(engine, whole, win.region, progress))

        return self._race(attempt, _KNOWN_REGION, win)

    def _race(self, attempt: _Attempt, seconds: float, win: Win) -> Preferred | None:
        """`win` with the first engine's answer as its region and its strategy."""
        game, given, now = self.spec.game, self.configuration.for_region(), time.monotonic()
        names = HYBRID if given.engine in ("auto", "hybrid") else [given.engine]
        tasks = [Task(partial(attempt, replace(given.completed(), engine=name))) for name in names]
        tasks[0].head_start = _HEAD_START
        stop, found = now + min(seconds, _SHARE * (self.budget.deadline - now)), None
        with suppress(MemoryError, Killed):
            found = race(
                tasks, self.budget.jobs, lambda _, m: m if type(m) is _Found else None, stop
            )
        if found is None:
            return None
        region, required, *functions = found.lits.open(game.aig)
        win = replace(win, region=region, hints=_orders(win.hints) or found.hints)
        return self._preferred(win, dict(zip(game.controllable, functions, strict=True)), required)

    def _preferred(self, win: Win, strategy: dict[Lit, Lit], required: Lit) -> Preferred:
        memory = {**win.memory, **self.memory}
        return Preferred(replace(win, strategy=strategy, memory=memory), required)

    def _choose(
        self, engine: Engine[Any], spec: Specification, region: Lit, progress: Lit | None
    ) -> _Found:
        """Narrow the allowed moves by each preference in turn, wherever that leaves one.

        There is no `progress` if `region` is the whole one, which no winning strategy can leave.
        """
        game, aig, unseen = spec.game, spec.game.aig, spec.unseen
        latches = aig.support([region])
        safe = game.error ^ 1 if progress is None else aig.and_(game.error ^ 1, progress)
        now, safe, *after = spec.unexcused([region, safe, *(game.next[x] for x in latches)])
        inside = engine.from_aig(now)
        functions = dict(zip(latches, engine.from_aigs(after), strict=True))
        stays = engine.compose(engine.from_aig(region), functions)

        def surely(moves: Any) -> Any:
            if not unseen:
                return moves
            return engine.forall(unseen, engine.disj(engine.neg(inside), moves))

        allowed = surely(engine.conj(engine.from_aig(safe), stays))
        care = engine.exists(unseen, inside) if unseen else inside
        required = TRUE if progress is None else now
        for met in self.met:
            meets = surely(engine.from_aig(met))
            can = engine.exists(game.controllable, engine.conj(allowed, meets))
            can = engine.simplify(can, care)
            allowed = engine.conj(allowed, engine.disj(meets, engine.neg(can)))
            required = aig.and_(required, aig.or_(met, engine.to_aig(can) ^ 1))
        read = engine.support(allowed)
        strategy = engine.choose([c for c in game.controllable if c in read], allowed, care)
        closed = Win(region, strategy).closed(aig)
        lits = [region, required, *(closed.get(c, FALSE) for c in game.controllable)]
        return _Found(SerialisedCircuit(aig, lits), _orders(engine.hints()))

    def _one_by_one(self, win: Win, progress: Lit) -> Preferred:
        """With no quantifier: flip a control where that meets a preference and harms nothing."""
        spec = self.spec.with_memory({**win.memory, **self.memory})
        game, aig = spec.game, spec.game.aig
        safe = aig.conj([game.error ^ 1, progress, aig.compose(win.region, game.next)])
        moves = dict.fromkeys(game.controllable, FALSE) | win.closed(aig)
        for k, met in enumerate(() if spec.unseen else self.met):
            wanted = _solved_for_controls(game, met)
            changed = moves | {c: aig.compose(f, moves) for c, f in wanted.items()}
            before = aig.substitute(self.met[:k], moves)
            harmless = (aig.or_(was ^ 1, lit) for was, lit in zip(before, self.met, strict=False))
            take = aig.compose(aig.conj([safe, met, *harmless]), changed)
            moves = {c: aig.ite(take, changed[c], f) for c, f in moves.items()}
        rows = zip(self.met, aig.substitute(self.met, moves), strict=True)
        required = aig.conj([win.region, *(aig.or_(was ^ 1, met) for met, was in rows)])
        return self._preferred(replace(win, hints=_orders(win.hints)), moves, required)


def _orders(hints: Iterable[Hint]) -> list[Hint]:
    """A new strategy need not satisfy the old one's relation, nor fall into its parts."""
    order = list(dict.fromkeys(v for hint in hints for v in hint.order))
    return [Hint(order)] if order else []


def _solved_for_controls(game: Game, met: Lit) -> dict[Lit, Lit]:
    """For each conjunct of `met`, a value of its first control that makes it true if any does."""
    aig, ours = game.aig, set(game.controllable)
    found: dict[Lit, Lit] = {}
    for part in aig.conjuncts(met):
        if control := next((v for v in aig.support([part]) if v in ours), None):
            high, low = (aig.compose(part, {control: value}) for value in (TRUE, FALSE))
            found[control] = aig.ite(found.get(control, control), high, low ^ 1)
    return found
