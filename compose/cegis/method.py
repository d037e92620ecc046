"""`--algorithm cegis`: short formulas over the design's own signals. It finds wins only."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from cosynth.aiger.proof import Win
from cosynth.aiger.roles import listed
from cosynth.compose.cegis import wishes
from cosynth.compose.cegis.demands import Demands
from cosynth.compose.cegis.instance import Instance
from cosynth.compose.cegis.search import SHAPES, Found, Tools, attempts, search
from cosynth.compose.cegis.sketch import Grammar
from cosynth.compose.decomposition import Decomposition
from cosynth.compose.dispatch import Dispatcher
from cosynth.compose.liveness.bounded import for_controller
from cosynth.compose.log import Activity, Kind
from cosynth.compose.solved import Answer
from cosynth.errors import Undecided

_BOUNDS = (2, 6, 18, 54)  # rounds of fairness for which a goal may wait; a low one has short plays


def cegis(decomposition: Decomposition, dispatcher: Dispatcher) -> Answer:
    """Raises `Undecided` if no sketch has formulas that win."""
    plan, game = dispatcher.plan, decomposition.reduced.game
    demands, settings = plan.demands, plan.settings
    assert demands
    assert demands.spec.game is game
    # The way back from counters, and from what the controller knows, is for inductive regions.
    depth = 1 if game.goals or demands.spec.withheld or not demands.deep else plan.max_depth
    tools = Tools(settings.sat_solver, settings.seed or 0, depth, plan.log)
    counted: dict[Instance, tuple[int, Callable[[Win], object]]] = {}

    def with_counters() -> Iterator[Grammar]:
        for bound in _BOUNDS:
            bounded = for_controller(game, bound)
            given = Instance(replace(demands.spec, game=bounded.game))
            counted[given] = bound, bounded.lift
            yield Grammar([given], partial(demands.may_read, given.scope))

    every = tuple(range(len(plan.subgames)))
    with plan.log.doing(Activity(Kind.SEARCH, "sat", every), tools.counts):
        grammars = list(with_counters() if game.goals else _by_size(demands))
        # Two seeds make a pair of workers, of which the second starts with own registers.
        shapes = SHAPES if tools.seed % 2 == 0 else (*SHAPES[1:3], SHAPES[0], *SHAPES[3:])
        if not (found := search(attempts(grammars, shapes, tools))):
            raise Undecided("the search has found no short formulas")
        found, unreached, preferred = wishes.improve(found, demands.preferences)
    if demands.insists and not preferred:
        raise Undecided("the search has found no formulas that meet --prefer everywhere")
    win, bound = _win(found), None
    if game.goals:
        bound, lift = counted[found.attempt.given]
        live = lift(win)
        assert isinstance(live, Win)
        win = replace(live, text=win.text)
    doubts = ["the formulas may not make a preferred move wherever it is safe"] * (not preferred)
    doubts += [
        f"the formulas are not shown to reach the cover {listed([name])}" for name in unreached
    ]
    return replace(Answer.of(game, True, lambda: win), bound=bound, warnings=doubts)


def _by_size(demands: Demands) -> Iterator[Grammar]:
    given = Instance(demands.spec)
    readable = partial(demands.may_read, given.scope)
    alone = Grammar([given], readable)
    ladder = [*given.smaller(alone.replicated | alone.selected), given]
    sizes = [ladder[k:] for k in range(len(ladder))]  # a small design may be lost
    if single := given.single(alone.replicated - alone.selected, sizes[0][0]):
        sizes.insert(0, [*single, *sizes[0]])
    return (Grammar(instances, readable) for instances in sizes)


def _win(found: Found) -> Win:
    given, (lemmas, depth) = found.attempt.given, found.invariant
    aig, (strategy, memory) = given.aig, given.gates(found.control)
    return Win(
        aig.or_(given.game.excused, aig.conj(lemmas)),
        dict(zip(strategy, aig.resolve(list(strategy.values()), strategy), strict=True)),
        memory=dict(zip(memory, aig.resolve(list(memory.values()), strategy), strict=True)),
        depth=depth,
        text=found.control if given.vocabulary else None,
    )
