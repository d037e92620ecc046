"""Forward steps: which states can occur at all."""

from collections.abc import Collection, Iterator

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.engines import tuned
from cosynth.engines.bdd.libraries.manager import Bdd
from cosynth.engines.bdd.ordering.next_state import input_copies, primed
from cosynth.engines.bdd.sets import BddSets
from cosynth.engines.bdd.transition.product import Product


class Image:
    """The values that `latches` can take next, under moves that satisfy `guards`."""

    def __init__(
        self, engine: BddSets, game: Game, latches: Collection[Lit], guards: list[Bdd]
    ) -> None:
        self._bdd = bdd = engine.bdd
        copies = {v: x for v, x in input_copies(engine.game).items() if x in latches}
        rest = sorted(set(latches).difference(copies.values()))
        functions = engine.from_aigs([game.next[x] for x in rest])
        links = [bdd.variables[primed(x)].equiv(f) for x, f in zip(rest, functions, strict=True)]
        others = {*game.next, *game.uncontrollable, *game.controllable}.difference(copies)
        self._product = Product(bdd, [list(guards), links], others)
        self._back = {primed(x): bdd.variables[x] for x in rest}
        for v, x in copies.items():
            self._back[v] = engine.from_aig(x ^ (engine.game.next[x] & 1))
        self.initial = engine.from_aig(game.aig.conj(x for x in game.initial if x & ~1 in latches))

    def __call__(self, valuations: Bdd) -> Bdd:
        return self._bdd.compose(self._product(valuations), self._back)

    def layers(self) -> Iterator[Bdd]:
        """What is reached in at most 0, 1, 2... steps. The last set is inductive."""
        reached = fresh = self.initial
        while fresh != self._bdd.false:
            yield reached
            fresh = self(self._bdd.restrict(fresh, ~reached | fresh)) & ~reached
            reached |= fresh


def find_invariant(engine: BddSets, game: Game, guards: list[Bdd], monitors: set[Lit]) -> Bdd:
    """A small inductive set around the initial states, under moves that satisfy `guards`.

    With `monitors` left free, the reachable states of the rest are often cheap. Where they are
    not, one step over the stored inputs has to do.
    """
    stored = game.next.keys() & input_copies(engine.game).values()
    if free := monitors - stored:
        layers = Image(engine, game, game.next.keys() - free, guards).layers()
        for depth, reached in enumerate(layers):
            if depth > tuned.REACHABLE_DEPTH or engine.size(reached) > tuned.REACHABLE_NODES:
                break
        else:
            return reached
    image = Image(engine, game, stored, guards)
    return image.initial | image(engine.bdd.true)
