"""Explain a win: the assumptions that it needs, and whether it rests on making one of them fail."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any, TypeAlias

from cosynth.aiger.breaking import influenced
from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, neg
from cosynth.engines import Arena
from cosynth.explaining.resets import switched_off
from cosynth.explaining.solver import Solver, shrink, within
from cosynth.processes.workers import call
from cosynth.results.explanation import Explanation
from cosynth.results.result import Verdict

_FOR_STARVING = 30.0  # seconds; its four nested fixpoints can take far longer than the verdict


def explain_win(solver: Solver, resets: Sequence[Lit], send: Callable[[Explanation], None]) -> None:
    """Explain a won game, and `send` the explanation each time that it grows."""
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


Set: TypeAlias = Any  # an engine's


class Cooperation:
    """Computes where the assumptions can be kept for ever, if the controller helps.

    Its sets are over what influences `roots`. They may be BDDs, so use it in a worker.
    """

    def __init__(self, solver: Solver, game: Game, roots: Sequence[Lit]) -> None:
        error = game.aig.disj(neg(lit) for lit in roots)
        plain = replace(game.safety, error=error, guarantees=(), excused=FALSE)
        self.game = plain.over(game.cone(roots))
        self.sets = solver.engine(self.game, "bdd")
        self.true, self.false = self.sets.from_aigs([TRUE, FALSE])
        self._arena = Arena(self.false)

    def all(self, *parts: Set) -> Set:
        result = self.true
        for part in parts:
            result = self.sets.conj(result, part)
        return result

    def holding(self, properties: Iterable[Property]) -> Set:
        return self.all(*self.sets.from_aigs([p.holds for p in properties]))

    def into(self, states: Set) -> Set:
        """The valuations that lead into `states`."""
        return self.sets.unsafe(self._arena, states)

    def some_move(self, valuations: Set) -> Set:
        return self.sets.exists(self.game.uncontrollable + self.game.controllable, valuations)

    def greatest(self, step: Callable[[Set], Set]) -> Set:
        states = self.true
        while not self.sets.includes(fewer := step(states), states):
            states = fewer
        return states

    def least(self, step: Callable[[Set], Set]) -> Set:
        states = self.false
        while not self.sets.includes(states, more := step(states)):
            states = more
        return states

    def viable(self, allowed: Set, fairness: Sequence[Property] = ()) -> Set:
        """The states with an endless path of `allowed` steps, on which all of `fairness` recur."""

        def reaching(target: Set) -> Set:
            return self.least(
                lambda near: self.some_move(
                    self.all(allowed, self.sets.disj(target, self.into(near)))
                )
            )

        def step(states: Set) -> Set:
            stays = self.all(allowed, self.into(states))
            fair = (reaching(self.all(stays, self.holding([p]))) for p in fairness)
            return self.all(self.some_move(stays), *fair)

        return self.greatest(step)

    def unguarded(self, guard: Lit, binding: Iterable[Property]) -> Set:
        """The moves outside `guard`.

        Where the `binding` assumptions force the guard, as a reset at the start, any move counts.
        """
        sets, kept = self.sets, self.holding(binding)
        outside = sets.from_aig(neg(guard))
        free = self.some_move(self.all(outside, kept, self.into(self.viable(kept))))
        return sets.disj(outside, sets.neg(free))


def broken_assumptions(solver: Solver, game: Game, resets: Sequence[Lit]) -> list[Property]:
    """A minimal set of assumptions of which every winning controller must make one fail.

    It is empty if some winning controller lets the environment keep them all.
    """
    swayed = influenced(game)
    if not swayed:
        return []
    guard = game.aig.disj([*resets, switched_off(solver, game, (p.holds for p in swayed))])
    binding = [p for p in game.assumptions if p not in swayed]

    def lost(spared: list[Property]) -> bool:
        return bool(spared) and not solver.wins(_sparing(solver, game, spared, binding, guard))

    return [swayed, *shrink(swayed, lost)][-1] if lost(swayed) else []


def _sparing(
    solver: Solver, game: Game, spared: list[Property], binding: list[Property], guard: Lit
) -> Game:
    """The game in which the controller must also let the `spared` assumptions be kept.

    Whenever one of its moves leaves a way to keep them for ever, it must take such a move.
    A way that needs no help from `guard` comes first, or a forced reset would pass for one.
    """
    aig, moore = game.aig, solver.spec.roles.moore
    both = Cooperation(solver, game, [guard, *(p.holds for p in spared + binding)])
    sets, kept, spares = both.sets, both.holding(spared + binding), TRUE
    for moves in (both.unguarded(guard, binding), both.true):
        good = both.all(kept, both.into(both.viable(both.all(kept, moves))))
        if moore:
            good = sets.exists(both.game.uncontrollable, both.all(good, moves))
        hopeless = sets.neg(sets.exists(both.game.controllable, good))
        spares = aig.and_(spares, sets.to_aig(sets.disj(good, hopeless)))
    # An assumption that fails through such a move excuses nothing.
    return game.having(
        [*game.guarantees, Property("spares the assumptions", spares)],
        [Property(name, aig.or_(holds, neg(spares))) for name, holds in game.assumptions],
    )


def must_starve(solver: Solver, game: Game, resets: Sequence[Lit]) -> bool:
    """Whether every winning controller must keep a fairness assumption from recurring.

    This is the fixpoint of Majumdar, Piterman and Schmuck for environmentally-friendly GR(1): the
    controller may wait for the environment only in states from which the wait can end.
    """
    swayed = influenced(game, game.assumptions + game.fairness)
    if not swayed or not game.fairness:
        return False
    guard = game.aig.disj([*resets, switched_off(solver, game, (p.holds for p in swayed))])
    properties = game.guarantees + game.assumptions + game.goals + game.fairness
    both = Cooperation(solver, game, [guard, *(p.holds for p in properties)])
    sets, theirs, ours = both.sets, both.game.uncontrollable, both.game.controllable
    either, moore = sets.disj, solver.spec.roles.moore

    moves = both.unguarded(guard, (p for p in game.assumptions if p not in swayed))
    kept = both.holding(game.assumptions)
    hopeful = both.viable(both.all(kept, moves), game.fairness)
    onward = both.all(kept, both.into(hopeful))
    safe = both.all(onward, both.holding(game.guarantees))
    given_up = sets.neg(onward if moore else sets.exists(ours, onward))  # by the environment

    def controllable(allowed: Set, nearer: Set) -> Set:
        """The states where every move has an `allowed` reply, and some move a `nearer` one."""
        answered = either(given_up, both.all(safe, allowed))
        helped = sets.exists(theirs, both.all(moves, safe, nearer))
        helped = either(helped, sets.neg(hopeful))
        if moore:
            return sets.exists(ours, both.all(sets.forall(theirs, answered), helped))
        return both.all(sets.forall(theirs, sets.exists(ours, answered)), sets.exists(ours, helped))

    def waiting(target: Set, unfair: Set, states: Set) -> Set:
        allowed = either(target, both.all(unfair, both.into(states)))
        return both.least(
            lambda near: controllable(allowed, either(target, both.all(unfair, both.into(near))))
        )

    unfair = [sets.neg(both.holding([p])) for p in game.fairness]

    def approaching(met: Set, near: Set) -> Set:
        target = either(met, both.into(near))
        return reduce(either, (both.greatest(partial(waiting, target, u)) for u in unfair))

    def step(states: Set) -> Set:
        met = (both.all(both.holding([p]), both.into(states)) for p in game.goals + game.fairness)
        return both.all(states, *(both.least(partial(approaching, m)) for m in met))

    return sets.meets_initial(sets.neg(both.greatest(step)))
