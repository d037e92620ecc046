"""What a controller computes, before it has any text."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from cosynth.aiger.logic.aig import Aig, Lit

# An asynchronous reset or set: conditions that exclude one another, each with the value it forces.
Override: TypeAlias = Sequence[tuple[Lit, Lit]]


class Logic(NamedTuple):
    """No function may tell an overridden latch from its forced value, as Verilog cannot."""

    aig: Aig
    inputs: Sequence[Lit]
    controls: Mapping[Lit, Lit]  # the function of each, which reads no control
    updates: Mapping[Lit, Lit]  # the next value of each latch that may be kept; may read controls
    initial: Mapping[Lit, Lit]
    overrides: Mapping[Lit, Override]
    reset: Lit | None = None  # a literal of one of the inputs
    loaded: Mapping[Lit, Lit] = {}  # each control and update while the reset is active


def overridden(aig: Aig, override: Override, otherwise: Lit) -> Lit:
    for condition, value in override:
        otherwise = aig.ite(condition, value, otherwise)
    return otherwise


def visible(aig: Aig, overrides: Mapping[Lit, Override]) -> dict[Lit, Lit]:
    """What each of these registers shows."""
    return {latch: overridden(aig, override, latch) for latch, override in overrides.items()}
