"""Hold most of the environment's repeated inputs at 0.

That only weakens the environment, so a loss carries over and a win says nothing. A fault in an
arbiter for many clients usually shows with two or three of them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.simplify.reduction import Reduction
from cosynth.aiger.structure import clauses

_REPEATED = 4  # inputs in a class; holding fewer saves little
_CLASSES = 3  # held at most, since every choice of their values is a game to solve


def repeated_inputs(game: Game) -> set[Lit]:
    """All but one of each large class. Inputs are in one class if as many latches read them."""
    aig = game.aig
    readers = Counter(v for function in game.next.values() for v in aig.support([function]))
    classes = defaultdict(list)
    for u in game.uncontrollable:
        classes[readers[u]].append(u)
    if len(classes) == 1:
        return set()  # the count tells no input from another
    common = [
        members for _, members in sorted(classes.items(), reverse=True) if len(members) >= _REPEATED
    ]
    partners = _partners(game)
    held = {u for members in common for u in members}
    for members in common:
        # A client speaks with all its inputs, so the one to keep is a partner of one that is kept.
        held -= {u for u in members if not partners[u] <= held} or {members[0]}
    return held


def _partners(game: Game) -> dict[Lit, set[Lit]]:
    """The pairs of inputs that a clause of the assumption ties together."""
    aig, inputs = game.aig, set(game.uncontrollable)
    partners: dict[Lit, set[Lit]] = defaultdict(set)
    for clause in clauses(aig, aig.conj(game.under_assumptions[0])):
        if len(pair := inputs.intersection(aig.support([clause]))) == 2:
            for u in pair:
                partners[u] |= pair
    return partners


def constant_inputs(game: Game) -> Iterator[dict[Lit, Lit]]:
    """Values for the inputs that play the same part many times over, the most inputs held first.

    Inputs play the same part if as many latches, guarantees and assumptions read them.
    """
    lists = (
        game.next.values(),
        *([p.holds for p in ps] for ps in (game.guarantees, game.assumptions)),
    )
    readers = [Counter(v for lit in lits for v in game.aig.support([lit])) for lits in lists]
    classes = defaultdict(list)
    for u in game.uncontrollable:
        classes[tuple(count[u] for count in readers)].append(u)
    large = sorted((c for c in classes.values() if len(c) >= _REPEATED), key=len)[-_CLASSES:]
    choices = product((FALSE, TRUE, None), repeat=len(large))
    for choice in sorted(choices, key=lambda choice: choice.count(None))[:-1]:
        if choice.count(None) <= 1:
            pairs = zip(large, choice, strict=True)
            yield {u: value for members, value in pairs if value is not None for u in members}


def hold(values: Mapping[Lit, Lit], game: Game) -> Reduction:
    """The way back plays `values`, and passes the other inputs on."""
    moves = {u: values.get(u, u) for u in game.uncontrollable} if any(values.values()) else {}
    return Reduction(game.substitute(values), moves=moves)


def hold_repeated_inputs(game: Game) -> Reduction:
    return hold(dict.fromkeys(repeated_inputs(game), FALSE), game)
