"""Abstraction refinement: latches become visible only when the fixpoint needs them.

A state of the visible latches counts as lost only if it is lost for every value of the others, so
all losses are real, and aggregation may build on them. Next-state functions are built for the
visible latches alone.
"""

from cosynth.aiger.logic.aig import Lit
from cosynth.engines.bdd.libraries.manager import Bdd
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.interface import Arena, Outcome


def refine(sets: BddSets, arena: Arena[Bdd], known: Bdd) -> Outcome[Bdd]:
    visible = sets.support(known)
    rounds: dict[object, Bdd] = {}  # a proof replays them, when more latches are visible

    def upre(losing: Bdd) -> Bdd:
        if losing not in rounds:
            exact = sets.upre(arena, losing)
            while (sure := sets.forall(sets.support(exact) - visible, exact)) == losing != exact:
                sets.counts["refinements"] += 1
                visible.update(_reason(sets, exact, losing))
            rounds[losing] = sure
        return rounds[losing]

    return sets.fixpoint(known, upre, lambda losing: sets.counterstrategy(arena, losing))


def _reason(sets: BddSets, exact: Bdd, losing: Bdd) -> set[Lit]:
    """The latches of one cube that is lost, and that the abstraction cannot see to be."""
    bdd = sets.bdd
    cube = bdd.path(exact & ~losing, sets.game.reset)
    for latch in list(cube):
        value = cube.pop(latch)
        if bdd.fix(exact, cube) != bdd.true:
            cube[latch] = value
    return set(cube)
