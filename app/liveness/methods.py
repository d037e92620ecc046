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
from cosynth.compose.synthesis import Answer, LazyAnswer, synthesise
from cosynth.engines import Settings, registry
from cosynth.engines.liveness import strategies
from cosynth.engines.liveness.arena import LiveArena
from cosynth.engines.liveness.fixpoint import Fixpoint
from cosynth.engines.liveness.proof import LiveProof
from cosynth.engines.registry import EngineChoice
from cosynth.liveness import bounded
from cosynth.requests.configuration import Configuration

ON_BDDS = ("bdd", "hybrid")  # the engines whose fixpoint takes the partitioned relation


class Found(NamedTuple):
    won: bool
    proof: Callable[[], LiveProof]
    bound: int | None = None  # of a win by counters
    sets: Callable[[], tuple[Lit, Lit]] = lambda: (FALSE, FALSE)  # states known to win and to lose


class _Safety(NamedTuple):
    """A solved safety game, and the way back from the one that the answer is about."""

    answer: Answer | LazyAnswer
    reduced: Reduced

    def win(self) -> Win:
        win = self.reduced.lift(self.answer.proof())
        assert isinstance(win, Win)
        return win

    def losses(self) -> Loss:
        """The ranks of all that is known to lose, whatever the verdict."""
        answer = self.answer
        if answer.won:
            assert isinstance(answer, Answer)  # only the paper's aggregations shrink an arena
            loss = self.reduced.lift(answer.ranking.loss())
        else:
            loss = self.reduced.lift(answer.proof())
        assert isinstance(loss, Loss)
        return loss

    def losing(self) -> Lit:
        return self.reduced.lift_sets(*self.answer.sets())[1]


class Method(NamedTuple):
    """One configuration at work on one game."""

    game: Game
    restart: Lit  # the steps in which the controller's memory returns to 0
    configuration: Configuration
    prove_win: bool = False
    prove_loss: bool = False
    progress: Callable[..., None] = Settings().progress

    def run(self) -> Found:
        return self.counters() if self.configuration.liveness == "bounded" else self.fixpoint()

    def fixpoint(self) -> Found:
        """With an aggregation, the sub-games of the safety part shrink the arena first."""
        game, configuration = self.game, self.configuration
        known: _Safety | None = None
        if configuration.splits:
            known = self._solve(Reduced(game.safety), self.prove_loss)
            if not known.answer.won:
                return self._lost_with(known)
        fixpoint = Fixpoint(self.arena(), self.prove_win, self.prove_loss)
        won = fixpoint.solve(known.losing() if known else FALSE)

        def proof() -> LiveProof:
            if won:
                return strategies.win(fixpoint, self.restart)
            return strategies.loss(fixpoint, known.losses().steps if known else ())

        def sets() -> tuple[Lit, Lit]:
            arena, region = fixpoint.arena, fixpoint.region
            return arena.to_aig(region) if won else FALSE, arena.to_aig(fixpoint.losing)

        return Found(won, proof, None, sets)

    def arena(self) -> LiveArena[Any]:
        settings = self.configuration.plan({}, False, self.progress).settings
        name: EngineChoice = self.configuration.engine
        if name not in ON_BDDS:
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
            win = self._win(bounded.for_controller(self.game, bound, self.restart))
            yield Found(True, win, bound) if win else None

    def for_environment(self) -> Iterator[Found | None]:
        yield self._safety_loss()
        for bound in bounded.bounds():
            self.progress(bound=bound)
            win = self._win(bounded.for_environment(self.game, bound))
            yield Found(False, win) if win else None

    def _safety_loss(self) -> Found | None:
        safety = self._solve(self._simplified(self.game.safety), self.prove_loss)
        return None if safety.answer.won else self._lost_with(safety)

    def _lost_with(self, safety: _Safety) -> Found:
        return Found(False, lambda: bounded.without_goals(self.game, safety.losses()))

    def _win(self, counted: bounded.Bounded) -> Callable[[], LiveProof] | None:
        safety = self._solve(self._simplified(counted.game), False)
        return (lambda: counted.lift(safety.win())) if safety.answer.won else None

    def _simplified(self, game: Game) -> Reduced:
        return simplify(game) if self.configuration.simplify else Reduced(game)

    def _solve(self, reduced: Reduced, prove_loss: bool) -> _Safety:
        configuration = self.configuration
        split = partial(decompose, kind=configuration.decomposition)
        decomposition = split(reduced) if configuration.splits else whole(reduced)
        plan = configuration.plan({}, prove_loss, self.progress)
        return _Safety(synthesise(decomposition, plan), decomposition.reduced)


def filled(given: Configuration) -> Configuration:
    """`given`, with the best single choice for each `auto`."""
    bounded = given.liveness == "bounded"
    return replace(
        given,
        engine="bdd" if given.engine == "auto" else given.engine,
        algorithm="classic" if given.algorithm == "auto" else given.algorithm,
        liveness="bounded" if bounded else "fixpoint",
    )
