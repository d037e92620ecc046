"""The evidence for either verdict, as literals of the game's AIG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import Aig, Lit


@dataclass(frozen=True)
class Win:
    region: Lit  # holds initially; `strategy` keeps the play in it, with no error
    strategy: Mapping[Lit, Lit]  # by controllable input; an absent one is 0


class Step(NamedTuple):
    """From `states` outside all earlier steps, `move` forces the error or an earlier step."""

    states: Lit
    move: Mapping[Lit, Lit]  # by uncontrollable input, over latches; an absent one is 0


@dataclass(frozen=True)
class Loss:
    steps: Sequence[Step]


Proof: TypeAlias = Win | Loss


def join(aig: Aig, wins: Sequence[Win]) -> Win:
    """Combine the wins of games with no controllable input in common."""
    region = aig.conj(win.region for win in wins)
    return Win(region, {control: f for win in wins for control, f in win.strategy.items()})
