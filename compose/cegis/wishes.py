"""What is asked of formulas besides a win: covers that stay reachable, and `--prefer`."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.control import Control
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, neg
from cosynth.aiger.model_checking import BoundedSearch, Invariant, Model, Trace, decide, simulate
from cosynth.aiger.transform.preferences import Preference, conditions
from cosynth.compose.cegis.instance import Instance
from cosynth.compose.cegis.search import Found, Proving
from cosynth.errors import InputError

_SECONDS = 3.0  # for one cover, and twice that for all the preferences
_GLANCE = 0.3  # seconds of the model checker for a cover or a preference
_STEPS = 48  # of a play that reaches a cover
_SLACK = 3  # steps that formulas may take longer to reach it than any moves could
_LOOKAHEAD = 2  # steps after a preferred move in which a guarantee may show that it loses


class Improved(NamedTuple):
    found: Found
    unreached: list[str]  # the covers that are not shown reachable
    preferred: bool  # whether each preferred move is shown to be taken wherever it is safe


def improve(found: Found, preferences: Sequence[Preference]) -> Improved:
    """Formulas of the same sketch that meet as many wishes as can be had soon, covers first."""
    covers, kept, preferred = _Covers(found.attempt.given), list[str](), True

    def keeps(control: Control) -> bool:
        return all(covers.reached(control, name) for name in kept)

    kept += (name for name in covers.lits if covers.reached(found.control, name))
    missed = [name for name in covers.lits if name not in kept]
    required = found.attempt.learner.required
    required += (covers.replayed(found, name) for name in kept if missed or preferences)
    for name in missed:
        kept.append(name)
        if not covers.reached(found.control, name):
            found = _meeting(found, covers.witness(found, name), keeps, _SECONDS) or found
        if covers.reached(found.control, name):
            required.append(covers.replayed(found, name))
        else:
            kept.pop()
    if preferences:
        found, preferred = _preferring(found, _Preferences(found.attempt.given, preferences), keeps)
    return Improved(found, [name for name in missed if name not in kept], preferred)


def _meeting(
    found: Found, goal: Lit, keeps: Callable[[Control], bool], seconds: float
) -> Found | None:
    """Proved formulas for which the learner's literal `goal` holds."""
    attempt, deadline = found.attempt, time.process_time() + seconds
    attempt.learner.required.append(goal)
    attempt.stay_near(found.control)
    attempt.exhausted, attempt.keeps, better = goal == FALSE, keeps, None
    while not (better or attempt.exhausted) and time.process_time() < deadline:
        if candidate := attempt.propose():
            proof = Proving(attempt, candidate)
            outcome = None
            while not outcome and proof.spent < seconds:
                outcome = proof.advance()
            if isinstance(outcome, Invariant) and keeps(proof.control):
                better = Found(attempt, proof.control, outcome)
    attempt.learner.required.pop()
    return better


def _looking_for(instance: Instance, lit: Lit, control: Control | None) -> Model:
    """The model whose failing runs keep every property and end with `lit`."""
    game = instance.game
    holding = [neg(game.error), neg(game.excused), *(p.holds for p in game.assumptions)]
    strategy, memory = instance.gates(control) if control else ({}, {})
    functions = {**game.next, **memory}
    lits = iter(instance.aig.resolve([*functions.values(), *holding, lit], strategy))
    functions = {latch: next(lits) for latch in functions}
    reset = {**game.reset, **dict.fromkeys(memory, FALSE)}
    return Model(instance.aig, functions, reset, [next(lits) for _ in holding], list(lits))


def _first(model: Model) -> Invariant | Trace | None:
    return simulate(model, _STEPS) or decide(model, _GLANCE)


