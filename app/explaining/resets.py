"""Find resets and guards: inputs with which the environment switches the properties off."""

import re
from collections.abc import Iterable
from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, neg, var
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import SymbolTable
from cosynth.explaining.solver import Solver

_RESET_NAME = re.compile(r"(?<![a-z])[ans]?rst|reset|(?<![a-z])(?:clr|clear|init)", re.IGNORECASE)


def cleared(game: Game, lit: Lit) -> list[Lit]:
    """The latches that an input's literal sets to a constant."""
    functions = game.aig.substitute(list(game.next.values()), assignment([lit]))
    pairs = zip(game.next.items(), functions, strict=True)
    return [latch for (latch, f), now in pairs if now <= TRUE < f and latch != var(game.excused)]


def disables(game: Game, lit: Lit) -> bool:
    """Whether the gates show that no assertion can fail in a step where `lit` holds."""
    holds = game.aig.conj(p.holds for p in game.guarantees)
    return holds != TRUE and game.aig.compose(holds, assignment([lit])) == TRUE


def declared_resets(spec: Specification, reset: str | None) -> list[Lit]:
    """The active literals of `--reset`, and of the design's asynchronous resets."""
    design = spec.circuit.design
    given = [*([reset] if reset else []), *(design.asynchronous if design else ())]
    inputs = SymbolTable({u: spec.names[u] for u in spec.game.uncontrollable})
    found = (
        u ^ name.startswith("!")
        for name in given
        if (u := inputs.find(name.removeprefix("!"))) is not None
    )
    return list(dict.fromkeys(found))


def likely_resets(spec: Specification) -> list[Lit]:
    """Literals of inputs that are named like a reset and act like one, the likeliest first."""
    game = spec.game
    named = (u for u in game.uncontrollable if _RESET_NAME.search(spec.names[u]))
    counts = {lit: len(cleared(game, lit)) for u in named for lit in (u, neg(u))}
    active = (lit for lit, count in counts.items() if count > counts[neg(lit)])
    return sorted(active, key=lambda lit: -counts[lit])


def resets(spec: Specification, reset: str | None) -> list[Lit]:
    return declared_resets(spec, reset) or likely_resets(spec)[:1]


def switched_off(solver: Solver, game: Game, assumptions: Iterable[Lit]) -> Lit:
    """The environment's moves that satisfy every guarantee and one of `assumptions` by themselves.

    They do so whatever the state and the controls, at once or through a register a step later.
    """
    aig, theirs = game.aig, set(game.uncontrollable)
    fresh = {v: aig.variable() for v in game.uncontrollable + game.controllable}
    later = {**game.next, **fresh}
    inputs = *game.uncontrollable, *fresh.values()
    sets = solver.engine(replace(game.safety, uncontrollable=inputs), "sat")
    now = [aig.conj(p.holds for p in game.guarantees + game.goals), *assumptions]

    def always(lit: Lit) -> Lit:
        return sets.to_aig(sets.forall(set(aig.support([lit])) - theirs, sets.from_aig(lit)))

    found = FALSE
    for asserted, *assumed in (now, aig.substitute(now, later)):
        if assumed and not sets.is_empty(sets.from_aig(off := always(asserted))):
            found = aig.or_(found, aig.and_(off, aig.disj(map(always, assumed))))
    return found
