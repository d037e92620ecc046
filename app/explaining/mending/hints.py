"""The usual slips behind a lost game."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.roles import listed
from cosynth.explaining.guards import cleared, declared_resets, disables, likely_resets
from cosynth.explaining.solver import Solver

_TRIED = 2  # likely resets; a design seldom has more


def hints(solver: Solver, conflict: Game, length: int, reset: str | None) -> Iterator[str]:
    """`length` is that of the play on `conflict`."""
    spec, game = solver.spec, conflict.cut(conflict.error)
    unset = [latch for latch in game.next if latch not in game.reset]
    if unset:
        yield from _about_the_start(solver, game, unset, length, reset)
    if spec.game.controllable and not game.controllable:
        yield (
            "no controllable input influences this conflict, so it lies in the design, or in an "
            "input that should be controllable (--controllable)"
        )
    if spec.roles.moore:
        mealy = replace(solver, spec=replace(spec, roles=spec.roles._replace(moore=False)))
        if mealy.wins(spec.game):
            yield "the game is won without --moore: a control must follow an input at once"


def _about_the_start(
    solver: Solver, game: Game, unset: Sequence[Lit], length: int, reset: str | None
) -> Iterator[str]:
    spec = solver.spec

    def registers(latches: Sequence[Lit]) -> str:
        names = list(spec.symbols.group(latches, spec.names))
        verb = "have" if names[1:] else "has"
        return f"{listed(names) or 'a register'} {verb} no initial value"

    given = [lit for lit in declared_resets(spec, reset)[:1] if reset]
    for lit in _resets(solver, game, unset, given)[:_TRIED]:
        flag = spec.names[lit & ~1].split()[0]
        flag = f"--reset '!{flag}'" if lit & 1 else f"--reset {flag}"
        if given:
            yield f"the reset seems to be active {'low' if lit & 1 else 'high'}: try {flag}"
            return
        won = solver.wins(_reset_at_first(solver, game, lit))
        if won or length == 1:
            mended = [latch for latch in cleared(game, lit) if latch in unset]
            yield f"{registers(mended)}, and no reset is assumed at the start: try {flag}"
            return
    left = [x for x in unset if not any(x in cleared(game, lit) for lit in given)]
    if left and solver.wins(replace(game, reset={**game.reset, **dict.fromkeys(left, FALSE)})):
        untouched = ", and the reset does not set one" if given else ""
        yield f"{registers(left)}{untouched}: starting from 0, these properties can be kept"
    elif given and length == 1 and not disables(game, given[0]):
        yield (
            f"{registers(unset)} until the first clock edge, but an assertion is checked during "
            "the reset: guard it with `disable iff` or `if`"
        )


def _resets(solver: Solver, game: Game, unset: Sequence[Lit], given: Sequence[Lit]) -> list[Lit]:
    """The inputs that set registers with no initial value, the likeliest first."""

    def count(lit: Lit) -> int:
        return len(set(cleared(game, lit)).intersection(unset))

    if given:
        return [lit ^ 1 for lit in given if count(lit ^ 1) > count(lit)]
    spec = solver.spec
    named = [*declared_resets(spec, None), *likely_resets(spec)]
    counts = {lit: count(lit) for u in game.uncontrollable for lit in (u, u ^ 1)}
    found = [lit for lit in counts if counts[lit] and (lit in named or disables(game, lit))]
    found = found or [lit for lit in counts if counts[lit] == len(unset)]
    return sorted(found, key=lambda lit: (lit not in named, -counts[lit]))


def _reset_at_first(solver: Solver, game: Game, lit: Lit) -> Game:
    started = solver.spec.variable("$started")
    game = replace(game, next={**game.next, started: TRUE}, reset={**game.reset, started: FALSE})
    return solver.assuming(game, [Property("reset", game.aig.or_(started, lit))])
