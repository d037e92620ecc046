"""Model check the guarantees that a strategy was not made for."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, literal, neg, var
from cosynth.aiger.model_checking import Invariant, Model, ModelChecker, Trace, decide
from cosynth.aiger.model_checking.induction import KInduction
from cosynth.aiger.model_checking.model import MAX_DEPTH
from cosynth.aiger.proof import Loss, Step, Win
from cosynth.compose.cones import Cones
from cosynth.compose.dispatch import Plan
from cosynth.compose.lazy.guarantees import Guarantees
from cosynth.compose.lazy.strategies import Strategies
from cosynth.compose.solved import Answer
from cosynth.engines import OverBudget

_MAX_LATCHES = 60  # in a cone that an engine is given; a larger one would only hold up IC3
_FEW_LATCHES = 24  # and before IC3 has had a try; so few take less than starting it
_SHALLOW = 3  # steps of induction for the controls at 1
_GLANCE = 1.0  # seconds without progress for constant controls, which are only a guess


class ClosedLoop:
    def __init__(
        self, game: Game, guarantees: Guarantees, win: Win, rest: Sequence[int], plan: Plan
    ) -> None:
        aig, self._guarantees, self.rest = game.aig, guarantees, rest
        played = dict.fromkeys(game.controllable, FALSE) | dict(win.strategy)
        closed = game.rewritten(replace(win, strategy=played).closed(aig))
        self._closed = closed = replace(closed, controllable=())
        free = closed.over(x for x in closed.next if x != var(game.excused))
        model = Model(
            aig,
            free.next,
            free.reset,
            [p.holds for p in closed.assumptions],
            [neg(closed.guarantees[k].holds) for k in rest],
        )
        shapes = [guarantees.shapes[k] for k in rest]
        self.checker = ModelChecker(
            model,
            aig.conjuncts(win.region),
            shapes,
            plan.settings.sat_solver,
            max_depth(plan),
            deep_first=False,
            progress=lambda proved: plan.log.progress(proved=proved),
        )

    def by_fixpoints(self, strategies: Strategies, effort: float, quick: bool = False) -> list[int]:
        """IC3 is slow to see that a long count ends in time, and an engine's fixpoint is not.

        What it proves goes to the checker. Returns what it refutes.
        """
        closed, aig = self._closed, self._closed.aig
        with suppress(OverBudget):
            for k in self._guarantees.smallest([self.rest[k] for k in self.checker.open]):
                game = closed.having([closed.guarantees[k]])
                if len((game := game.cut(game.error)).next) > (
                    _FEW_LATCHES if quick else _MAX_LATCHES
                ):
                    break
                solved = strategies.solve(game, effort)
                if not solved.outcome.won:
                    return [k]
                strategies.dispatcher.plan.log.count("proofs_by_fixpoint")
                region = solved.engine.to_aig(solved.outcome.winning)
                self.checker.trust(
                    aig.compose(region, assignment([neg(game.excused)])), self.rest.index(k)
                )
        return []


def max_depth(plan: Plan) -> int:
    """The greatest depth that a proof by k-induction may have."""
    return (plan.max_depth or MAX_DEPTH) if plan.wanted.deep else 1


def with_constant_controls(game: Game, plan: Plan, effort: float) -> Win | Answer | None:
    """Try k-induction with all controls at 1, briefly, and then with all at 0.

    A circuit with one error does not say which value of a control is the harmless one.
    """
    backend, deepest = plan.settings.sat_solver, max_depth(plan)
    for value in (TRUE, FALSE) if game.controllable else (FALSE,):
        model = Model.of(game, strategy := dict.fromkeys(game.controllable, value))
        if not value and deepest == 1:
            break
        induction = KInduction(
            model, _SHALLOW if value else deepest, backend, lambda n: plan.log.progress(proved=n)
        )
        patience = _GLANCE if game.controllable else effort
        found = induction.run(patience, patience if value else math.inf, search=not value)
        if isinstance(found, Trace) and not game.controllable:
            whole = Model(game.aig, game.next, game.reset, (), [game.error])
            trace = whole.replay(found.steps[0], found.steps)
            assert trace is not None
            loss = partial(counterstrategy, replace(game, excused=FALSE), trace.steps)
            return Answer.of(game, False, loss)
        if isinstance(found, int):
            if found <= deepest:
                return Win(TRUE, strategy, depth=found)
            if isinstance(proof := decide(model, effort, deepest), Invariant):
                excused = FALSE if var(game.excused) in model.next else game.excused
                region = game.aig.or_(excused, game.aig.conj(proof.lemmas))
                return Win(region, strategy, depth=proof.depth)
    return None


def counterstrategy(game: Game, steps: Sequence[dict[Lit, int]]) -> Loss:
    """The proof of a loss, from a trace on which no control has any bearing."""
    aig, cones = game.aig, Cones(game)
    masks = zip(game.next, cones.of(list(game.next)), strict=True)
    latches = [x for x, mask in masks if not mask & cones.controllable and x != var(game.excused)]
    return Loss(
        [
            Step(
                aig.conj([neg(game.excused), *(literal(x, values.get(x, 0)) for x in latches)]),
                {u: values.get(u, 0) for u in game.uncontrollable},
            )
            for values in reversed(steps)
        ]
    )
