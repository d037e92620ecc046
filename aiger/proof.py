"""The evidence for either verdict, as literals of the game's AIG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import FALSE, Aig, Lit


class Hint(NamedTuple):
    """How one independent part of a proof can be checked with BDDs. A checker never trusts it."""

    order: Sequence[Lit]  # of variables, top first
    relation: Sequence[Lit] = ()  # conjuncts that the strategy satisfies, and that imply safety
    controls: Sequence[Lit] = ()  # in the order in which to eliminate them from the relation


@dataclass(frozen=True)
class Win:
    region: Lit  # holds initially; `strategy` keeps the play in it, with no error
    strategy: Mapping[Lit, Lit]  # by controllable input; an absent one is 0
    hints: Sequence[Hint] = ()  # with a hinted relation, a function may read other controls
    # The strategy's own latches, which start at 0, with their next values. These may read the
    # controls, and `region` and `strategy` may read the latches.
    memory: Mapping[Lit, Lit] = field(default_factory=dict)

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


Proof: TypeAlias = Win | Loss


def join(aig: Aig, wins: Sequence[Win]) -> Win:
    """Combine the wins of games with no controllable input in common."""
    region = aig.conj(win.region for win in wins)
    strategy = {control: f for win in wins for control, f in win.strategy.items()}
    memory = {latch: f for win in wins for latch, f in win.memory.items()}
    return Win(region, strategy, [hint for win in wins for hint in win.hints], memory)


def first_move(aig: Aig, loss: Loss, inputs: Sequence[Lit]) -> dict[Lit, Lit]:
    """For each input, its value under the first step that holds."""
    # Outside all steps any move will do. The last one's keeps a constant move constant.
    moves = {u: loss.steps[-1].move.get(u, FALSE) if loss.steps else FALSE for u in inputs}
    for states, move in reversed(loss.steps):
        moves = {u: aig.ite(states, move.get(u, FALSE), later) for u, later in moves.items()}
    return moves
