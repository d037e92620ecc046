"""Among the moves that keep the game won, take the preferred one.

Those moves are the ones that stay in the whole winning region, which a search for a verdict need
not have found. So the game is solved again if that is quick, and else the known region has to do.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Hint, Win
from cosynth.aiger.serialised import SerialisedCircuit
from cosynth.aiger.specification import Specification
from cosynth.aiger.transform import transformed
from cosynth.engines import Engine, Settings, registry
from cosynth.engines.registry import EngineChoice
from cosynth.processes.scheduler import Scheduler, Task
from cosynth.processes.workers import Send
from cosynth.requests.configuration import HYBRID, Configuration
from cosynth.results.result import Event, Observer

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


_Attempt: TypeAlias = Callable[[EngineChoice, Send], None]


@dataclass(frozen=True)
class Chooser:
    spec: Specification
    met: Sequence[Lit]  # where each preference is met, in order of priority
    memory: dict[Lit, Lit]  # the latches that those read
    configuration: Configuration
    jobs: int
    deadline: float

    def choose(self, win: Win, tell: Observer) -> Preferred:
        """The best that time allows, with a warning if that is less than was asked for."""
        spec, progress = self.spec, TRUE
        if spec.game.goals:
            from cosynth.engines.liveness import proof

            assert isinstance(win, proof.LiveWin)
            progress = proof.progress(spec.game, win)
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

        def attempt(name: EngineChoice, send: Send) -> None:
            reduced = transformed(whole, whole.game)
            game = reduced.game.cut(reduced.game.error)
            engine = self._engine(name, reduced.game)
            outcome = engine.solve_circuit(game)
            if outcome.won and outcome.exact:
                region, _ = reduced.lift_sets(engine.to_aig(outcome.winning), FALSE)
                send(self._choose(engine, whole, region, None))

        return self._race(attempt, _WHOLE_REGION, Win(TRUE, {}))

    def within(self, win: Win, progress: Lit = TRUE) -> Preferred | None:
        """Only the moves that stay in the region of `win` and keep `progress` true."""
        whole = self.spec.with_memory({**win.memory, **self.memory})

        def attempt(name: EngineChoice, send: Send) -> None:
            send(self._choose(self._engine(name, whole.game.safety), whole, win.region, progress))

        return self._race(attempt, _KNOWN_REGION, win)

    def _engine(self, name: EngineChoice, game: Game) -> Engine[Any]:
        given = self.configuration
        settings = Settings(
            given.seed,
            exact=True,
            sat_solver=given.sat_solver,
            bdd_order=given.bdd_order,
            bdd_sifting=given.bdd_sifting,
            bdd_library=given.bdd_library,
            qbf_solver=given.qbf_solver,
            prove_loss=False,
        )
        return registry.load(name)(game, settings)

    def _race(self, attempt: _Attempt, seconds: float, win: Win) -> Preferred | None:
        """`win` with the first engine's answer as its region and its strategy."""
        game, given, now = self.spec.game, self.configuration.engine, time.monotonic()
        names: Iterable[EngineChoice] = HYBRID if given in ("auto", "hybrid") else [given]
        tasks = [Task(partial(attempt, name)) for name in names]
        tasks[0].head_start = _HEAD_START
        stop = now + min(seconds, _SHARE * (self.deadline - now))
        with Scheduler(tasks, self.jobs) as scheduler:
            for _, message in scheduler.messages(stop):
                if isinstance(message, _Found):
                    region, required, *functions = message.lits.open(game.aig)
                    strategy = dict(zip(game.controllable, functions, strict=True))
                    win = replace(win, region=region, hints=_orders(win.hints) or message.hints)
                    return self._preferred(win, strategy, required)
        for task in tasks:
            if task.error and not isinstance(task.error, MemoryError):
                raise task.error
        return None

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
