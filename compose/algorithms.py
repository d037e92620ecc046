"""The paper's three aggregations: `comp_1`, `comp_2` and `comp_3`.

Each starts from the solved sub-games, and builds only on their *losing* states: a winning set
from a forward search is too small to stand for the paper's W_i.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from cosynth.compose.aggregator import Aggregator
from cosynth.compose.pairing import Pairing
from cosynth.compose.solved import Local, Solved

S = TypeVar("S")


def global_(run: Aggregator[S], subgames: list[Local[S]]) -> Solved[S]:
    return run.solve(run.lambda_(subgames))


def incremental(run: Aggregator[S], subgames: list[Local[S]]) -> Solved[S]:
    pairing = Pairing(run.engine, run.weights)
    pairing.extend(subgames)
    while True:
        solved = run.solve(run.lambda_(pairing.pop_best()))
        if not pairing:
            return solved
        pairing.extend([solved])


def back_and_forth(run: Aggregator[S], subgames: list[Local[S]]) -> Solved[S]:
    engine = run.engine
    whole = run.lambda_(subgames)
    u = run.with_unreachable(whole)
    while not isinstance(more := run.advance(whole, u), Solved):
        for g in subgames:
            p = engine.project(more, g.game.next)
            if not engine.includes(g.losing, p):
                g.losing = run.solve(run.lambda_([g, Local(g.game, p)])).losing
        u = engine.disj(more, run.all_losing(subgames))
    return more


Algorithm: TypeAlias = Callable[[Aggregator[Any], list[Local[Any]]], Solved[Any]]
AlgorithmChoice: TypeAlias = str | Algorithm
ALGORITHMS: dict[str, Algorithm] = {
    "global": global_,
    "incremental": incremental,
    "back-and-forth": back_and_forth,
}
