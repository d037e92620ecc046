"""The ways to decide a game with goals. Each ends only when it has a verdict."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.proof import Loss, Win
from cosynth.aiger.simplify import Reduced, simplify
from cosynth.compose.decomposition import decompose, whole
from cosynth.compose.synthesis import Answer, synthesise
from cosynth.engines import Settings, registry
from cosynth.engines.liveness import strategies
from cosynth.engines.liveness.arena import LiveArena
from cosynth.engines.liveness.fixpoint import Fixpoint
from cosynth.engines.liveness.proof import LiveProof
from cosynth.engines.registry import EngineChoice
from cosynth.liveness import bounded
from cosynth.model.configuration import Configuration

_AGGREGATING = ("global", "incremental", "back-and-forth")


class Found(NamedTuple):
    won: bool
    proof: Callable[[], LiveProof]
    bound: int | None = None  # of a win by counters
    sets: Callable[[], tuple[Lit, Lit]] = lambda: (FALSE, FALSE)  # states known to win and to lose


class Method(NamedTuple):
    """One configuration at work on one game."""

    game: Game
    configuration: Configuration
    prove_win: bool = False
    prove_loss: bool = False
    progress: Callable[..., None] = Settings().progress

    def fixpoint(self) -> Found:
        """With an aggregation, the sub-games of the safety part shrink the arena first."""
        game, configuration = self.game, self.configuration
        known: Answer | None = None
        if callable(configuration.algorithm) or configuration.algorithm in _AGGREGATING:
            known = self._solve(Reduced(game.safety), self.prove_loss)
            if not known.won:
                return Found(False, lambda: bounded.without_goals(game, known.ranking.loss()))
        arena = self.arena()
        engine, region = arena.engine, arena.possible
        if known:
            region = engine.conj(region, engine.from_aig(known.sets()[1] ^ 1))
        fixpoint = Fixpoint(arena, region, prove_win=self.prove_win, prove_loss=self.prove_loss)
        won = fixpoint.solve()

        def proof() -> LiveProof:
            if won:
                return strategies.win(fixpoint)
            return strategies.loss(fixpoint, known.ranking.loss().steps if known else ())

        def sets() -> tuple[Lit, Lit]:
            losing = engine.conj(arena.possible, engine.neg(fixpoint.region))
            return engine.to_aig(fixpoint.region) if won else FALSE, engine.to_aig(losing)

        return Found(won, proof, None, sets)

    def arena(self) -> LiveArena[Any]:
        settings = self.configuration.plan({}, False, self.progress).settings
        name: EngineChoice = self.configuration.engine
        if name not in ("bdd", "hybrid"):
            return LiveArena(registry.load(name)(self.game, settings), self.game)
        from cosynth.engines.bdd.liveness import arena

        return arena(self.game, settings)

    def counters(self) -> Found:
        """Both players' bounded games in turn."""
        ours, theirs = self.for_controller(), self.for_environment()
        while not (found := next(ours) or next(theirs)):
            pass
        return found

    def for_controller(self) -> Iterator[Found | None]:
        """Yields None for each bound that is too low."""
        for bound in bounded.bounds():
            self.progress(bound=bound)
            win = self._win(bounded.for_controller(self.game, bound))
            yield Found(True, win, bound) if win else None

    def for_environment(self) -> Iterator[Found | None]:
        yield self._safety_loss()
        for bound in bounded.bounds():
            self.progress(bound=bound)
            win = self._win(bounded.for_environment(self.game, bound))
            yield Found(False, win) if win else None

    def _safety_loss(self) -> Found | None:
        reduced = self._simplified(self.game.safety)
        answer = self._solve(reduced, self.prove_loss)

        def proof() -> LiveProof:
            loss = reduced.lift(answer.proof())
            assert isinstance(loss, Loss)
            return bounded.without_goals(self.game, loss)

        return None if answer.won else Found(False, proof)

    def _win(self, counted: bounded.Bounded) -> Callable[[], LiveProof] | None:
        reduced = self._simplified(counted.game)
        answer = self._solve(reduced, False)

        def proof() -> LiveProof:
            win = reduced.lift(answer.proof())
            assert isinstance(win, Win)
            return counted.lift(win)

        return proof if answer.won else None

    def _simplified(self, game: Game) -> Reduced:
        return simplify(game) if self.configuration.simplify else Reduced(game)

    def _solve(self, reduced: Reduced, prove_loss: bool) -> Answer:
        configuration = self.configuration
        split = partial(decompose, kind=configuration.decomposition)
        decomposition = whole(reduced) if configuration.algorithm == "classic" else split(reduced)
        return synthesise(decomposition, configuration.plan({}, prove_loss, self.progress))


def filled(given: Configuration) -> Configuration:
    """`given`, with the best single choice for each `auto`."""
    bounded = given.liveness == "bounded"
    return replace(
        given,
        engine="bdd" if given.engine == "auto" else given.engine,
        algorithm="classic" if given.algorithm == "auto" else given.algorithm,
        liveness="bounded" if bounded else "fixpoint",
    )
