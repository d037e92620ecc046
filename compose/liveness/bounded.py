"""Counters that make a game with goals a safety game, for either player.

A win of the safety game is a win of the game with goals. A loss only asks for a higher bound.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, product
from typing import NamedTuple

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.logic.counter import Counter
from cosynth.aiger.proof import (
    LiveLoss,
    LiveProof,
    LiveWin,
    Loss,
    Rank,
    Step,
    Trap,
    Win,
    first_move,
)
from cosynth.engines.live_arena import fairness_literals

_GROWTH = 1.5  # times the last bound: a tighter promise than doubling gives, for few more games


class Bounded(NamedTuple):
    game: Game
    lift: Callable[[Win], LiveProof]


def bounds() -> Iterator[int]:
    bound = 0
    while True:
        yield bound
        bound = max(bound + 1, int(bound * _GROWTH))


def for_controller(game: Game, bound: int) -> Bounded:
    """No goal waits for more than `bound` rounds. One ends when all fairness has been seen anew.

    In a step where `game.restart` holds, all counting starts afresh.
    """
    aig, fairness, restart = game.aig, fairness_literals(game), game.restart
    seen = [aig.variable() for _ in fairness] if len(fairness) > 1 else [FALSE]
    met = [aig.or_(*pair) for pair in zip(seen, fairness, strict=True)]
    ends = aig.conj(met)
    afresh = aig.or_(ends, restart)
    memory = {x: aig.and_(f, afresh ^ 1) for x, f in zip(seen, met, strict=True) if x != FALSE}
    counters, promises = [Counter(aig, bound + 1) for _ in game.goals], []
    for (name, holds), waited in zip(game.goals, counters, strict=True):
        memory |= waited.updates(ends, clear=aig.or_(holds, restart))
        promises.append(Property(name, aig.conj([waited.values[-1], ends, holds ^ 1]) ^ 1))
    counted = replace(
        game.safety,
        next={**game.next, **memory},
        reset={**game.reset, **dict.fromkeys(memory, FALSE)},
    )
    guarantees = game.guarantees or (Property("", game.error ^ 1),)

    def lift(win: Win) -> LiveWin:
        # Within a round, the play waits for the first fairness literal that it has not seen.
        waits = list(enumerate(accumulate(seen[:-1], aig.and_, initial=TRUE)))[::-1]
        rankings = [
            [
                Rank(aig.and_(value, before), k)
                for value in waited.values[::-1]
                for k, before in waits
            ]
            for waited in counters
        ]
        region = aig.conj([win.region, *(waited.valid for waited in counters)])
        hints = [hint._replace(relation=[TRUE] if hint.relation else []) for hint in win.hints]
        return LiveWin(region, win.strategy, hints, {**memory, **win.memory}, rankings)

    return Bounded(counted.having([*guarantees, *promises]), lift)


def for_environment(game: Game, bound: int) -> Bounded:
    """The dual game, with the environment as its controller. Unless it can force the error, it
    keeps the assumptions, meets each fairness literal in turn within `bound` steps, and lets the
    goals be met in turn `bound` times at most.

    It moves first, so it chooses each input a step ahead, and in an added first step it chooses
    the uninitialised latches.
    """
    aig = game.aig
    chosen = {u: aig.variable() for u in game.uncontrollable}
    starts = {x: aig.variable() for x in game.next if x not in game.reset}
    started, won = aig.variable(), aig.variable()
    body = game.rewritten(chosen)
    goals, fairness = [goal.holds for goal in body.goals], fairness_literals(body)
    goal, laps = Counter(aig, len(goals)), Counter(aig, bound + 1)
    fair, waited = Counter(aig, len(fairness)), Counter(aig, bound + 1)
    met, served = aig.and_(started, goal.select(goals)), aig.and_(started, fair.select(fairness))
    lap, waits = aig.and_(met, goal.values[-1]), aig.and_(started, served ^ 1)
    memory = goal.updates(met) | laps.updates(lap)
    memory |= fair.updates(served) | waited.updates(waits, clear=served)
    memory |= {latch: u for u, latch in chosen.items()}
    steps = {x: aig.ite(started, f, starts.get(x, x)) for x, f in body.next.items()}
    steps |= memory | {started: TRUE, won: won}
    broken = [
        aig.and_(started, aig.compose(body.excused, body.next)),
        aig.and_(lap, laps.values[-1]),
        aig.and_(waits, waited.values[-1]),
    ]
    dual = Game(
        aig,
        steps,
        dict.fromkeys(steps, FALSE) | {**game.reset},
        game.controllable,
        (*game.uncontrollable, *starts.values()),
        FALSE,
        excused=won,
    ).having(
        [Property("", lit ^ 1) for lit in broken], [Property("", aig.and_(started, body.error) ^ 1)]
    )

    def lift(win: Win) -> LiveLoss:
        updates = {**memory, **win.memory}
        played = dict.fromkeys(dual.controllable, FALSE) | win.closed(aig)
        region = aig.conj([win.region, *(c.valid for c in (goal, laps, fair, waited))])
        region, *functions = aig.substitute(
            aig.substitute([region, *updates.values()], played), {started: TRUE, won: FALSE}
        )
        traps = [
            Trap(j, [[aig.conj([n, now, f, t]) for t in waited.values[::-1]] for f in fair.values])
            for n, (j, now) in product(laps.values[::-1], list(enumerate(goal.values))[::-1])
        ]
        return LiveLoss(
            [Step(region, chosen)], (), traps, dict(zip(updates, functions, strict=True))
        )

    return Bounded(dual, lift)


def without_goals(game: Game, loss: Loss) -> LiveLoss:
    """A loss of the safety part, in the form for goals."""
    sets: Sequence[Lit] = [step.states for step in loss.steps]
    step = Step(game.aig.disj(sets), first_move(game.aig, loss, game.uncontrollable))
    return LiveLoss([step], loss.hints, [Trap(None, [[states]]) for states in sets])
