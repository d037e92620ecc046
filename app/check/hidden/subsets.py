"""The subset construction, over which a loss under hidden inputs is certified.

A state says which values the tracked latches may have. Each such value is reached by a real play
that looks the same to the controller, so an error in any one of them is a loss.
"""

from collections.abc import Iterator, Mapping, Sequence

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, Aig, Lit, assignment
from cosynth.aiger.roles import Roles
from cosynth.check.certificates.counterstrategies import check_ranking, read_counterstrategy
from cosynth.check.certificates.hints import header
from cosynth.check.system import System, Unmatched

_COFACTORS = 200_000  # ten times what the solver would write; each is a copy of the game's logic


def check_hidden_loss(system: System, roles: Roles, certificate: Circuit, jobs: int) -> None:
    game, moves, ranks = subset_game(system, roles, certificate)
    check_ranking(game, moves, ranks, None, jobs)


def subset_game(
    system: System, roles: Roles, certificate: Circuit
) -> tuple[System, dict[Lit, Lit], list[Lit]]:
    """The game, with the certificate's moves and ranks in it."""
    if not roles.hides:
        raise Unmatched("this counterstrategy is for a game with hidden inputs: pass --hidden")
    aig, (tracked, states) = system.aig, _described(system, certificate)
    hidden = {system.inputs[index] for index in roles.hidden}
    sensed = system.signals.all(system.circuit.outputs[index] for index in roles.sensed)
    shown, may = [aig.variable() for _ in sensed], [aig.variable() for _ in states]
    plain = [
        x for x in system.influence([system.error, system.assumed, *sensed]) if x not in tracked
    ]
    secrets = hidden.union(tracked)
    mixed = [x for x in plain if not secrets.isdisjoint(aig.support([system.next[x]]))]
    fits = aig.and_(system.assumed, aig.disj(map(aig.xor, sensed, shown)) ^ 1)
    roots = [fits, system.error, *(system.next[x] for x in (*tracked, *mixed))]
    worlds: list[list[Lit]] = []
    for possible, state in zip(may, states, strict=True):
        given = {x: state >> k & 1 for k, x in enumerate(tracked)}
        for first, *rest in _cofactors(aig, aig.substitute(roots, given), hidden):
            worlds.append([aig.and_(possible, first), *rest])
            if len(worlds) > _COFACTORS:
                raise Unmatched(f"the counterstrategy needs over {_COFACTORS:,} cases to check")

    def some(column: int) -> Lit:
        return aig.disj(aig.and_(world[0], world[column]) for world in worlds)

    game, first_mixed = system.copy(), 2 + len(tracked)
    game.assumed, game.error = some(0), some(1)
    updates = [some(first_mixed + k) for k in range(len(mixed))]
    successors = dict.fromkeys(states, FALSE)
    for world in worlds:
        agrees = aig.disj(map(aig.xor, world[first_mixed:], updates)) ^ 1
        for state, lit in _values(aig, aig.and_(world[0], agrees), world[2:first_mixed], states):
            successors[state] = aig.or_(successors[state], lit)
    game.next = {x: system.next[x] for x in plain} | dict(zip(mixed, updates, strict=True))
    game.next |= zip(may, successors.values(), strict=True)
    game.latches = [*system.latches, *may]
    reset = assignment(system.initial)
    game.initial = system.initial + [
        possible ^ any(reset.get(x) == ~state >> k & 1 for k, x in enumerate(tracked))
        for possible, state in zip(may, states, strict=True)
    ]
    ours = {system.inputs[index] for index in roles.controllable}
    chosen = [*(v for v in system.inputs if v not in ours and v not in hidden), *shown]
    latches = [*(x if x in game.next else FALSE for x in system.latches), *may]
    moves, ranks = read_counterstrategy(system, roles, certificate, latches, len(chosen))
    return game, dict(zip(chosen, moves, strict=True)), ranks


def _described(system: System, certificate: Circuit) -> tuple[Mapping[Lit, None], list[int]]:
    said = header(certificate)
    places, states = said.get("tracked"), said.get("states")
    if (
        _are_distinct(places, len(system.latches))
        and isinstance(places, list)
        and _are_distinct(states, 2 ** len(places))
        and isinstance(states, list)
    ):
        return dict.fromkeys(system.latches[place] for place in places), states
    raise Unmatched("the counterstrategy's list of tracked latches and their values is damaged")


def _are_distinct(numbers: object, bound: int) -> bool:
    return (
        isinstance(numbers, list)
        and all(isinstance(n, int) and 0 <= n < bound for n in numbers)
        and len(set(numbers)) == len(numbers)
    )


def _cofactors(aig: Aig, roots: list[Lit], variables: set[Lit]) -> Iterator[tuple[Lit, ...]]:
    """`roots` under each value of `variables` that leaves the first root satisfiable."""
    stack, seen = [tuple(roots)], set()
    while stack:
        if (lits := stack.pop()) in seen or lits[0] == FALSE:
            continue
        seen.add(lits)
        if read := variables.intersection(aig.support(lits)):
            stack += (tuple(aig.substitute(lits, {min(read): bit})) for bit in (0, 1))
        else:
            yield lits


def _values(
    aig: Aig, condition: Lit, bits: Sequence[Lit], wanted: Sequence[int]
) -> Iterator[tuple[int, Lit]]:
    """Each of the `wanted` numbers that `bits` may spell under `condition`, and when they do."""
    stack = [(0, condition, list(wanted))]
    while stack:
        k, lit, numbers = stack.pop()
        if lit == FALSE or not numbers:
            continue
        if k == len(bits):
            yield numbers[0], lit
            continue
        for bit in (0, 1):
            rest = [n for n in numbers if n >> k & 1 == bit]
            stack.append((k + 1, aig.and_(lit, bits[k] ^ bit ^ 1), rest))
