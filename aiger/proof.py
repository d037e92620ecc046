"""The evidence for either verdict, as literals of the game's AIG.

With goals a proof has rankings too, whose rules are in `docs/liveness.md`. Their sets speak of
states in which no assumption has failed. A game with no fairness counts as having one fairness
literal that always holds.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeAlias

from cosynth.aiger.logic.aig import FALSE, Aig, Lit

Image: TypeAlias = Callable[[Lit], Lit]


class Hint(NamedTuple):
    """How one independent part of a proof can be checked with BDDs. A checker never trusts it."""

    order: Sequence[Lit]  # of variables, top first
    relation: Sequence[Lit] = ()  # conjuncts that the strategy satisfies, and that imply safety
    controls: Sequence[Lit] = ()  # in the order in which to eliminate them from the relation

    def mapped(self, image: Image) -> "Hint":
        return Hint([*map(image, self.order)], [*map(image, self.relation)], self.controls)


@dataclass(frozen=True)
class Win:
    region: Lit  # holds initially; `strategy` keeps the play in it, with no error
    strategy: Mapping[Lit, Lit]  # by controllable input; an absent one is 0
    hints: Sequence[Hint] = ()  # with a hinted relation, a function may read other controls
    # The strategy's own latches, which start at 0, with their next values. These may read the
    # controls, and `region` and `strategy` may read the latches.
    memory: Mapping[Lit, Lit] = field(default_factory=dict)
    # `region` and "no error" hold for so many steps from the start, and so many steps in which
    # they hold are followed by another: k-induction. At 1, the region is inductive.
    depth: int = field(default=1, kw_only=True)
    text: Any = field(default=None, kw_only=True)  # the strategy as formulas over signals' names

    def mapped(self, image: Image) -> Self:
        """The proof with `image` applied to each set, function and latch of its own."""
        return replace(
            self,
            region=image(self.region),
            strategy=_functions(self.strategy, image),
            hints=[hint.mapped(image) for hint in self.hints],
            memory=_latches(self.memory, image),
        )

    def closed(self, aig: Aig) -> dict[Lit, Lit]:
        """The strategy over latches and uncontrollable inputs alone."""
        functions = aig.resolve(list(self.strategy.values()), self.strategy)
        return dict(zip(self.strategy, functions, strict=True))


class Step(NamedTuple):
    """From `states` outside all earlier steps, `move` forces the error or an earlier step."""

    states: Lit
    move: Mapping[Lit, Lit]  # by uncontrollable input, over latches; an absent one is 0


@dataclass(frozen=True)
class Loss:
    steps: Sequence[Step]
    hints: Sequence[Hint] = ()

    def mapped(self, image: Image) -> Self:
        """The proof with `image` applied to each set and function."""
        steps = [Step(image(states), _functions(move, image)) for states, move in self.steps]
        return replace(self, steps=steps, hints=[hint.mapped(image) for hint in self.hints])


class Rank(NamedTuple):
    states: Lit
    fairness: int  # the play may stay in this rank only in steps where that literal is low


@dataclass(frozen=True)
class LiveWin(Win):
    """From a rank of goal j, the play descends, or meets it and enters a rank of the next."""

    rankings: Sequence[Sequence[Rank]] = ()  # by goal, lowest rank first; read inside `region`

    def mapped(self, image: Image) -> Self:
        rankings = [[Rank(image(s), fair) for s, fair in ranks] for ranks in self.rankings]
        return replace(super().mapped(image), rankings=rankings)


class Trap(NamedTuple):
    """The play leaves these states only for the error or an earlier trap. While it stays, `goal`
    is low, and the ranks of each fairness literal in turn descend until that literal holds."""

    goal: int | None  # None: the play leaves at once
    rankings: Sequence[Sequence[Lit]]  # by fairness literal, lowest rank first


@dataclass(frozen=True)
class LiveLoss(Loss):
    """`steps` is one step: a region that the play never leaves, with the environment's moves."""

    traps: Sequence[Trap] = ()  # read inside the region
    # The environment's own latches, with their next values. It chooses how they start.
    memory: Mapping[Lit, Lit] = field(default_factory=dict)

    def mapped(self, image: Image) -> Self:
        traps = [Trap(goal, [[*map(image, r)] for r in ranks]) for goal, ranks in self.traps]
        return replace(super().mapped(image), traps=traps, memory=_latches(self.memory, image))

    @property
    def region(self) -> Lit:
        return self.steps[0].states

    @property
    def moves(self) -> Mapping[Lit, Lit]:
        return self.steps[0].move


LiveProof: TypeAlias = LiveWin | LiveLoss
Proof: TypeAlias = Win | Loss


def _functions(functions: Mapping[Lit, Lit], image: Image) -> dict[Lit, Lit]:
    return {variable: image(f) for variable, f in functions.items()}


def _latches(memory: Mapping[Lit, Lit], image: Image) -> dict[Lit, Lit]:
    return {image(latch): image(f) for latch, f in memory.items()}


def join(aig: Aig, wins: Sequence[Win]) -> Win:
    """Combine the wins of games with no controllable input in common."""
    if len(wins) == 1:
        return wins[0]
    region = aig.conj(win.region for win in wins)
    strategy = {control: f for win in wins for control, f in win.strategy.items()}
    memory = {latch: f for win in wins for latch, f in win.memory.items()}
    hints = [hint for win in wins for hint in win.hints]
    return Win(region, strategy, hints, memory, depth=max((w.depth for w in wins), default=1))


def first_move(aig: Aig, loss: Loss, inputs: Sequence[Lit]) -> dict[Lit, Lit]:
    """For each input, its value under the first step that holds."""
    # Outside all steps any move will do. The last one's keeps a constant move constant.
    moves = {u: loss.steps[-1].move.get(u, FALSE) if loss.steps else FALSE for u in inputs}
    for states, move in reversed(loss.steps):
        moves = {u: aig.ite(states, move.get(u, FALSE), later) for u, later in moves.items()}
    return moves
