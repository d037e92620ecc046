"""Whether a controller wins only by making an assumption fail."""

from collections.abc import Sequence

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.explaining.guards import switched_off
from cosynth.explaining.solver import Solver, shrink
from cosynth.explaining.won.cooperation import Cooperation, influenced


def broken_assumptions(solver: Solver, game: Game, resets: Sequence[Lit]) -> list[Property]:
    """In a won game, a minimal set of assumptions that no winning controller spares altogether.

    It is empty if some winning controller spares them all.
    """
    swayed = influenced(game, game.assumptions)
    if not swayed:
        return []
    guard = game.aig.disj([*resets, switched_off(solver, game, (p.holds for p in swayed))])
    binding = [p for p in game.assumptions if p not in swayed]

    def lost(spared: list[Property]) -> bool:
        return bool(spared) and not solver.wins(_sparing(solver, game, spared, binding, guard))

    return [swayed, *shrink(swayed, lost)][-1] if lost(swayed) else []


def _sparing(
    solver: Solver, game: Game, spared: list[Property], binding: list[Property], guard: Lit
) -> Game:
    """The game with one more guarantee: whenever a move of the controller leaves a way to keep
    the assumptions for ever, it takes such a move.

    A way that needs no help from `guard` comes first, or a forced reset would pass for one.
    """
    aig, moore = game.aig, solver.spec.roles.moore
    both = Cooperation(solver, game, [guard, *(p.holds for p in spared + binding)])
    sets, kept, spares = both.sets, both.holding(spared + binding), TRUE
    for moves in (both.unguarded(guard, binding), both.true):
        good = both.all(kept, both.into(both.viable(both.all(kept, moves))))
        if moore:
            good = sets.exists(both.game.uncontrollable, both.all(good, moves))
        hopeless = sets.neg(sets.exists(both.game.controllable, good))
        spares = aig.and_(spares, sets.to_aig(sets.disj(good, hopeless)))
    # An assumption that fails through such a move excuses nothing.
    return game.having(
        [*game.guarantees, Property("spares the assumptions", spares)],
        [Property(name, aig.or_(holds, spares ^ 1)) for name, holds in game.assumptions],
    )
