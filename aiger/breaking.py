"""Whether a controller makes an assumption fail, which frees it of every guarantee.

It does if its move fails one that another move would keep, or if it leads to a state in which the
environment can keep them only by a reset, or not at all.
"""

import time
from collections.abc import Mapping, Sequence

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, literal, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.reset import reset_input

_REPLIES = 24  # of the environment that are learnt; usual assumptions need a few
_CONFLICTS = 1000  # of one query, so that a warning never delays a run
_STEPS = 300  # of a run that is searched


def influenced(game: Game, among: Sequence[Property] | None = None) -> list[Property]:
    """The assumptions, or else those `among`, that a control reaches now or in a later step."""
    among = game.assumptions if among is None else among
    holds = [p.holds for p in among]
    reached = game.aig.fanout(game.controllable, holds, game.next) if holds else set()
    return [p for p in among if var(p.holds) in reached]


class Breaking:
    """With no `strategy`, the controls may be anything. No function of it may read a control."""

    def __init__(
        self,
        circuit: Circuit,
        game: Game,
        reset: str | None,
        strategy: Mapping[Lit, Lit] = {},
        moore: bool = False,
    ) -> None:
        self._game, self._aig, self._strategy = game, game.aig, strategy
        aig, self._swayed = game.aig, influenced(game)
        self._others = [p.holds for p in game.assumptions if p not in self._swayed]
        self._running = TRUE
        if reset and (index := reset_input(circuit, reset)) is not None:
            port = sorted([*game.uncontrollable, *game.controllable])[index]
            self._running = literal(port, reset.startswith("!"))
        assumed = aig.conj(p.holds for p in game.assumptions)
        self._kept = aig.and_(self._running, played := aig.compose(assumed, strategy))
        other_move = aig.compose(assumed, {c: aig.variable() for c in game.controllable})
        self._by_a_move = FALSE if moore else aig.and_(neg(played), other_move)
        # The states in which none of the replies that were learnt keeps the assumptions.
        self._stuck = aig.conj([self._running, *self._others])
        self._sat, self._replies = Sat(aig), 0

    def is_possible(self, region: Lit = TRUE) -> bool:
        """False if it is shown that no state of the region lets the controller break one."""
        sat = self._sat
        if sat.attempt(_CONFLICTS, [region, self._by_a_move]) is not False:
            return True
        while found := sat.attempt(_CONFLICTS, [region, self._stuck]):
            if not self._learn(sat.values(self._state)):
                return True
        return found is None

    def example(self, memory: Mapping[Lit, Lit], seconds: float) -> str | None:
        """The name of an assumption that the strategy breaks in some run, if one is found."""
        from cosynth.aiger.model_checking import BoundedSearch, Model, simulate

        game, aig, deadline = self._game, self._aig, time.process_time() + seconds
        functions = {**game.next, **memory}
        functions = dict(
            zip(functions, aig.substitute([*functions.values()], self._strategy), strict=True)
        )
        reset = {**game.reset, **dict.fromkeys(memory, FALSE)}
        holds = aig.substitute([p.holds for p in self._swayed], self._strategy)
        while (left := deadline - time.process_time()) > 0:
            fails = aig.and_(neg(game.excused), neg(aig.conj(holds)))
            bad = [aig.and_(fails, lit) for lit in (self._by_a_move, self._stuck)]
            model = Model(aig, functions, reset, self._others, bad)
            search = BoundedSearch(model)
            trace = search.failure(_STEPS, left / 2) or simulate(
                model, min(_STEPS, 10**6 // model.size)
            )
            if not trace:
                break
            last = trace.steps[-1]
            state = [literal(x, last.get(x, 0)) for x in functions]
            if 0 in trace.failing or (learnt := self._learn(state)) is False:
                values = zip(self._swayed, aig.simulate(holds, last), strict=True)
                return next(p.name for p, value in values if not value & 1)
            if learnt is None:
                break
        return None

    @property
    def _state(self) -> list[Lit]:
        inputs = set(self._game.uncontrollable)
        return [v for v in self._aig.support([self._kept]) if v not in inputs]

    def _learn(self, state: list[Lit]) -> bool | None:
        """Whether the environment can keep the assumptions in that state. None if not known."""
        game, sat, self._replies = self._game, self._sat, self._replies + 1
        if self._replies > _REPLIES:
            return None
        sat.encode([self._kept])
        # Most assumptions ask that an input stay as it was, so that reply is tried first.
        read = set(self._aig.support([self._kept]))
        past = {f: x for x, f in game.next.items() if x in read and f in game.uncontrollable}
        same = [neg(self._aig.xor(u, x)) for u, x in past.items()]
        while (found := sat.attempt(_CONFLICTS, [self._kept, *same], state)) is False and same:
            same = [lit for lit in same if lit not in sat.core(same)[:1]] if sat.core(same) else []
        if found:
            reply = assignment(sat.values(game.uncontrollable))
            reply |= {u: x for u, x in past.items() if neg(self._aig.xor(u, x)) in same}
            self._stuck = self._aig.and_(self._stuck, neg(self._aig.compose(self._kept, reply)))
        return found
