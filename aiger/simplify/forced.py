"""Substitute controllable inputs that the error leaves only one safe value.

If some error terms `t` satisfy t[c=0] or t[c=1] everywhere, then a safe move has c = t[c=0],
so the controller loses nothing by always playing that.
"""

import random
from collections import defaultdict

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, is_negated, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.simplify.reduction import Reduction

_CONFLICTS = 300  # for one query; a forced value shows at once or not at all
_SAMPLES = 8  # safe valuations; a free control is nearly always free in one of them
_MAX_CONTROLS = 10_000  # controls; each takes a bit of every simulated word
_MAX_WORK = 150_000  # gates rebuilt in one pass: a fraction of a second


def substitute_forced_inputs(game: Game) -> Reduction | None:
    aig = game.aig
    suspects = _suspects(game)
    if not suspects:
        return None
    terms = aig.disjuncts(game.error)
    reads = _controls_read(game, terms)
    readers = defaultdict(list)
    for term in sorted(terms, key=lambda term: len(reads[term])):
        for control in reads[term]:
            readers[control].append(term)

    definitions: dict[Lit, Lit] = {}
    pinned: set[Lit] = set()  # read by a definition, so left for the next round
    work = 0
    for control in suspects:
        # Terms that read no other control give the smallest function, so they go first.
        alone = [term for term in readers[control] if len(reads[term]) == 1]
        usable = [term for term in readers[control] if reads[term].isdisjoint(definitions)]
        for group in (alone, usable) if len(alone) < len(usable) else (alone,):
            if not group or control in pinned or work > _MAX_WORK:
                continue
            work += len(aig.cone(group))
            function = _forced_value(aig, aig.disj(group), control)
            if function is not None:
                definitions[control] = function
                pinned.update(*(reads[term] for term in group))
                break
    if not definitions:
        return None
    reduced = game.substitute(definitions)
    if len(reduced.guarantees) < 2:  # named ones stay as they are
        reduced = reduced.cut(_without_redundant_terms(aig, reduced.error))
    # A control that only a definition still reads is free: 0 will do.
    free = pinned.difference(reduced.controllable, definitions)
    functions = aig.substitute(list(definitions.values()), dict.fromkeys(free, FALSE))
    return Reduction(reduced, definitions=dict(zip(definitions, functions, strict=True)))


def _suspects(game: Game) -> list[Lit]:
    """The controls that cannot be flipped in a few sample safe valuations."""
    aig, rng = game.aig, random.Random(0)
    variables = aig.support([game.error])
    suspects = sorted(set(game.controllable).intersection(variables))
    if len(suspects) > _MAX_CONTROLS or len(aig.cone([game.error])) > _MAX_WORK:
        return []
    sat = Sat(aig)
    for _ in range(_SAMPLES):
        if not suspects:
            break
        sat.prefer(variable ^ rng.getrandbits(1) for variable in variables)
        if not sat.attempt(_CONFLICTS, [neg(game.error)]):
            break
        values = {var(lit): 0 if is_negated(lit) else ~0 for lit in sat.values(variables)}
        for lane, control in enumerate(suspects):
            values[control] ^= 1 << lane
        (unsafe,) = aig.simulate([game.error], values)
        suspects = [control for lane, control in enumerate(suspects) if unsafe >> lane & 1]
    return suspects


def _controls_read(game: Game, terms: list[Lit]) -> dict[Lit, frozenset[Lit]]:
    aig, nothing = game.aig, frozenset[Lit]()
    read = {control >> 1: frozenset([control]) for control in game.controllable}
    for node in aig.gates(terms):
        a, b = read.get(aig.left[node] >> 1, nothing), read.get(aig.right[node] >> 1, nothing)
        read[node] = a if b <= a else b if a <= b else a | b
    return {term: read.get(term >> 1, nothing) for term in terms}


def _forced_value(aig: Aig, error: Lit, control: Lit) -> Lit | None:
    low, high = (aig.compose(error, {control: value}) for value in (FALSE, TRUE))
    if low != neg(high) and Sat(aig).attempt(_CONFLICTS, [neg(low), neg(high)]) is not False:
        return None
    return min(low, neg(high), key=lambda function: len(aig.cone([function])))


def _without_redundant_terms(aig: Aig, error: Lit) -> Lit:
    """Drop the terms that older ones cover. Those that the substitution rebuilt come last."""
    sat = Sat(aig)
    kept = []
    for term in sorted(aig.disjuncts(error)):
        if sat.attempt(_CONFLICTS, [term]) is not False:
            kept.append(term)
            sat.add([neg(term)])
    return aig.disj(kept)
