"""Merge latches that are constant, equal or opposite in every reachable state.

Van Eijk's method: assume that all latches stay as they start, then split the classes that
one step can tell apart, first by simulation and then by SAT, until the rest is inductive.
"""

import random
from collections.abc import Hashable, Iterable, Mapping

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.simplify.reduction import Reduction

_PATTERNS = 240  # simulated at once: eight of Python's 30-bit digits
_MAX_WORK = 2_000_000  # gates simulated in all: under a second
_PROOF_COST = 15  # simulations that one round of SAT counts as
_CONFLICTS = 200  # for one pair; a harder one stays apart
_MASK = 2**_PATTERNS - 1


def merge_latches(game: Game) -> Reduction | None:
    aig = game.aig
    gates = aig.gates(game.next.values())
    rng = random.Random(0)
    images = dict(game.reset)  # latch -> the literal that it is taken to equal
    work = 0
    while images and work < _MAX_WORK:
        work += len(gates) + 5 * len(game.next)
        refined = _split(game, images, _simulate(game, images, gates, rng))
        if refined == images:
            work += _PROOF_COST * len(gates)
            refined = _split(game, images, _prove(game, images))
        if refined == images:
            invariant = aig.conj(aig.xor(latch, image) ^ 1 for latch, image in images.items())
            return Reduction(game.substitute(images), invariant)
        images = refined
    return None


def _split(game: Game, images: Mapping[Lit, Lit], keys: Iterable[Hashable]) -> dict[Lit, Lit]:
    """Keep together only latches with equal keys. Key 0 says the latch keeps its reset value."""
    leaders: dict[Hashable, Lit] = {(FALSE, 0): FALSE}
    refined = {}
    for (latch, reset), key in zip(game.reset.items(), keys, strict=True):
        leader = leaders.setdefault((images.get(latch, latch) >> 1, key), latch ^ reset)
        if leader != latch ^ reset:
            refined[latch] = leader ^ reset
    return refined


def _simulate(
    game: Game, images: Mapping[Lit, Lit], gates: list[int], rng: random.Random
) -> list[int]:
    values = {FALSE: 0}
    for variable in (*game.next, *game.uncontrollable, *game.controllable):
        values[variable] = rng.getrandbits(_PATTERNS)
    for latch, image in images.items():
        values[latch] = values[image & ~1] ^ -(image & 1)
    return [word & _MASK for word in game.aig.simulate(_departures(game), values, gates)]


def _prove(game: Game, images: Mapping[Lit, Lit]) -> list[int]:
    """Keys that differ wherever SAT does not prove a latch equal to its image after a step."""
    aig = game.aig
    functions = dict(zip(game.reset, aig.substitute(_departures(game), images), strict=True))
    functions[FALSE] = FALSE
    pairs = [(latch, image & ~1) for latch, image in images.items()]
    pairs = [(a, b) for a, b in pairs if functions[a] != functions[b]]
    involved = {latch for pair in pairs for latch in pair}
    watched = [
        latch for latch in images.keys() | involved if images.get(latch, latch) & ~1 in involved
    ]
    keys = dict.fromkeys(functions, 0)
    sat = Sat(aig)
    sat.encode([functions[latch] for latch in watched])
    bit = 1
    for latch, leader in pairs:
        if keys[latch] != keys[leader]:
            continue
        differ = sat.attempt(_CONFLICTS, [aig.xor(functions[latch], functions[leader])])
        if differ:
            values = sat.values(functions[other] for other in watched)
            for other, value in zip(watched, values, strict=True):
                keys[other] |= bit * (value == functions[other])
        elif differ is None:
            keys[latch] |= bit
        bit <<= 1
    return [keys[latch] for latch in game.reset]


def _departures(game: Game) -> list[Lit]:
    """For each initialised latch, whether its next value differs from its reset value."""
    return [game.next[latch] ^ reset for latch, reset in game.reset.items()]