class _Covers:
    """The design read again with its covers, if it has some."""

    def __init__(self, given: Instance) -> None:
        self._instance, self.lits = given, dict[str, Lit]()
        self._plays: dict[tuple[Control, str], Invariant | Trace | None] = {}
        if given.vocabulary and (design := given.spec.circuit.design):
            from cosynth.verilog.reader.scope import has_covers

            with suppress(InputError):
                self._instance = (
                    given.again(covers=True) if has_covers(design.elaborated) else given
                )
        if design := self._instance.spec.circuit.design:
            lits = self._instance.spec.signals([lit for _, lit in design.covers])
            self.lits = {name: lit for (name, _), lit in zip(design.covers, lits, strict=True)}

    def reached(self, control: Control, name: str) -> bool:
        if (control, name) not in self._plays:
            model = _looking_for(self._instance, self.lits[name], control)
            self._plays[control, name] = _first(model)
        return isinstance(self._plays[control, name], Trace)

    def witness(self, found: Found, name: str) -> Lit:
        """The learner's literal for: some inputs reach the cover."""
        model = _looking_for(self._instance, self.lits[name], None)
        if not (trace := BoundedSearch(model).failure(_STEPS, _SECONDS)):
            return FALSE
        return self._reaching(found, name, [None] * (len(trace.steps) + _SLACK))

    def replayed(self, found: Found, name: str) -> Lit:
        """The same for a cover that the formulas reach, within as many steps as they take."""
        trace = self._plays[found.control, name]
        assert isinstance(trace, Trace)
        return self._reaching(found, name, [trace.steps[0], *[None] * (len(trace.steps) - 1)])

    def _reaching(self, found: Found, name: str, play: Sequence[dict[Lit, int] | None]) -> Lit:
        game, learner = self._instance.game, found.attempt.learner
        holding = [neg(game.excused), *(p.holds for p in game.assumptions), self.lits[name]]
        steps = learner.unroll(self._instance, play, [game.aig.conj(holding)])
        return learner.aig.disj(lit for (lit,) in steps)


class _Preferences:
    """A step falls short if another move is better, and no guarantee shows soon that it loses."""

    def __init__(self, given: Instance, preferences: Sequence[Preference]) -> None:
        aig, game = given.aig, given.game
        met, memory = conditions(given.spec, preferences)
        reset = {**game.reset, **dict.fromkeys(memory, FALSE)}
        game = replace(game, next={**game.next, **memory}, reset=reset)
        other = {c: aig.variable() for c in game.controllable}
        better, extra = FALSE, list(other.values())
        for ours, theirs in reversed(list(zip(met, aig.substitute(met, other), strict=True))):
            better = aig.ite(aig.xor(ours, theirs), theirs, better)
        safe = aig.conj(p.holds for p in game.guarantees) if game.guarantees else neg(game.error)
        lasting, running = TRUE, assignment([neg(given.reset)] * bool(given.reset))
        for _ in range(_LOOKAHEAD):
            later = {v: aig.variable() for v in (*game.uncontrollable, *game.controllable)}
            extra += later.values()
            lasting = aig.compose(aig.and_(safe, lasting), {**game.next, **later, **running})
        lasting = aig.compose(aig.and_(safe, lasting), other)
        self.short = aig.conj([better, lasting, neg(given.reset)])
        game = replace(game, uncontrollable=(*game.uncontrollable, *extra))
        self.instance = Instance(replace(given.spec, game=game), given.index)

    def shortfall(self, control: Control) -> Invariant | Trace | None:
        return _first(_looking_for(self.instance, self.short, control))


def _preferring(
    found: Found, wishes: _Preferences, keeps: Callable[[Control], bool]
) -> tuple[Found, bool]:
    """Demand one preferred move after another, as long as some formulas can make them all."""
    attempt, deadline = found.attempt, time.process_time() + 2 * _SECONDS
    learner, game, plays = attempt.learner, wishes.instance.game, list[Trace]()
    holding = [wishes.short, neg(game.excused), *(p.holds for p in game.assumptions)]

    def keeps_all(control: Control) -> bool:
        model = _looking_for(wishes.instance, wishes.short, control)
        return keeps(control) and not any(model.replay(p.steps[0], p.steps) for p in plays)

    while isinstance(trace := wishes.shortfall(found.control), Trace):
        steps = learner.unroll(wishes.instance, trace.steps, [game.aig.conj(holding)])
        goal = neg(learner.aig.disj(lit for (lit,) in steps))
        plays.append(trace)
        left = min(deadline - time.process_time(), _SECONDS)
        if not (better := _meeting(found, goal, keeps_all, left)):
            break
        learner.required.append(goal)
        found = better
    return found, isinstance(trace, Invariant)
