"""What a win rests on."""

from collections.abc import Sequence

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.specification import Specification
from cosynth.engines import Settings, registry


def under(spec: Specification, chosen: Sequence[int]) -> Game:
    """The game with only the `chosen` assumptions."""
    return spec.with_errors(spec.properties.values(), (spec.assumptions[k] for k in chosen))


def honest(spec: Specification) -> Game | None:
    """The game where an assumption that the controller can influence fails only through the
    environment's fault: in a state where it could hold, by a move that no reply can mend.

    None if there is no such assumption.
    """
    game, aig = spec.game, spec.game.aig
    ours = set(game.controllable)
    swayed: list[Lit] = [lit for lit in spec.assumptions if ours.intersection(game.cone([lit]))]
    if not swayed:
        return None
    sets = registry.load("sat")(game, Settings())
    mendable = sets.exists(game.controllable, aig.conj(swayed))
    at_fault = aig.and_(mendable ^ 1, sets.exists(game.uncontrollable, mendable))
    errors = *spec.properties.values(), aig.conj(swayed) ^ 1
    return spec.with_errors(
        errors, [at_fault ^ 1, *(a for a in spec.assumptions if a not in swayed)]
    )
