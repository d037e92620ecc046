"""All plays against one strategy of the environment, as one SAT problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.play import Turn, satisfy, successor
from cosynth.explaining.lost.properties import Setting


class Rules(NamedTuple):
    """The environment's strategy in one step, and which failures are worth showing there."""

    move: Mapping[Lit, Lit]  # for each input that matters
    cornered: Lit  # states in which no reply survives
    escapes: Lit  # valuations that would foil the strategy, but for what they break


class _Frame(NamedTuple):
    image: dict[Lit, Lit]  # of the game's variables
    reached: Lit
    cornered: Lit
    escapes: Lit
    guarantees: list[Lit]
    others: list[Lit]


class Unrolling:
    def __init__(
        self, setting: Setting, start: Mapping[Lit, int], depth: int, rules: Callable[[int], Rules]
    ) -> None:
        game, aig = setting.game, setting.game.aig
        self._game, self._sat, self._frames = game, Sat(aig), []
        self._inputs = game.controllable + game.uncontrollable
        self._start = state = {latch: start[latch] for latch in game.next}
        reached = TRUE
        for step in range(depth):
            move, cornered, escapes = rules(step)
            image = state | {v: aig.variable() for v in self._inputs if v not in move}
            image |= zip(move, aig.substitute(list(move.values()), image), strict=True)
            cornered, escapes, error = aig.substitute([cornered, escapes, game.error], image)
            guarantees, others = (
                aig.substitute([p.holds for p in properties], image)
                for properties in (game.guarantees, setting.others)
            )
            self._frames.append(_Frame(image, reached, cornered, escapes, guarantees, others))
            self._sat.encode([*image.values(), reached])
            state = dict(zip(game.next, aig.substitute([*game.next.values()], image), strict=True))
            reached = aig.and_(reached, error ^ 1)

    def breaking(self, index: int, like: Sequence[Turn]) -> list[Turn]:
        """A play that ends by breaking that guarantee alone; empty if there is none this short."""
        aig = self._game.aig
        ends = [
            aig.conj([f.reached, *(holds ^ (k == index) for k, holds in enumerate(f.guarantees))])
            for f in self._frames
        ]
        forced = aig.disj(map(aig.and_, ends, (f.cornered for f in self._frames)))
        tempting = aig.disj(map(aig.and_, ends, (f.escapes for f in self._frames)))
        # A play that follows an endless one could put its end off for no reason.
        early = [f.reached ^ 1 for f in self._frames] if like[-1].survives else []
        return self._play([aig.disj(ends)], [forced, tempting], like, early)

    def ending_as(
        self, play: Sequence[Turn], shown: Sequence[Lit], like: Sequence[Turn]
    ) -> list[Turn]:
        """A play as long as `play`, whose last state agrees with it on the `shown` latches."""
        last = self._frames[len(play) - 1]
        same = (last.image[latch] ^ play[-1].values[latch] ^ 1 for latch in shown)
        return self._play([last.reached, *same], [], like)[: len(play)]

    def _play(
        self, facts: list[Lit], wishes: list[Lit], like: Sequence[Turn], lesser: Sequence[Lit] = ()
    ) -> list[Turn]:
        """After the `wishes`, it keeps the other assertions, meets the `lesser` wishes, and follows
        `like`."""
        aig, sat = self._game.aig, self._sat
        kept = [aig.or_(f.reached ^ 1, holds) for f in self._frames for holds in f.others]
        alike = [
            aig.or_(f.reached ^ 1, f.image[v] ^ like[min(k, len(like) - 1)].values[v] ^ 1)
            for k, f in enumerate(self._frames)
            for v in self._inputs
        ]
        if not satisfy(sat, facts, [*wishes, *kept, *lesser, *alike]):
            return []
        found, state = [], self._start
        for frame in self._frames:
            if sat.values([frame.reached]) != [frame.reached]:
                break
            lits = [frame.image[v] for v in self._inputs]
            bits = (int(lit == true) for lit, true in zip(lits, sat.values(lits), strict=True))
            found.append(Turn(state | dict(zip(self._inputs, bits, strict=True)), True))
            state = successor(self._game, found[-1].values)
        return found
