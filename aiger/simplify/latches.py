"""Remove latches that mark the first step, that repeat another, or that delay the error."""

from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.aiger.invariants import Houdini
from cosynth.aiger.logic.aig import FALSE, TRUE, assignment, literal, neg, var
from cosynth.aiger.simplify.reduction import Reduction

_MAX_WORK = 2_000_000  # gates simulated in all to find equal latches: under a second
_CONFLICTS = 200  # for one pair of latches; a harder one stays apart


def skip_reset_step(game: Game) -> Reduction | None:
    """Start one step later if the first step is safe and ignores the inputs."""
    error, *values = game.aig.substitute(game.roots, game.reset)
    if error != FALSE or any(value > TRUE for value in values):
        return None
    reset = dict(zip(game.next, values, strict=True))
    if reset == game.reset:
        return None
    return Reduction(replace(game, reset=reset), prelude=game.aig.conj(game.initial))


def drop_start_flags(game: Game) -> Reduction | None:
    """Remove latches that only mark the first step, if that step does not need them."""
    aig = game.aig
    flags = {latch: f for latch, f in game.next.items() if game.reset.get(latch) == neg(f)}
    if not flags:
        return None
    if aig.substitute(game.roots, game.reset) != aig.substitute(
        game.roots, {**game.reset, **flags}
    ):
        return None
    started = aig.conj(literal(latch, value) for latch, value in flags.items())
    return Reduction(game.substitute(flags), invariant=aig.or_(started, aig.conj(game.initial)))


def merge_latches(game: Game) -> Reduction | None:
    """Merge latches that are constant, equal or opposite in every reachable state."""
    aig = game.aig
    # The first guess is that every latch stays as it starts.
    equal = Houdini(aig, game.next, (), _CONFLICTS).equal_latches(dict(game.reset), work=_MAX_WORK)
    if not equal:
        return None
    invariant = aig.conj(neg(aig.xor(latch, twin)) for latch, twin in equal.items())
    return Reduction(game.substitute(equal), invariant)


def anticipate_error(game: Game) -> Reduction | None:
    """Raise the error one step before a term over latches alone would, if that saves latches.

    A state in such a term is lost at once, so the winning region stays exactly the same.
    """
    aig = game.aig
    terms = aig.disjuncts(game.error)
    initially = aig.substitute(terms, game.reset)
    delayed = [
        term
        for term, value in zip(terms, initially, strict=True)
        if value == FALSE and all(var(lit) in game.next for lit in aig.conjuncts(term))
    ]
    if not delayed:
        return None
    barred = aig.disj(delayed)
    early = replace(game, error=aig.disj(terms + aig.substitute(delayed, game.next)), guarantees=())
    early = early.substitute(assignment(map(neg, delayed)))
    if len(early.next) >= len(game.cut(game.error).next):
        return None
    return Reduction(early, barred=barred)
