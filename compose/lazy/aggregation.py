"""Solve a few guarantees, fix a strategy, and model check the others. Only what fails joins."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.model_checking import Invariant
from cosynth.aiger.proof import Loss, Proof, Win, join
from cosynth.aiger.simplify import Reduced, simplify
from cosynth.aiger.simplify.underapproximation import constant_inputs, hold
from cosynth.compose.decomposition import independent_groups
from cosynth.compose.lazy import turns
from cosynth.compose.lazy.closed_loop import ClosedLoop, counterstrategy
from cosynth.compose.lazy.guarantees import Deadlines, Guarantees, clients, in_parts
from cosynth.compose.lazy.localisation import Localisation
from cosynth.compose.lazy.strategies import Solve, Strategies
from cosynth.compose.solved import Solved
from cosynth.engines import OverBudget, Settings

_FIRST_EFFORT = 3.0  # seconds for one game or one proof; those that succeed mostly take far less
_GROWTH = 3  # of the effort after it ran out; what is done again then adds only half
_MIN_CLIENTS = 4  # fewer are solved together as fast, and that loses nothing


class Decision(NamedTuple):
    won: bool
    proof: Callable[[], Proof]


class _NoWin(Exception):
    """A weakened controller does not win, or not soon. That says nothing of the game."""

    def __init__(self, failing: Sequence[int] = ()) -> None:
        super().__init__()
        self.failing = failing  # guarantees that the weakened controller has no say in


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
            self._localisation.show_if_small(k)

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
        failing, found = [], loop.checker.check(self._effort, quick=True)
        if found is None:
            failing = loop.by_fixpoints(self._strategies, self._effort, quick=True)
        while not failing and (found := found or loop.checker.check(self._effort)) is None:
            failing = loop.by_fixpoints(self._strategies, self._effort)
            if loop.checker.open and not failing:
                self._try_harder()
        self._lemmas = loop.checker.proved or self._lemmas
        if isinstance(found, Invariant):
            return replace(win, region=game.aig.conj(found.lemmas))
        if found is not None:
            assumed = game.cone(p.holds for p in game.assumptions)
            steered = all(self._guarantees.has_controls(rest[k]) for k in found.failing)
            if not steered and not self._in_turns and set(game.controllable).isdisjoint(assumed):
                return Decision(False, partial(counterstrategy, game, found.steps))
            failing = [rest[k] for k in (*found.failing, *found.others)]
        if self._in_turns:
            if not any(map(self._may_join, failing)):
                raise _NoWin(self._guarantees.to_join(failing, self._joined))
            failing = list(filter(self._may_join, failing))
        members = self._guarantees.to_join(failing, self._joined)
        self._join(members)
        return self._by_service(members[0])

    def _may_join(self, index: int) -> bool:
        """A weakened controller is a short cut, and worth no large game."""
        guarantees, holds = self._guarantees, self._game.guarantees[index].holds
        large = guarantees.is_indirect(index) and self._localisation.small_cone(holds) is None
        return guarantees.has_controls(index) and not large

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
        with suppress(_NoWin):
            return self._take(turns.by_step(self._game, owners), self._joined.difference(tying))
        return self._loss_when_weakened()  # the deadlines are tight, so a loss is likely

    def _by_service(self, index: int) -> Win | Decision | None:
        """Serve the deadlines one by one. Small guarantees are rules; others join as they fail."""
        deadlines = self._guarantees.deadlines(index)
        key = frozenset(~k for k in deadlines.own)
        if index not in deadlines.own or len(key) < _MIN_CLIENTS or key in self._tried:
            return None
        self._tried.add(key)
        small = (
            k
            for k in deadlines.others
            if self._localisation.small_cone(self._game.guarantees[k].holds) is not None
        )
        one_of_each = {self._guarantees.shapes[k].key: k for k in small}
        rules = self._joined.union(one_of_each.values()).difference(deadlines.own)
        with suppress(OverBudget):
            while (solved := self._rules(sorted(rules), deadlines)).outcome.won:
                solved.engine.limit(self._effort)
                weaker = turns.by_service(self._game, list(deadlines.own.values()), solved)
                try:
                    return self._take(weaker, deadlines.own, solved.game.latches)
                except _NoWin as failed:
                    if not (new := set(failed.failing) - rules - deadlines.own.keys()):
                        break
                    rules |= new
        return self._loss_when_weakened()

    def _rules(self, rules: Sequence[int], deadlines: Deadlines) -> Solved[Any]:
        """The game of `rules`, in which the latches of any one client are inputs."""
        game, localisation = self._game, self._localisation
        cones = [localisation.small_cone(p.holds) for p in game.assumptions]
        assumed = [p for p, cone in zip(game.assumptions, cones, strict=True) if cone is not None]
        cones += (localisation.small_cone(game.guarantees[k].holds) for k in rules)
        visible = localisation.visible(()).union(deadlines.common, *filter(None, cones))
        updates = [game.next[x] for own in deadlines.own.values() for x in own]
        game = game.having((game.guarantees[k] for k in rules), assumed)
        game = game.with_inputs(game.next.keys() - visible.difference(deadlines.apart))
        game = game.over(game.cone([game.error, game.excused, *updates]))
        return self._strategies.solve(game, self._effort)

    def _take(
        self, weaker: turns.Turns, joined: Collection[int], shown: Collection[Lit] = ()
    ) -> Win:
        """Raises `_NoWin` if the weaker controller does not win."""
        for k in joined:
            self._localisation.show_if_small(k)
        localisation = self._localisation.of(weaker.game)
        localisation.show(joined, shown)
        in_turns = self._in_turns.union(weaker.controls)
        inner = _Lazy(weaker.game, self._strategies, self._settings, localisation, in_turns)
        inner._join(joined)
        if isinstance(found := inner.run(), Win):
            return weaker.lift(found)
        raise _NoWin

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
