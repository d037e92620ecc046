"""Solve a few guarantees, fix a strategy, and model check the others. Only what fails joins."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.proof import Loss, Proof, Win, join
from cosynth.aiger.simplify import Reduced, simplify
from cosynth.aiger.simplify.underapproximation import constant_inputs, hold
from cosynth.compose.decomposition import independent_groups
from cosynth.compose.lazy import turns
from cosynth.compose.lazy.closed_loop import ClosedLoop, counterstrategy
from cosynth.compose.lazy.guarantees import Guarantees, clients, in_parts
from cosynth.compose.lazy.localisation import Localisation
from cosynth.compose.lazy.strategies import Solve, Strategies
from cosynth.compose.solved import Solved
from cosynth.engines import OverBudget, Settings
from cosynth.engines.model_checking.system import Invariant

_FIRST_EFFORT = 3.0  # seconds for one game or one proof; those that succeed mostly take far less
_GROWTH = 3  # of the effort after it ran out; what is done again then adds only half
_MIN_CLIENTS = 4  # fewer are solved together as fast, and that loses nothing


class Decision(NamedTuple):
    won: bool
    proof: Callable[[], Proof]


class _NoWin(Exception):
    """Taking turns does not win, or not soon. That says nothing of the game."""


def lazy(game: Game, solve: Solve, settings: Settings) -> Decision:
    game = in_parts(game)
    found = _Lazy(game, Strategies(solve), settings, Localisation(game)).run()
    if isinstance(found, Win):
        return Decision(
            True, partial(replace, found, region=game.aig.or_(game.excused, found.region))
        )
    return found


def _lost(solved: Solved[Any], reduced: Reduced) -> Decision:
    return Decision(
        False, lambda: reduced.lift(Loss(solved.outcome.steps(), solved.engine.hints()))
    )


class _Lazy:
    """Guarantees go by their index in the game. A `Win` holds while no assumption has failed."""

    def __init__(
        self,
        game: Game,
        strategies: Strategies,
        settings: Settings,
        localisation: Localisation,
        in_turns: Collection[Lit] = (),
    ) -> None:
        self._game, self._strategies, self._settings = game, strategies, settings
        self._localisation, self._guarantees = localisation, Guarantees(game)
        self._in_turns = frozenset(in_turns)  # the controls that this game has weakened
        self._joined: set[int] = set()
        self._effort = _FIRST_EFFORT
        self._lemmas: list[Lit] = []  # proved under an earlier strategy
        self._tried: set[frozenset[int]] = set()  # controls or deadlines that lost in turns
        self._weakened = 0.0  # the effort with which a weaker environment was last tried

    def run(self) -> Win | Decision:
        found = None
        while found is None:
            self._settings.progress(joined=len(self._joined))
            try:
                found = self._round()
            except OverBudget:
                found = self._loss_when_weakened()
                self._try_harder()
        return found

    def _try_harder(self) -> None:
        if self._in_turns and self._effort > _FIRST_EFFORT:
            raise _NoWin
        self._effort *= _GROWTH

    def _join(self, members: Collection[int]) -> None:
        self._joined.update(members)
        for k in members:
            self._localisation.show_if_small(self._game.guarantees[k].holds)

    def _round(self) -> Win | Decision | None:
        """Solve what has joined, and check the rest. None means that there is more to do."""
        localisation, joined = self._localisation, sorted(self._joined)
        games = [localisation.subgame([k]) for k in joined]
        wins = []
        for group in independent_groups(games):
            members = {joined[k]: games[k] for k in group}
            if found := self._in_steps(members):
                return found
            game = localisation.subgame(list(members)) if group[1:] else games[group[0]]
            result = self._strategies.win(game, self._effort)
            if isinstance(result, Win):
                wins.append(result)
            elif localisation.is_exact(list(members), game):
                return _lost(result, Reduced(game))
            else:
                localisation.refine(list(members), game, result.outcome.steps())
                return None
        return self._prove(join(self._game.aig, wins))

    def _prove(self, win: Win) -> Win | Decision | None:
        game = self._game
        rest = [k for k in range(len(game.guarantees)) if k not in self._joined]
        loop = ClosedLoop(game, self._guarantees, win, rest, self._settings.sat_solver)
        loop.checker.suggest(self._lemmas)
        while (found := loop.checker.check(self._effort)) is None:
            if failing := loop.by_fixpoints(self._strategies, self._effort):
                break
            if loop.checker.open:
                self._try_harder()
        self._lemmas = loop.checker.proved or self._lemmas
        if isinstance(found, Invariant):
            return replace(win, region=game.aig.conj(found.lemmas))
        if found is not None:
            assumed = game.cone(p.holds for p in game.assumptions)
            steered = all(self._guarantees.has_controls(rest[k]) for k in found.failing)
            if not steered and set(game.controllable).isdisjoint(assumed):
                return Decision(False, partial(counterstrategy, game, found.steps))
            failing = [rest[k] for k in (*found.failing, *found.others)]
        members = self._guarantees.to_join(failing, self._joined)
        self._join(members)
        return self._by_service(members[0])

    # Weakening one side

    def _in_steps(self, members: dict[int, Game]) -> Win | Decision | None:
        """Before many clients are solved together, let them take turns."""
        owners = clients(list(members.values()))
        controls = frozenset(c for own in owners for c in own)
        if len(owners) < _MIN_CLIENTS or controls in self._tried:
            return None
        self._tried.add(controls)
        if controls & self._in_turns:
            raise _NoWin
        tying = (
            k
            for k, game in members.items()
            if not any(own.issuperset(game.controllable) for own in owners)
        )
        return self._take(turns.by_step(self._game, owners), self._joined.difference(tying))

    def _by_service(self, index: int) -> Win | Decision | None:
        game = self._game
        deadlines, others = self._guarantees.sharing_controls(index)
        key = frozenset(~k for k in deadlines)
        if (
            index not in deadlines
            or len(deadlines) < _MIN_CLIENTS
            or key in self._tried
            or not self._guarantees.has_controls(index)
        ):
            return None
        self._tried.add(key)
        own = {latch for latches in deadlines.values() for latch in latches}
        rules = game.having(game.guarantees[k] for k in others)
        rules = rules.over(rules.cone([rules.error, game.excused, *own])).with_inputs(own)
        with suppress(OverBudget):
            if (solved := self._strategies.solve(rules, self._effort)).outcome.won:
                solved.engine.limit(self._effort)
                return self._take(
                    turns.by_service(game, list(deadlines.values()), solved), deadlines
                )
        return None

    def _take(self, weaker: turns.Turns, joined: Collection[int]) -> Win | Decision | None:
        """If turns do not win, the deadlines are tight: a good time to look for a loss."""
        localisation = self._localisation.of(weaker.game)
        inner = _Lazy(
            weaker.game,
            self._strategies,
            self._settings,
            localisation,
            self._in_turns.union(weaker.controls),
        )
        inner._join(joined)
        with suppress(_NoWin):
            if isinstance(found := inner.run(), Win):
                return weaker.lift(found)
        return self._loss_when_weakened()

    def _loss_when_weakened(self) -> Decision | None:
        if self._in_turns or self._weakened >= self._effort:
            return None
        self._weakened = self._effort
        for values in constant_inputs(self._game):
            weakened = simplify(Reduced(self._game).then(partial(hold, values)))
            with suppress(OverBudget):
                if not (solved := self._strategies.solve(weakened.game, self._effort)).outcome.won:
                    return _lost(solved, weakened)
        return None
