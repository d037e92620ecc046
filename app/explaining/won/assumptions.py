"""The assumptions that a win needs, and whether it is an honest one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.explaining.solver import Solver, shrink, within
from cosynth.explaining.won.breaking import broken_assumptions
from cosynth.explaining.won.cooperation import influenced
from cosynth.explaining.won.starving import must_starve
from cosynth.processes.workers import call
from cosynth.results.explanation import Explanation
from cosynth.results.result import Verdict

_FOR_STARVING = 30.0  # seconds; its four nested fixpoints can take far longer than the verdict


def explain_win(solver: Solver, resets: Sequence[Lit], send: Callable[[Explanation], None]) -> None:
    """Send ever fuller explanations."""
    game = solver.spec.game
    # Under this reading, what must not recur stands first among the fairness, and is no assumption.
    as_error = solver.spec.roles.justice == "error" and not solver.spec.circuit.design
    fixed = len(game.fairness) - len(solver.spec.circuit.fairness) if as_error and game.goals else 0
    listed, safety = game.assumptions + game.fairness[fixed:], len(game.assumptions)

    def under(chosen: Sequence[int]) -> Game:
        fairness = game.fairness[:fixed] + tuple(listed[k] for k in chosen if k >= safety)
        assumptions = (listed[k] for k in chosen if k < safety)
        return replace(game, fairness=fairness).having(game.guarantees, assumptions)

    def listing(needed: Sequence[int]) -> Explanation:
        return Explanation(
            Verdict.REALIZABLE,
            needed_assumptions=tuple(listed[k].name for k in needed),
            spare_assumptions=tuple(p.name for k, p in enumerate(listed) if k not in needed),
        )

    every = needed = list(range(len(listed)))
    send(listing(every))
    for needed in shrink(every, lambda kept: solver.wins(under(kept))):
        send(listing(needed))
    send(found := replace(listing(needed), minimal=True))

    # A win is honest if it is so under the assumptions that it needs, or under all of them.
    swayed = influenced(game, listed)
    enough = [k for k in every if k in needed or listed[k] not in swayed]
    variants = [under(enough), *[game] * (enough != every)]

    def broken() -> tuple[str, ...]:
        names = []
        for variant in variants:
            names.append(tuple(p.name for p in broken_assumptions(solver, variant, resets)))
            if not names[-1]:
                return ()
        return names[0]

    def starves() -> bool:
        return all(must_starve(solver, variant, resets) for variant in variants)

    doubtful = any(listed[k] in swayed for k in needed)
    names = call(lambda reply: reply(broken())) if doubtful else ()
    send(found := replace(found, wins_by_breaking=bool(names), broken_assumptions=names))
    if game.goals and not as_error and not names:
        send(replace(found, wins_by_starving=doubtful and within(_FOR_STARVING, starves)))
