"""Check answers about games with hidden inputs.

A controller must make do with what it sees, and a loss is certified over the subset construction.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, assignment, literal, neg, var
from cosynth.aiger.roles import Roles
from cosynth.check.certificates.counterstrategies import check_ranking, read_counterstrategy
from cosynth.check.certificates.hints import header
from cosynth.check.search import model_check
from cosynth.check.system import Refuted, System, Unmatched

_COFACTORS = 200_000  # ten times what the solver would write; each is a copy of the game's logic


def require_observable(system: System, roles: Roles, latches: int) -> None:
    """Raise `Refuted` unless two plays that look the same so far get the same controls.

    The first `latches` latches are the specification's, and the others the controller's.
    """
    if not roles.hides:
        return
    initialised = {var(lit) for lit in system.initial}
    secrets = {system.inputs[index] for index in roles.hidden}
    secrets.update(x for x in system.latches[:latches] if x not in initialised)
    sensed = system.signals.all(system.circuit.outputs[index] for index in roles.sensed)
    if not _reaches(system, secrets, sensed, roles.moore):
        return
    try:
        model_check(_two_plays(system, secrets, sensed, roles.moore))
    except Refuted:
        raise Refuted(
            "the controller reads what is hidden: "
            "two plays that look the same get different controls"
        ) from None


def _reaches(system: System, secrets: Collection[Lit], sensed: list[Lit], moore: bool) -> bool:
    """Whether some path leads from a secret to a control, other than through a sensed output."""
    aig, shown = system.aig, {var(lit) for lit in sensed}
    # Each entry says whether the controller may know that step's sensed outputs.
    stack, seen = [(control, not moore) for control in system.strategy], set()
    while stack:
        lit, senses = stack.pop()
        lit &= ~1
        if (lit, senses) in seen or (senses and lit in shown):
            continue
        seen.add((lit, senses))
        if lit in secrets:
            return True
        if aig.is_gate(lit):
            stack += (aig.left[lit >> 1], senses), (aig.right[lit >> 1], senses)
        elif lit in system.next:
            stack.append((system.next[lit], True))
        elif lit in system.strategy:
            stack.append((system.strategy[lit], senses))
    return False


def _two_plays(system: System, secrets: Collection[Lit], sensed: list[Lit], moore: bool) -> System:
    """Two copies with their own secrets. The error is that their controls part before they do."""
    aig, loop = system.aig, system.closed()
    constraints = system.signals.all(system.circuit.constraints)
    # An assumption that reads a control is no excuse: the controller may be what breaks it.
    prior = aig.conj(c for c in constraints if system.strategy.keys().isdisjoint(aig.support([c])))
    started, initialised = aig.variable(), {var(lit) for lit in loop.initial}
    twins = {v: aig.variable() for v in (*loop.latches, *(u for u in loop.inputs if u in secrets))}
    # The controller's own registers may start with any value, but with the same one in both.
    images = twins | {
        x: aig.ite(started, twins[x], x)
        for x in loop.latches
        if x not in initialised and x not in secrets
    }

    def copies(lits: list[Lit]) -> tuple[list[Lit], list[Lit]]:
        first = aig.resolve(lits, system.strategy)
        return first, aig.substitute(first, images)

    def agree(lits: list[Lit]) -> Lit:
        return neg(aig.disj(map(aig.xor, *copies(lits))))

    def in_both(lit: Lit) -> Lit:
        return aig.conj(first for first, *_ in copies([lit]))

    alike = agree(sensed)
    both = loop.copy()
    both.error = neg(agree(list(system.strategy)))
    if not moore:
        both.error = aig.conj([both.error, alike, in_both(prior)])
    both.errors = {}
    both.assumed = aig.or_(both.error, aig.and_(alike, in_both(system.assumed)))
    both.inputs = [*loop.inputs, *(twins[u] for u in loop.inputs if u in secrets)]
    updates = aig.substitute(list(loop.next.values()), images)
    both.next = loop.next | dict(zip(map(twins.__getitem__, loop.next), updates, strict=True))
    both.latches = list(both.next)
    both.initial = [*loop.initial, *(twins[var(lit)] ^ lit & 1 for lit in loop.initial)]
    return both.with_latches({started: TRUE})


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
    fits = aig.and_(system.assumed, neg(aig.disj(map(aig.xor, sensed, shown))))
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
        agrees = neg(aig.disj(map(aig.xor, world[first_mixed:], updates)))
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
            stack.append((k + 1, aig.and_(lit, literal(bits[k], bit)), rest))
