"""The clauses of safety, sorted by how much say the controller has in them."""

from collections import defaultdict
from functools import reduce
from operator import and_
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.structure import clauses
from cosynth.engines.bdd.libraries.manager import Bdd, Manager
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.bdd.transition.schedules import cluster


class Guarantees(NamedTuple):
    control_free: list[Bdd]  # read no control, so they are the same in every round
    dependent: dict[Lit, Bdd]  # a control with no choice is quantified with the inputs
    open: list[Bdd]


def classify_guarantees(sets: BddSets, game: Game) -> Guarantees:
    bdd, controls = sets.bdd, set(game.controllable)
    guarantees = sets.from_aigs(clauses(game.aig, game.error ^ 1))
    control_free = cluster(
        bdd, [part for part in guarantees if controls.isdisjoint(bdd.support(part))]
    )
    guarantees = [part for part in guarantees if not controls.isdisjoint(bdd.support(part))]
    dependent = _dependent(bdd, controls, guarantees)
    control_free += (bdd.exists([c], rule) for c, rule in dependent.items())
    free = [part for part in guarantees if dependent.keys().isdisjoint(bdd.support(part))]
    return Guarantees(control_free, dependent, free)


def _dependent(bdd: Manager, controls: set[Lit], guarantees: list[Bdd]) -> dict[Lit, Bdd]:
    """Controls with at most one safe value, which share no guarantee. Each with its rule."""
    own, shared = defaultdict(list), set()
    for guarantee in guarantees:
        read = bdd.support(guarantee) & controls
        own[min(read)].append(guarantee)
        shared |= read if len(read) > 1 else set()
    rules = {c: reduce(and_, own[c]) for c in sorted(own.keys() - shared)}
    return {
        c: rule
        for c, rule in rules.items()
        if bdd.disjoint(bdd.fix(rule, {c: False}), bdd.fix(rule, {c: True}))
    }
