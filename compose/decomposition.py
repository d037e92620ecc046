"""Split the error into a disjunction, and the game into one sub-game a term."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial, reduce
from operator import or_

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.simplify import Reduced, anticipate_error, reparameterise_assumption
from cosynth.compose.cones import Cones

DECOMPOSITIONS = ("deep", "paper", "assumption")
_FEW = 32  # terms; past this, those with the same cone become one sub-game, to save set-up
_MANY = 1024  # sub-games; past this, neighbours are merged, as pairing them takes quadratic time
_DEPTH = 6  # rounds of splitting; cones have stopped shrinking by then
_CONFLICTS = 100  # to prove two terms equal; if unsure, both stay
_MAX_WORK = 1_000_000  # propagations for all such proofs: a tenth of a second
# Proofs in a row that fail; under a long assumption, every term looks empty to simulation.
_MISSES = 100
_SAMPLES = 2**256 - 1  # a mask of the 256 patterns that suggest equal terms


@dataclass(frozen=True)
class Decomposition:
    reduced: Reduced  # whose error is the disjunction of the sub-games' errors
    subgames: Sequence[Game]


def whole(reduced: Reduced) -> Decomposition:
    return Decomposition(reduced, [reduced.game])


def decompose(reduced: Reduced, kind: str) -> Decomposition:
    """The sub-games of a game, or with goals those of its safety part."""
    if kind != "paper" and not reduced.game.goals:  # these reductions look at the error alone
        reduced = reduced.repeat(anticipate_error).with_parts()
        if kind == "assumption":
            reduced = reduced.then(reparameterise_assumption)
    game = reduced.game.safety
    cones = Cones(game)
    if kind != "paper" and len(game.guarantees) > 1 and game.lists_its_parts():
        return Decomposition(reduced, _by_guarantee(game, cones))
    terms = split(game.aig, game.error) if kind == "paper" else deep_terms(game, cones)
    terms = terms or [FALSE]
    subgames = [
        replace(game, error=term, guarantees=()).over(cones.variables(cone))
        for term, cone in zip(terms, cones.of(terms), strict=True)
    ]
    return Decomposition(reduced, subgames)


def guarantee_parts(game: Game, cones: Cones) -> list[Property]:
    """Each guarantee, as one part for each cone among its conjuncts: the bits of a comparison."""
    aig = game.aig
    terms = [(p.name, split(aig, p.holds ^ 1)) for p in game.guarantees]
    roots = [term for _, found in terms for term in found]
    cone = dict(zip(roots, cones.of(roots), strict=True))
    parts: dict[Lit, str] = {}
    for (name, found), (_, holds) in zip(terms, game.guarantees, strict=True):
        by_cone: dict[int, list[Lit]] = {}
        for term in found:
            by_cone.setdefault(cone[term], []).append(term)
        # A term that reads all that the others do would make splitting pointless.
        pointless = reduce(or_, by_cone, 0) in by_cone
        for lit in [holds] if pointless else [aig.disj(same) ^ 1 for same in by_cone.values()]:
            parts.setdefault(lit, name)
    return [Property(name, lit) for lit, name in parts.items() if lit != TRUE]


def _by_guarantee(game: Game, cones: Cones) -> list[Game]:
    """A sub-game for each guarantee, or for each of its parts if no assumption joins them again."""
    aig = game.aig
    parts = (
        [p for p in game.guarantees if p.holds != TRUE]
        if game.assumptions
        else guarantee_parts(game, cones)
    )
    width = -(-len(parts) // _MANY) or 1
    groups = [tuple(parts[start : start + width]) for start in range(0, len(parts), width)] or [()]
    guard = aig.conj([*(p.holds for p in game.assumptions), game.excused ^ 1])
    errors = [aig.and_(guard, aig.conj(p.holds for p in group) ^ 1) for group in groups]
    return [
        replace(game, error=error, guarantees=group).over(cones.variables(cone))
        for group, error, cone in zip(groups, errors, cones.of(errors), strict=True)
    ]


def split(aig: Aig, error: Lit, width: Callable[[Lit], int] | None = None) -> list[Lit]:
    """The paper's `decompose`: distribute a conjunction over its widest disjunction."""
    if error & 1:
        return aig.disjuncts(error)
    conjuncts = aig.conjuncts(error)
    disjunctions = [lit for lit in conjuncts if aig.is_gate(lit)]
    if not disjunctions:
        return [error]
    widest = max(disjunctions, key=width or partial(_width, aig))
    rest = aig.conj(lit for lit in conjuncts if lit != widest)
    return [aig.and_(rest, term) for term in aig.disjuncts(widest)]


