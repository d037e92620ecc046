"""The clauses of safety, sorted by how much say the controller has in them."""

from collections import defaultdict
from functools import reduce
from operator import and_
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.structure import clauses
from cosynth.engines.bdd.libraries.manager import Bdd, Manager
from cosynth.engines.bdd.schedules import cluster
from cosynth.engines.bdd.sets import BddSets


class Duties(NamedTuple):
    fated: list[Bdd]  # read no control, so they are the same in every round
    dictated: dict[Lit, Bdd]  # a control with no choice is quantified with the inputs
    open: list[Bdd]


def sorted_duties(sets: BddSets, game: Game) -> Duties:
    bdd, controls = sets.bdd, set(game.controllable)
    duties = sets.from_aigs(clauses(game.aig, game.error ^ 1))
    fated = cluster(bdd, [part for part in duties if controls.isdisjoint(bdd.support(part))])
    duties = [part for part in duties if not controls.isdisjoint(bdd.support(part))]
    dictated = _dictated(bdd, controls, duties)
    fated += (bdd.exists([c], rule) for c, rule in dictated.items())
    free = [part for part in duties if dictated.keys().isdisjoint(bdd.support(part))]
    return Duties(fated, dictated, free)


def _dictated(bdd: Manager, controls: set[Lit], duties: list[Bdd]) -> dict[Lit, Bdd]:
    """The controls that share no duty with another and have at most one safe value, by rule."""
    own, shared = defaultdict(list), set()
    for duty in duties:
        read = bdd.support(duty) & controls
        own[min(read)].append(duty)
        shared |= read if len(read) > 1 else set()
    rules = {c: reduce(and_, own[c]) for c in sorted(own.keys() - shared)}
    return {
        c: rule
        for c, rule in rules.items()
        if bdd.disjoint(bdd.fix(rule, {c: False}), bdd.fix(rule, {c: True}))
    }
