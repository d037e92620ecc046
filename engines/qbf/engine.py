"""The SAT engine's sets, with each predecessor query decided by a QBF solver."""

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Lit
from cosynth.engines.qbf.qdimacs import QbfSolver
from cosynth.engines.sat.engine import SatEngine
from cosynth.engines.sat.search import Found, Losses, Search, Turns, successor
from cosynth.engines.settings import Settings
from cosynth.errors import InternalError

_WORK_PER_QUERY = 100_000  # propagations that take about as long as starting the solver


class QbfEngine(SatEngine):
    def __init__(self, game: Game, settings: Settings) -> None:
        super().__init__(game, settings)
        self._qbf = QbfSolver(settings.qbf_solver)

    def backward(self, losses: Losses) -> Search:
        return _Queries(losses, self._qbf)

    def searches(self, losses: Losses) -> list[Search]:
        return [self.backward(losses)]


class _Queries(Search):
    """Is there a state not yet lost, and a move, such that every reply loses?

    A SAT call checks each "yes" and widens it to a cube. The closing "no" is the solver's alone.
    """

    def __init__(self, losses: Losses, solver: QbfSolver) -> None:
        self._losses, self._solver = losses, solver
        self._queries = 0

    @property
    def work(self) -> int:
        return self._queries * _WORK_PER_QUERY

    def run(self) -> Turns:
        losses, game = self._losses, self._losses.game
        aig = game.aig
        while True:
            targets = losses.cubes if losses.chain else []
            unsafe = aig.disj([game.error, *(aig.conj(successor(game, cube)) for cube in targets)])
            facts = [losses.states() ^ 1, unsafe]
            printed = self._ask(facts)
            if printed is None:
                return Found(losses.states() ^ 1, exact=True)
            if not self._learn(facts[0], printed) and not self._learn(
                facts[0], self._search(facts)
            ):
                raise InternalError("the QBF solver claims a losing state that SAT refutes")
            yield

    def _ask(self, facts: list[Lit]) -> set[Lit] | None:
        self._queries += 1
        return self._solver.solve(self._losses.game.aig, facts, self._losses.game.controllable)

    def _learn(self, not_lost: Lit, true: set[Lit]) -> bool:
        """Try the witness. It may be partial, and then any value will do for the rest."""
        game = self._losses.game
        state = [v if v in true else v ^ 1 for v in game.next]
        move = [v if v in true else v ^ 1 for v in game.uncontrollable]
        fresh = game.aig.simulate([not_lost], dict.fromkeys(true.intersection(game.next), 1))[0] & 1
        return bool(fresh) and self._losses.reply(state, move) is None

    def _search(self, facts: list[Lit]) -> set[Lit]:
        """Find a witness with yes/no queries alone, for solvers that print none."""
        game = self._losses.game
        chosen: list[Lit] = []
        for variable in sorted(set(game.aig.support(facts)).difference(game.controllable)):
            chosen.append(variable ^ (self._ask([*facts, *chosen, variable]) is None))
        return set(chosen)
