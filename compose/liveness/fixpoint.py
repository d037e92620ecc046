"""The three nested fixpoints of Piterman, Pnueli and Sa'ar, with goals on steps.

    Z = gfp Z. for each goal:  lfp Y. for some fairness literal:  gfp X.
        cpre(goal and into(Z), or into(Y), or not fair and into(X))

Each result is used at once: Y grows after every X, and Z shrinks after every Y.
"""

from collections.abc import Iterator
from itertools import cycle
from typing import Generic, NamedTuple, TypeVar

from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.engines.live_arena import LiveArena

S = TypeVar("S")


class Layer(NamedTuple, Generic[S]):
    states: S  # those of the layers below included
    fairness: int  # the literal that is low while the play stays in this layer


class Cut(NamedTuple, Generic[S]):
    """Z shrank, as the other states cannot meet `goal`, or with None cannot make one safe step."""

    goal: int | None
    before: S
    after: S


class Fixpoint(Generic[S]):
    def __init__(
        self,
        arena: LiveArena[S],
        prove_win: bool = False,
        prove_loss: bool = False,
        whole: bool = False,
    ) -> None:
        """If `whole`, the search goes on when an initial state is lost."""
        self.arena = arena
        self.region = arena.possible  # Z: the states that are not known to lose
        self.cuts: list[Cut[S]] = []  # kept only if a loss is to be proved
        self.layers: dict[int, list[Layer[S]]] = {}  # by goal; the same for a win
        self._prove_win, self._prove_loss, self._whole = prove_win, prove_loss, whole

    def solve(self, known: Lit = FALSE) -> bool:
        """Whether the game is won, given states that are `known` to lose."""
        engine = self.arena.engine
        self.region = engine.conj(self.region, engine.from_aig(known ^ 1))
        while not self._lost and self._shrink(None, self._safe_step()):
            pass
        count, stable = len(self.arena.goals), 0
        goals = cycle(range(count))
        while stable < count and not self._lost:
            self._move_on()
            goal = next(goals)
            stable = 0 if self._shrink(goal, self._attractor(goal)) else stable + 1
        return not self._lost

    @property
    def losing(self) -> S:
        engine = self.arena.engine
        return engine.conj(self.arena.possible, engine.neg(self.region))

    @property
    def _lost(self) -> bool:
        engine = self.arena.engine
        return not self._whole and engine.meets_initial(engine.neg(self.region))

    def _safe_step(self) -> S:
        return self.arena.cpre(self.arena.into(self.region), self.region)

    def _shrink(self, goal: int | None, region: S) -> bool:
        engine = self.arena.engine
        engine.account(region)
        if engine.settled(region, self.region):
            return False
        if self._prove_loss:
            self.cuts.append(Cut(goal, self.region, region))
        self.region = region
        self.layers.clear()
        return True

    def _move_on(self) -> None:
        if successor := self.arena.successor(self.region):
            successor[0].engine.counts = self.arena.engine.counts
            self.arena, moved = successor
            self.region = moved(self.region)
            self.cuts = [
                Cut(goal, moved(before), moved(after)) for goal, before, after in self.cuts
            ]
            for layers in self.layers.values():
                layers[:] = [Layer(moved(states), fair) for states, fair in layers]

    def _attractor(self, goal: int) -> S:
        """Y: where the controller can meet `goal` inside Z, or keep a fairness literal low."""
        arena, engine = self.arena, self.arena.engine
        count, stable = len(arena.fairness), 0
        literals = cycle(range(count))
        reached, layers = arena.empty, []
        while stable < count and not engine.settled(reached, self.region):
            fair = next(literals)
            *_, more = self.waiting(
                self.progress(goal, self.region, reached), fair, self.region, reached
            )
            if engine.settled(reached, more):
                stable += 1
            else:
                reached, stable = more, 0
                layers.append(Layer(reached, fair))
        if self._prove_win:
            self.layers[goal] = layers
        return reached

    def progress(self, goal: int, region: S, reached: S) -> S:
        """The steps that meet `goal` inside `region`, or lead into `reached`."""
        arena, engine = self.arena, self.arena.engine
        return engine.disj(engine.conj(arena.goals[goal], arena.into(region)), arena.into(reached))

    def target(self, progress: S, fair: int, states: S) -> S:
        """`progress`, and the steps into `states` in which a fairness literal is low."""
        arena, engine = self.arena, self.arena.engine
        unfair = engine.neg(arena.fairness[fair])
        return engine.disj(progress, engine.conj(unfair, arena.into(states)))

    def waiting(self, progress: S, fair: int, states: S, least: S) -> Iterator[S]:
        """The iterates of X, down from `states`. X is known to include `least`."""
        engine = self.arena.engine
        while True:
            yield states
            if engine.settled(least, states):
                return
            fewer = self.arena.cpre(self.target(progress, fair, states), states)
            if engine.settled(fewer, states):
                return
            states = fewer
