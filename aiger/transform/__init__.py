"""Other rules of play, as reductions to the one game that every engine solves."""

from dataclasses import replace
from functools import partial

from cosynth.aiger.game import Game, Property
from cosynth.aiger.liveness import all_met
from cosynth.aiger.logic.aig import TRUE
from cosynth.aiger.roles import hidden_names, listed
from cosynth.aiger.simplify import Reduced
from cosynth.aiger.specification import Specification
from cosynth.aiger.transform.moore import Moore, controller_first
from cosynth.errors import InputError


def transformed(spec: Specification, game: Game) -> Reduced:
    """`game` under the rules that `spec` asks for. Each reduction brings its own way back."""
    if spec.partially_observed:  # that takes a game over other latches: see `knowledge.py`
        hidden = listed(hidden_names(spec.circuit, spec.roles))
        raise InputError(f"this command cannot take hidden inputs, such as {hidden}; solve can")
    reduced = Reduced(game)
    if spec.roles.moore:
        reduced = reduced.then(partial(controller_first, spec))
    return _with_restart(reduced) if game.goals else reduced


def _with_restart(reduced: Reduced) -> Reduced:
    """A game with goals as its methods take it: with its `restart`, and at least one fairness."""
    game, aig = reduced.game, reduced.game.aig
    goals, updates, step = [goal.holds for goal in game.goals], dict(game.next), TRUE
    for moore in (r for r in reduced.reductions if isinstance(r, Moore)):
        # Each step is two. Only the second counts, and there the controls are latches.
        step, goals = moore.committed, aig.substitute(goals, {moore.committed: TRUE})
        for latch in moore.choices.values():
            del updates[latch]
    # It is found before any simplification, in the game as a checker sees it.
    restart = aig.and_(step, all_met(aig, goals, updates))
    fairness = game.fairness or (Property("", step),)
    return replace(reduced, game=replace(game, fairness=fairness, restart=restart))
