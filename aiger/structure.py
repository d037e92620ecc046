"""What the gates show of a game: assumptions, clauses, and latches with a special role."""

from collections.abc import Sequence
from dataclasses import replace

from cosynth.aiger.game import Game, Property, common_conjuncts
from cosynth.aiger.logic.aig import FALSE, Aig, Lit, assignment, var

_GUARDS = 3  # variables in front of a conjunction; each is copied into every clause
_CLAUSES = 2000  # clauses at most, since each becomes a BDD
_WIDE_INPUTS = 16  # inputs; a BDD over fewer is small whatever the logic
_WIDE_GATES = 20  # gates for each input; arithmetic has more, and control logic fewer


def recover_parts(game: Game) -> Game:
    """The game with the assumptions that a generator folded into its one error, if it lists none.

    They are recognised by a latch that remembers their failure and switches the error off.
    """
    aig = game.aig
    if game.excused != FALSE or game.goals:  # such a latch would not excuse the goals
        return game
    needed = common_conjuncts(aig, game.error)
    for flag in sorted(lit for lit in needed if lit & ~1 in game.next):
        stays = aig.conjuncts(game.next[flag & ~1] ^ (flag & 1))
        if flag in stays:
            assumed = sorted(needed.intersection(stays) - {flag})
            error = aig.compose(game.error, assignment([flag, *assumed]))
            return replace(
                game,
                guarantees=(Property("", error ^ 1),),
                assumptions=tuple(Property("", lit) for lit in assumed),
                excused=flag ^ 1,
            )
    return game


def monitors(assumption: Sequence[Lit], game: Game) -> set[Lit]:
    """Latches that bear on no assumption, and on no error term that reads a control.

    They only watch the play, as the counter of a bounded liveness property does.
    """
    aig = game.aig
    steered = aig.fanout(game.controllable, [game.error])
    guarantees = [term for term in aig.disjuncts(game.error) if var(term) in steered]
    return game.next.keys() - game.cone([*assumption, *guarantees]) if guarantees else set()


def monotone_latches(game: Game) -> set[Lit]:
    """Latches for which 1 is never better for the controller than 0, as the gates show.

    The error and these latches read them with no negation, and no other latch reads them.
    """
    aig, monotone = game.aig, set(game.next)
    seen: set[Lit] = set()
    stack = game.roots  # literals that must not fall when a monotone latch rises
    while stack:
        if (lit := stack.pop()) in seen:
            continue
        seen.add(lit)
        if aig.is_gate(lit):
            stack += aig.left[lit >> 1] ^ (lit & 1), aig.right[lit >> 1] ^ (lit & 1)
        elif lit ^ 1 in monotone:
            monotone.remove(lit ^ 1)
            stack.append(game.next[lit ^ 1] ^ 1)
    return monotone


def clauses(aig: Aig, lit: Lit) -> list[Lit]:
    """`lit` as a conjunction, split further where variables guard one: g → (a ∧ b)."""
    found: list[Lit] = []
    stack = aig.conjuncts(lit)[::-1]
    while stack:
        part = stack.pop()
        options = aig.disjuncts(part)
        gates = [option for option in options if aig.is_gate(option)]
        if len(gates) == 1 and len(options) <= _GUARDS + 1 and len(found) + len(stack) < _CLAUSES:
            guard = aig.disj(option for option in options if option != gates[0])
            stack += (aig.or_(guard, piece) for piece in aig.conjuncts(gates[0])[::-1])
        else:
            found.append(part)
    return found


def is_wide(game: Game) -> bool:
    """Much logic over many inputs, with little state: hard for BDDs, and shallow for SAT."""
    inputs = len(game.uncontrollable) + len(game.controllable)
    return (
        inputs >= _WIDE_INPUTS + 4 * len(game.next)
        and len(game.aig.gates([game.error])) >= _WIDE_GATES * inputs
    )


def needs_sifting(game: Game) -> bool:
    """Many latches over few inputs are automata, whose depth-first order is hard to beat."""
    return len(game.next) < 8 * (len(game.uncontrollable) + len(game.controllable))
