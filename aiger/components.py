"""Repeated components, such as the clients of an arbiter, found from what reads what."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping
from itertools import combinations
from statistics import median_low
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit

_REPEATED = 5  # variables of one role; fewer are as likely to be the bits of a number
_NEARLY = 0.7  # of the number of components; a role may lack a few, as the first client is special
_PIECE = 4  # variables that a gate may read and still tie them to one component
_WIDER_PIECE = 6  # the same when shared ones count too: room for a short index
_WIDEST_PIECE = 10  # room for the index of a hundred components, and a few of their own
_MOSTLY = 0.7  # of a variable's ties; a shared one spreads them evenly


class Components(NamedTuple):
    """A latch that stores an input goes with that input, and is not listed."""

    parts: list[list[Lit]]  # the inputs and latches of each, role by role
    selectors: set[Lit]  # shared variables that are read with most of them, such as an index


def components(game: Game) -> Components:
    inputs = {*game.uncontrollable, *game.controllable}
    stands_for = {x: f & ~1 for x, f in game.next.items() if f & ~1 in inputs}
    roles = _roles(game, stands_for)
    sizes = Counter(roles.values())
    common = [sizes[role] for role in roles.values() if sizes[role] >= _REPEATED]
    if not common:
        return Components([], set())
    count = median_low(common)
    room = {role: max(round(n / count), 1) for role, n in sizes.items() if n >= _NEARLY * count}
    members = {v for v, role in roles.items() if role in room}
    leader, groups = {v: v for v in members}, {v: [v] for v in sorted(members)}
    ties: dict[tuple[Lit, Lit], float] = defaultdict(float)
    for piece in _pieces(game, members, stands_for, _PIECE):
        for pair in combinations(sorted(piece), 2):
            ties[pair] += _weight(piece)
    for a, b in sorted(ties, key=ties.__getitem__, reverse=True):
        a, b = leader[a], leader[b]
        joined = groups[a] + groups[b]
        if a != b and all(n <= room[r] for r, n in Counter(roles[v] for v in joined).items()):
            groups[a] = joined
            leader |= dict.fromkeys(groups.pop(b), a)
    found = sorted((group for group in groups.values() if not inputs.isdisjoint(group)), key=min)
    pieces = _pieces(game, roles, stands_for, _WIDER_PIECE)
    for _ in range(2):  # an irregular input, and then the latch that reads it
        for v, pull in sorted(_pulls(found, pieces).items()):
            k = max(pull, key=pull.__getitem__)
            if pull[k] > _MOSTLY * sum(pull.values()) and len(pull) <= 2:
                found[k].append(v)
    pulls = _pulls(found, _pieces(game, roles, stands_for, _WIDEST_PIECE))
    selectors = {v for v, pull in pulls.items() if 2 * len(pull) > len(found)}
    # A latch of a common role that is left over, with its inputs, completes the smallest part.
    for x in sorted(members.intersection(game.next).difference(selectors, *found)) if found else ():
        read = {stands_for.get(v, v) for v in game.aig.support([game.next[x]])}
        if own := (read & inputs).difference(selectors, *found):
            min(found, key=len).extend([x, *sorted(own)])
    return Components([sorted(group, key=lambda v: (roles[v], v)) for group in found], selectors)


def _pulls(found: list[list[Lit]], pieces: Iterable[frozenset[Lit]]) -> dict[Lit, dict[int, float]]:
    """For each variable outside the components, how much it is read with just one of them."""
    home = {v: k for k, group in enumerate(found) for v in group}
    pulls: dict[Lit, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for piece in pieces:
        if len(homes := {home[v] for v in piece if v in home}) == 1:
            for v in piece.difference(home):
                pulls[v][min(homes)] += _weight(piece)
    return pulls


def _roles(game: Game, stands_for: Mapping[Lit, Lit]) -> dict[Lit, tuple[int, int, int]]:
    """Who sets a variable, how many latches read it, and how many variables it reads.

    These counts survive logic optimisation, and the shape of the gates does not.
    """
    reads = {
        x: {stands_for.get(v, v) for v in game.aig.support([f])}
        for x, f in game.next.items()
        if x not in stands_for
    }
    readers = Counter(v for read in reads.values() for v in read)
    roles = {c: (0, -readers[c], 0) for c in game.controllable}
    roles |= {u: (1, -readers[u], 0) for u in game.uncontrollable}
    return roles | {x: (2, readers[x], len(read)) for x, read in reads.items()}


def _pieces(
    game: Game, among: Container[Lit], stands_for: Mapping[Lit, Lit], most: int
) -> list[frozenset[Lit]]:
    """What each gate, and each latch with its function, reads `among` these, if that is little."""
    aig = game.aig
    reads: dict[int, frozenset[Lit]] = {0: frozenset()}
    for node in aig.cone(game.roots):
        a, b = aig.left[node] >> 1, aig.right[node] >> 1
        if not a:
            v = stands_for.get(2 * node, 2 * node)
            reads[node] = frozenset([v] if v in among else [])
        elif a in reads and b in reads and len(both := reads[a] | reads[b]) <= most:
            reads[node] = both
    pieces = set(reads.values())
    pieces.update(
        reads[f >> 1] | {x} for x, f in game.next.items() if x in among and f >> 1 in reads
    )
    return sorted(pieces, key=sorted)


def _weight(piece: frozenset[Lit]) -> float:
    """A piece outweighs several that have one variable more."""
    return float(_PIECE ** -len(piece))
