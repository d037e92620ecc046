"""Hold the environment's repeated inputs constant.

That only weakens the environment, so a loss carries over and a win says nothing. A fault in an
arbiter for many clients usually shows with two or three of them, or with all asking at once.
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


def _classes(game: Game) -> list[list[Lit]]:
    """The large groups of inputs that as many latches, guarantees and assumptions read."""
    lists = (
        game.next.values(),
        *([p.holds for p in ps] for ps in (game.guarantees, game.assumptions)),
    )
    readers = [Counter(v for lit in lits for v in game.aig.support([lit])) for lits in lists]
    classes = defaultdict(list)
    for u in game.uncontrollable:
        classes[tuple(count[u] for count in readers)].append(u)
    return [c for _, c in sorted(classes.items(), reverse=True) if len(c) >= _REPEATED]


def one_client(game: Game) -> dict[Lit, Lit]:
    """Values that hold all inputs of each class at 0, but for those of one client."""
    common = _classes(game)
    if not common or len(common[0]) == len(game.uncontrollable):
        return {}  # nothing tells one input from another
    partners = _partners(game)
    held = {u for members in common for u in members}
    for members in common:
        # A client speaks with all its inputs, so the one to keep is a partner of one that is kept.
        held -= {u for u in members if not partners[u] <= held} or {members[0]}
    return dict.fromkeys(held, FALSE)


def _partners(game: Game) -> dict[Lit, set[Lit]]:
    """The pairs of inputs that a clause of the assumption ties together."""
    aig, inputs = game.aig, set(game.uncontrollable)
    partners: dict[Lit, set[Lit]] = defaultdict(set)
    for clause in clauses(aig, aig.conj(game.under_assumptions[0])):
        if len(pair := inputs.intersection(aig.support([clause]))) == 2:
            for u in pair:
                partners[u] |= pair
    return partners


def whole_classes(game: Game) -> Iterator[dict[Lit, Lit]]:
    """Values that hold whole classes at 0 or at 1, the most inputs first."""
    large = sorted(_classes(game), key=len)[-_CLASSES:]
    choices = product((FALSE, TRUE, None), repeat=len(large))
    for choice in sorted(choices, key=lambda choice: choice.count(None))[:-1]:
        if choice.count(None) <= 1:
            pairs = zip(large, choice, strict=True)
            yield {u: value for members, value in pairs if value is not None for u in members}


def hold(values: Mapping[Lit, Lit], game: Game) -> Reduction:
    """The way back plays `values`, and passes the other inputs on."""
    moves = {u: values.get(u, u) for u in game.uncontrollable} if any(values.values()) else {}
    return Reduction(game.substitute(values), moves=moves)