def _width(aig: Aig, lit: Lit) -> int:
    return len(aig.disjuncts(lit))


def deep_terms(game: Game, cones: Cones) -> list[Lit]:
    """The paper's split, repeated on each term for as long as the cones get smaller."""
    aig = game.aig
    terms = split(aig, game.error)
    width = cache(partial(_width, aig))  # every term may repeat a long assumption
    # The variables that guard the whole error are in every piece, so no cone is less than theirs.
    guard = aig.conj(lit for lit in aig.conjuncts(game.error) if not aig.is_gate(lit))
    least, *first = cones.of([guard, *terms])
    final = {term for term, cone in zip(terms, first, strict=True) if cone == least}
    for _ in range(_DEPTH):
        pieces: dict[Lit, list[Lit]] = {}
        roots: list[Lit] = []
        for term in terms:
            if term not in final and term not in pieces and len(roots) <= 4 * _MANY:
                pieces[term] = split(aig, term, width)
                roots += term, *pieces[term]
        if not pieces or len(roots) > 4 * _MANY:
            break
        cone = dict(zip(roots, cones.of(roots), strict=True))
        final.update(t for t, parts in pieces.items() if any(cone[p] == cone[t] for p in parts))
        terms = [piece for term in terms for piece in ([term] if term in final else pieces[term])]
    return _grouped(aig, cones, _distinct(aig, terms))


def _distinct(aig: Aig, terms: list[Lit]) -> list[Lit]:
    """`terms` without empty ones and duplicates. Simulation suggests them and SAT confirms."""
    terms = list(dict.fromkeys(terms))
    rng = random.Random(0)
    values = {variable: rng.getrandbits(256) for variable in aig.support(terms)}
    sat = Sat(aig)
    seen = {0: FALSE}
    kept, misses = [], 0
    for term, word in zip(terms, aig.simulate(terms, values), strict=True):
        twin = seen.setdefault(word & _SAMPLES, term)
        needless = term == FALSE
        if twin != term and sat.work <= _MAX_WORK and misses < _MISSES:
            needless = sat.attempt(_CONFLICTS, [aig.xor(term, twin)]) is False
            misses = 0 if needless else misses + 1
        if not needless:
            kept.append(term)
    return kept


def _grouped(aig: Aig, cones: Cones, terms: list[Lit]) -> list[Lit]:
    if len(terms) > _FEW:
        by_cone: dict[int, list[Lit]] = {}
        for term, cone in zip(terms, cones.of(terms), strict=True):
            by_cone.setdefault(cone, []).append(term)
        terms = [aig.disj(group) for group in by_cone.values()]
    width = -(-len(terms) // _MANY) or 1
    return [aig.disj(terms[start : start + width]) for start in range(0, len(terms), width)]


def independent_groups(subgames: Sequence[Game]) -> list[list[int]]:
    """The sub-games' indices, split so that no controllable input is read by two groups."""
    leader = list(range(len(subgames)))

    def find(index: int) -> int:
        while leader[index] != index:
            leader[index] = leader[leader[index]]
            index = leader[index]
        return index

    first_reader: dict[Lit, int] = {}
    for index, game in enumerate(subgames):
        for control in game.controllable:
            leader[find(index)] = find(first_reader.setdefault(control, index))
    groups: dict[int, list[int]] = {}
    for index in range(len(subgames)):
        groups.setdefault(find(index), []).append(index)
    return list(groups.values())
