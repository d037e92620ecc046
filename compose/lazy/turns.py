"""Let competing sub-games take turns. That only weakens the controller, so a win carries over.

A counter names the client whose turn it is. Clients with controls of their own get one step each.
Clients that share their controls keep the turn until they are served.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, TypeVar

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, neg
from cosynth.aiger.logic.counter import Counter
from cosynth.aiger.proof import Win
from cosynth.compose.solved import Solved
from cosynth.engines import Arena, Engine

S = TypeVar("S")


@dataclass(frozen=True)
class Turns:
    game: Game
    counter: Mapping[Lit, Lit]
    controls: Mapping[Lit, Lit]  # those of the old game, from the counter and those of the new one

    @staticmethod
    def of(game: Game, counter: Mapping[Lit, Lit], controls: Mapping[Lit, Lit]) -> "Turns":
        reset = {**game.reset, **dict.fromkeys(counter, FALSE)}
        game = replace(game, next={**game.next, **counter}, reset=reset).rewritten(controls)
        return Turns(game, counter, controls)

    def lift(self, win: Win) -> Win:
        aig = self.game.aig
        played = dict.fromkeys(self.game.controllable, FALSE) | win.closed(aig)
        functions = aig.substitute([self.controls.get(c, c) for c in played], played)
        memory = dict(
            zip(win.memory, aig.substitute(list(win.memory.values()), played), strict=True)
        )
        strategy = dict(zip(played, functions, strict=True))
        return Win(win.region, strategy, memory={**self.counter, **memory}, depth=win.depth)


def by_step(game: Game, clients: Sequence[Collection[Lit]]) -> Turns:
    """Each client is its controls, which are held at 0 out of turn."""
    aig = game.aig
    turn = Counter(aig, len(clients))
    pairs = zip(turn.values, clients, strict=True)
    controls = {c: aig.and_(slot, c) for slot, own in pairs for c in own}
    return Turns.of(game, turn.updates(TRUE), controls)


def by_service(game: Game, clients: Sequence[Collection[Lit]], rules: Solved[Any]) -> Turns:
    """Each client is its own latches, and is served in a step that makes them forget their past.

    `rules` is the game of the other guarantees, which is won, with those latches as inputs.
    """
    aig, engine = game.aig, rules.engine
    turn = Counter(aig, len(clients))
    controls = dict.fromkeys(rules.game.controllable, FALSE)
    served, read = [], {*rules.game.uncontrollable, *rules.game.next}
    for slot, own in zip(turn.values, clients, strict=True):
        updates = engine.from_aigs([game.next[latch] for latch in own])
        past = read.intersection(own)
        constant = (
            engine.disj(engine.forall(past, f), engine.forall(past, engine.neg(f))) for f in updates
        )
        served.append(engine.to_aig(goal := reduce(engine.conj, constant)))
        for control, f in _attractor_strategy(engine, rules, goal).items():
            controls[control] = aig.or_(controls[control], aig.and_(slot, f))
    functions = aig.substitute(list(controls.values()), assignment([neg(rules.game.excused)]))
    advance = aig.disj(map(aig.and_, turn.values, served))
    counter = turn.updates(advance, clear=aig.conj(served))  # all are served by a reset
    return Turns.of(game, counter, dict(zip(controls, functions, strict=True)))


def _attractor_strategy(engine: Engine[S], rules: Solved[S], goal: S) -> dict[Lit, Lit]:
    """Keep winning `rules`, and make a step in `goal` as soon as that can be forced."""
    game, winning = rules.game, rules.outcome.winning
    excused = game.aig.compose(game.excused, game.next)
    goal = engine.disj(goal, engine.from_aig(excused))
    safe = engine.neg(engine.unsafe(rules.arena, engine.neg(winning)))
    near = allowed = engine.from_aig(FALSE)
    while True:
        good = engine.conj(safe, engine.disj(goal, engine.unsafe(_no_error(engine), near)))
        wider = engine.forall(game.uncontrollable, engine.exists(game.controllable, good))
        if engine.is_empty(layer := engine.conj(wider, engine.neg(near))):
            break
        allowed, near = engine.disj(allowed, engine.conj(layer, good)), engine.disj(near, layer)
        engine.account(allowed)
    allowed = engine.disj(allowed, engine.conj(safe, engine.neg(near)))
    return engine.choose(game.controllable, allowed, winning)


def _no_error(engine: Engine[S]) -> Arena[S]:
    return Arena(engine.from_aig(FALSE))
