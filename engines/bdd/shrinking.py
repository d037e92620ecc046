"""Small controllers: each function need only be right in the states that can be reached."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cosynth.aiger.aig import Lit
from cosynth.aiger.proof import Win
from cosynth.engines.bdd import extraction
from cosynth.engines.bdd.library import Bdd
from cosynth.engines.bdd.relation import Relation

if TYPE_CHECKING:
    from cosynth.engines.bdd.engine import BddEngine


def controllers(engine: "BddEngine", winning: Bdd) -> Iterator[Win]:
    relation = Relation(engine, engine.game)
    controls = list(engine.game.controllable)
    allowed = relation.allowed(winning)
    by_level = sorted(controls, key=lambda c: engine.bdd.level_of_var(str(c)))
    reachable = relation.reachable(allowed)
    engine.bdd.reorder()
    engine.bdd.configure(reordering=False)
    for order, drop_first in (
        (controls, False),
        (by_level[::-1], True),
        (controls[::-1], False),
        (by_level, True),
    ):
        yield _controller(engine, relation, allowed, reachable, order, drop_first)


def _controller(
    engine: "BddEngine",
    relation: Relation,
    allowed: Bdd,
    reachable: Bdd,
    order: Sequence[Lit],
    drop_first: bool,
) -> Win:
    """Fix one control at a time. It may read those before it, which lets them share logic."""
    aig, functions = engine.game.aig, dict[Lit, Lit]()
    for index, control in enumerate(order):
        on, off = extraction.must(
            allowed, control, order[index + 1 :], reachable & relation.assumption
        )
        function, lit = extraction.thorough(aig, on, off, drop_first)
        functions[control] = aig.compose(lit, functions)
        allowed &= engine.from_aig(control).equiv(function)
        reachable = relation.reachable(allowed)
    return Win(engine.to_aig(reachable | relation.excused), functions)
