"""The three nested fixpoints of Piterman, Pnueli and Sa'ar, with goals on steps.

    Z = gfp Z. for each goal:  lfp Y. for some fairness literal:  gfp X.
        cpre(goal and into(Z), or into(Y), or not fair and into(X))

Each result is used at once: Y grows after every X, and Z shrinks after every Y.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle
from typing import Generic, NamedTuple, TypeVar

from cosynth.engines.liveness.arena import LiveArena

S = TypeVar("S")


class Layer(NamedTuple, Generic[S]):
    states: S  # those of the layers below included
    fairness: int  # the literal that is low while the play stays in this layer


class Cut(NamedTuple, Generic[S]):
    """Z shrank, as the other states cannot meet `goal`, or with None cannot make one safe step."""

    goal: int | None
    before: S
    after: S


@dataclass
class Fixpoint(Generic[S]):
    arena: LiveArena[S]
    region: S  # Z: the states that are not known to lose
    cuts: list[Cut[S]] = field(default_factory=list)  # kept only if a loss is to be proved
    layers: dict[int, list[Layer[S]]] = field(default_factory=dict)  # by goal; the same for a win
    prove_win: bool = False
    prove_loss: bool = False
    whole: bool = False  # go on when an initial state is lost
    rounds: int = 0

    def solve(self) -> bool:
        """Whether the game is won. It stops as soon as an initial state is lost."""
        count, stable = len(self.arena.goals), 0
        goals = cycle(range(count))
        self._keep_safe()
        while stable < count and not self.lost:
            goal = next(goals)
            if self._shrink(goal, self._attractor(goal)):
                stable = 0
            else:
                stable += 1
        return not self.lost

    @property
    def lost(self) -> bool:
        engine = self.arena.engine
        return not self.whole and engine.meets_initial(engine.neg(self.region))

    def _keep_safe(self) -> None:
        arena = self.arena
        while not self.lost and self._shrink(
            None, arena.cpre(arena.into(self.region), self.region)
        ):
            pass

    def _shrink(self, goal: int | None, region: S) -> bool:
        engine = self.arena.engine
        self.rounds += 1
        engine.settings.progress(iteration=self.rounds, size=engine.size(region))
        if engine.settled(region, self.region):
            return False
        if self.prove_loss:
            self.cuts.append(Cut(goal, self.region, region))
        self.region = region
        self.layers.clear()
        return True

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
        if self.prove_win:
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
