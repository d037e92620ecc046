"""Solve a few guarantees, fix a strategy, and model check the others. Only what fails joins."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.model_checking import Invariant
from cosynth.aiger.proof import Win, join
from cosynth.aiger.simplify import Reduced, simplify
from cosynth.aiger.simplify.underapproximation import hold, whole_classes
from cosynth.compose.decomposition import Decomposition, independent_groups
from cosynth.compose.dispatch import Dispatcher
from cosynth.compose.lazy import turns
from cosynth.compose.lazy.closed_loop import ClosedLoop, counterstrategy, with_constant_controls
from cosynth.compose.lazy.guarantees import Deadlines, Guarantees, clients, in_parts
from cosynth.compose.lazy.localisation import Localisation
from cosynth.compose.lazy.strategies import Strategies
from cosynth.compose.log import MODEL_CHECKER, Activity, Kind
from cosynth.compose.solved import Answer, Solved
from cosynth.engines import OverBudget

_FIRST_EFFORT = 3.0  # seconds for one game or one proof; those that succeed mostly take far less
_GROWTH = 3  # of the effort after it ran out; what is done again then adds only half
_MIN_CLIENTS = 4  # fewer are solved together as fast, and that loses nothing


class _Undecided(NamedTuple):
    """A weakened controller does not win, or not soon. That says nothing of the game."""

    failing: Sequence[int] = ()  # guarantees that the weakened controller has no say in


def lazy(decomposition: Decomposition, dispatcher: Dispatcher) -> Answer:
    """The method `lazy`."""
    game, plan = decomposition.reduced.game, dispatcher.plan
    found: Win | Answer | _Undecided | None = None
    if plan.max_depth != 1 and (len(game.guarantees) < 2 or not game.controllable):
        with plan.log.doing(Activity(Kind.PROVING, MODEL_CHECKER)):
            found = with_constant_controls(game, plan, _FIRST_EFFORT)
    if found is None:
        game = in_parts(game)
        found = _Lazy(game, Strategies(dispatcher), Localisation(game)).run()
        if isinstance(found, Win):
            found = replace(found, region=game.aig.or_(game.excused, found.region))
    if isinstance(found, Win):
        return Answer.of(game, True, lambda: found)
    assert isinstance(found, Answer)
    return found


class _Lazy:
    """One search. Guarantees go by their index in the game.

    Its steps return a `Win`, which holds while no assumption has failed, or the `Answer` of a lost
    game, or None if there is more to do. Only a search `in_turns` may end `_Undecided`.
    """

    def __init__(
        self,
        game: Game,
        strategies: Strategies,
        localisation: Localisation,
        in_turns: Collection[Lit] = (),
    ) -> None:
        self._game, self._strategies, self._plan = game, strategies, strategies.dispatcher.plan
        self._localisation, self._guarantees = localisation, Guarantees(game)
        self._in_turns = frozenset(in_turns)  # the controls that this game has weakened
        self._joined: set[int] = set()
        self._effort = _FIRST_EFFORT
        self._lemmas: list[Lit] = []  # proved under an earlier strategy
        self._tried_in_steps: set[frozenset[Lit]] = set()  # controls
        self._tried_by_service: set[frozenset[int]] = set()  # deadlines
        self._weakened = 0.0  # the effort with which a weaker environment was last tried

    def run(self) -> Win | Answer | _Undecided:
        found = None
        while found is None:
            self._plan.log.progress(joined=len(self._joined))
            try:
                found = self._round()
            except OverBudget:
                found = self._loss_when_weakened() or self._try_harder()
        return found

    def _try_harder(self) -> _Undecided | None:
        if self._in_turns and self._effort > _FIRST_EFFORT:
            return _Undecided()
        self._effort *= _GROWTH
        return None

    def _join(self, members: Collection[int]) -> None:
        self._joined.update(members)
        for k in members:
            self._localisation.show_if_small(k)

    def _round(self) -> Win | Answer | _Undecided | None:
        """Solve what has joined, and check the rest."""
        localisation, joined = self._localisation, sorted(self._joined)
        games = [localisation.subgame([k]) for k in joined]
        wins = []
        for group in independent_groups(games):
            members = {joined[k]: games[k] for k in group}
            if (found := self._in_steps(members)) is not None:
                return found
            game = localisation.subgame(list(members)) if group[1:] else games[group[0]]
            result = self._strategies.win(game, self._effort)
            if isinstance(result, Win):
                wins.append(result)
            elif localisation.is_exact(list(members), game):
                return Answer.lost(result)
            else:
                assumed = localisation.refine(list(members), game, result.outcome.steps())
                self._plan.log.count("assumptions_added" if assumed else "latches_added")
                return None
        with self._plan.log.doing(Activity(Kind.PROVING, MODEL_CHECKER)):
            checked = self._prove(join(self._game.aig, wins))
        return self._add(checked) if isinstance(checked, list) else checked

    def _prove(self, win: Win) -> Win | Answer | _Undecided | list[int]:
        """Model check the guarantees that have not joined. A list names some that `win` breaks."""
        game = self._game
        rest = [k for k in range(len(game.guarantees)) if k not in self._joined]
        loop = ClosedLoop(game, self._guarantees, win, rest, self._plan)
        loop.checker.suggest(self._lemmas)
        failing, found = [], loop.checker.check(self._effort, quick=True)
        if found is None:
            failing = loop.by_fixpoints(self._strategies, self._effort, quick=True)
        while not failing and (found := found or loop.checker.check(self._effort)) is None:
            failing = loop.by_fixpoints(self._strategies, self._effort)
            if loop.checker.open and not failing and (undecided := self._try_harder()):
                return undecided
        self._lemmas = loop.checker.proved or self._lemmas
        if isinstance(found, Invariant):
            return replace(win, region=game.aig.conj(found.lemmas), depth=found.depth)
        if found is None:
            return failing
        assumed = game.cone(p.holds for p in game.assumptions)
        steered = all(self._guarantees.has_controls(rest[k]) for k in found.failing)
        if not steered and not self._in_turns and set(game.controllable).isdisjoint(assumed):
            self._plan.log.count("losses_by_trace")
            return Answer.of(game, False, partial(counterstrategy, game, found.steps))
        return [rest[k] for k in (*found.failing, *found.others)]

    def _add(self, failing: list[int]) -> Win | Answer | _Undecided | None:
        """Let guarantees that failed join."""
        if self._in_turns:
            if not any(map(self._may_join, failing)):
                return _Undecided(self._guarantees.to_join(failing, self._joined))
            failing = list(filter(self._may_join, failing))
        members = self._guarantees.to_join(failing, self._joined)
        self._join(members)
        return self._by_service(members[0])

    def _may_join(self, index: int) -> bool:
        """Whether a guarantee suits a weakened controller, which is worth no large game."""
        guarantees, holds = self._guarantees, self._game.guarantees[index].holds
        large = guarantees.is_indirect(index) and self._localisation.small_cone(holds) is None
        return guarantees.has_controls(index) and not large

    # Weakening one side

    def _in_steps(self, members: dict[int, Game]) -> Win | Answer | _Undecided | None:
        """Before many clients are solved together, let them take turns."""
        owners = clients(list(members.values()))
        controls = frozenset(c for own in owners for c in own)
        if len(owners) < _MIN_CLIENTS or controls in self._tried_in_steps:
            return None
        self._tried_in_steps.add(controls)
        if controls & self._in_turns:
            return _Undecided()
        tying = (
            k
            for k, game in members.items()
            if not any(own.issuperset(game.controllable) for own in owners)
        )
        found = self._take(turns.by_step(self._game, owners), self._joined.difference(tying))
        if isinstance(found, Win):
            self._plan.log.count("turns_by_step")
            return found
        return self._loss_when_weakened()  # the deadlines are tight, so a loss is likely

    def _by_service(self, index: int) -> Win | Answer | None:
        """Serve the deadlines one by one. Small guarantees are rules; others join as they fail."""
        deadlines = self._guarantees.deadlines(index)
        key = frozenset(deadlines.own)
        if index not in key or len(key) < _MIN_CLIENTS or key in self._tried_by_service:
            return None
        self._tried_by_service.add(key)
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
                with self._plan.log.doing(Activity(Kind.WEAKENED, solved.by), solved.engine.counts):
                    weaker = turns.by_service(self._game, list(deadlines.own.values()), solved)
                found = self._take(weaker, deadlines.own, solved.game.latches)
                if isinstance(found, Win):
                    self._plan.log.count("turns_by_service")
                    return found
                if not (new := set(found.failing) - rules - key):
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
    ) -> Win | _Undecided:
        """Search in the game of a weaker controller."""
        for k in joined:
            self._localisation.show_if_small(k)
        localisation = self._localisation.of(weaker.game)
        localisation.show(joined, shown)
        in_turns = self._in_turns.union(weaker.controls)
        inner = _Lazy(weaker.game, self._strategies, localisation, in_turns)
        inner._join(joined)
        if isinstance(found := inner.run(), Win):
            return weaker.lift(found)
        return _Undecided() if isinstance(found, Answer) else found

    def _loss_when_weakened(self) -> Answer | None:
        """Look for a loss against an environment that holds some inputs constant."""
        if self._in_turns or self._weakened >= self._effort:
            return None
        self._weakened = self._effort
        for values in whole_classes(self._game):
            weakened = simplify(Reduced(self._game).then(partial(hold, values)))
            with suppress(OverBudget):
                solved = self._strategies.solve(weakened.game, self._effort, Kind.WEAKENED)
                if not solved.outcome.won:
                    self._plan.log.count("losses_when_weakened")
                    return Answer.lost(solved).lifted(weakened)
        return None
