"""Does a controller make do with what it can see?"""

from collections.abc import Collection

from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.aiger.roles import Roles
from cosynth.check.search import model_check
from cosynth.check.system import Refuted, System


def require_observable(system: System, roles: Roles, latches: int) -> None:
    """Two plays that look the same so far get the same controls.

    The first `latches` latches are the specification's, and the others the controller's.
    """
    if not roles.hides:
        return
    initialised = {lit & ~1 for lit in system.initial}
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
    aig, shown = system.aig, {lit & ~1 for lit in sensed}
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
    started, initialised = aig.variable(), {lit & ~1 for lit in loop.initial}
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
        return aig.disj(map(aig.xor, *copies(lits))) ^ 1

    def in_both(lit: Lit) -> Lit:
        return aig.conj(first for first, *_ in copies([lit]))

    alike = agree(sensed)
    both = loop.copy()
    both.error = agree(list(system.strategy)) ^ 1
    if not moore:
        both.error = aig.conj([both.error, alike, in_both(prior)])
    both.errors = {}
    both.assumed = aig.or_(both.error, aig.and_(alike, in_both(system.assumed)))
    both.inputs = [*loop.inputs, *(twins[u] for u in loop.inputs if u in secrets)]
    updates = aig.substitute(list(loop.next.values()), images)
    both.next = loop.next | dict(zip(map(twins.__getitem__, loop.next), updates, strict=True))
    both.latches = list(both.next)
    both.initial = [*loop.initial, *(twins[lit & ~1] ^ lit & 1 for lit in loop.initial)]
    return both.with_latches({started: TRUE})
