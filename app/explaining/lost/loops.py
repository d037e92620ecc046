"""Plays on a conflict with goals, which go round a loop for ever."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, evaluate
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.play import Turn, model, moving, satisfy, successor
from cosynth.aiger.proof import LiveLoss, Win
from cosynth.aiger.symbols import SymbolTable
from cosynth.explaining.lost.properties import Setting
from cosynth.explaining.lost.trace import BRANCHES, STEPS, UNROLLED, Trace, Tree
from cosynth.explaining.lost.unrolling import Rules, Unrolling
from cosynth.explaining.solver import Solver

_BEYOND = 2  # steps that a branch may outlast the loop: one to act, and one to fail


class _Lasso(NamedTuple):
    turns: list[Turn]
    loop: int | None  # None if it is cut
    unmet: tuple[str, ...]


def loop_trace(
    solver: Solver, names: SymbolTable, setting: Setting, send: Callable[[Trace], None]
) -> None:
    """In each loop the controller gives up one goal. Other branches show what it would break."""
    loss = solver.proof(setting.shown)
    assert isinstance(loss, LiveLoss)
    aig, wins = setting.game.aig, _giving_up(solver, setting)
    game = replace(setting.game, next={**setting.game.next, **loss.memory})
    setting = setting._replace(game=game)
    move = {u: loss.moves.get(u, FALSE) for u in setting.shown.uncontrollable}
    tree = Tree(names, setting, lambda _: moving(game, move, move))
    lassos = (_lasso(game, loss, win) for win in wins)
    if (main := next(lassos, None)) is None:
        return
    trace = tree.line(main.turns)._replace(loop=main.loop, unmet=main.unmet)
    send(trace)
    branches, seen = [], set(main.unmet)
    for other in lassos:
        if not seen.issuperset(other.unmet):
            seen.update(other.unmet)
            branch = tree.branch(trace.play, other.turns, (), other.loop)
            branches.append(replace(branch, loop=other.loop, unmet=other.unmet))
    depth = len(main.turns) + _BEYOND
    roots = [*game.roots, *move.values(), *(p.holds for p in setting.others)]
    if main.loop is not None and depth * len(aig.gates(roots)) <= UNROLLED:
        met = aig.conj(p.holds for p in game.goals if p.name in main.unmet)
        soon, start = aig.or_(met, aig.compose(met, game.next)), main.loop
        unrolling = Unrolling(
            setting,
            main.turns[0].values,
            depth,
            lambda step: Rules(move, FALSE, soon if step >= start else FALSE),
        )
        branches += tree.branches(trace, [], main.turns, unrolling)
    send(trace._replace(branches=tuple(branches[:BRANCHES])))


def _giving_up(solver: Solver, setting: Setting) -> Iterator[Win]:
    """For each goal, a controller that keeps the rest of the conflict, and if it can, all the
    assertions outside it."""
    game = setting.game
    for index in range(min(len(game.goals), BRANCHES + 1)):
        goals = game.goals[:index] + game.goals[index + 1 :]
        rest = replace(game, goals=goals) if goals else game.safety
        more = [rest.having([*rest.guarantees, *setting.others])] if setting.others else []
        proofs = (solver.proof(variant) for variant in (*more, rest))
        if win := next((proof for proof in proofs if isinstance(proof, Win)), None):
            yield win


def _lasso(game: Game, loss: LiveLoss, win: Win) -> _Lasso:
    aig, inputs = game.aig, game.uncontrollable + game.controllable
    chosen = dict.fromkeys(inputs, FALSE) | dict(loss.moves) | dict(win.strategy)
    played = aig.resolve(inputs, chosen)
    both = replace(
        game,
        next={**game.next, **win.memory},
        reset={**game.reset, **dict.fromkeys(win.memory, FALSE)},
    )
    closed = both.rewritten(dict(zip(inputs, played, strict=True)))
    part = game.cut(game.error)
    read = aig.resolve(part.uncontrollable + part.controllable, chosen)
    matter = closed.cone([*part.next, *read])
    sat = Sat(aig)
    satisfy(sat, [loss.region, *both.initial], [latch ^ 1 for latch in both.next])
    state, turns = model(sat, both.next), list[Turn]()
    seen: dict[tuple[int, ...], int] = {}
    while (key := tuple(state[latch] for latch in matter)) not in seen:
        if len(turns) == STEPS:
            return _Lasso(turns, None, ())
        seen[key] = len(turns)
        turns.append(
            Turn(state | dict(zip(inputs, evaluate(aig, played, state), strict=True)), True)
        )
        state = successor(both, turns[-1].values)
    loop = turns[seen[key] :]
    unmet = (
        p.name for p in game.goals if not any(evaluate(aig, [p.holds], t.values)[0] for t in loop)
    )
    return _Lasso(turns, seen[key], tuple(unmet))
