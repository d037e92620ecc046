"""`explain`: why a game is lost, or what its win rests on."""

import math
import os
import time
from dataclasses import dataclass, replace
from functools import partial

from cosynth.aiger.formats import files
from cosynth.aiger.formats.source import label
from cosynth.aiger.game import Game
from cosynth.aiger.proof import Loss
from cosynth.aiger.specification import Specification
from cosynth.explaining import assumptions, conflict, trace
from cosynth.explaining.conflict import Conflict
from cosynth.explaining.names import Names
from cosynth.explaining.properties import Properties, properties
from cosynth.explaining.trace import Trace
from cosynth.model.configuration import Configuration
from cosynth.model.explanation import Explanation
from cosynth.model.flags import takes
from cosynth.model.problem import Problem
from cosynth.model.requests.common import job_count
from cosynth.model.requests.explain import ExplainRequest
from cosynth.model.result import Event, Verdict
from cosynth.portfolio.race import Race
from cosynth.portfolio.worker import PortfolioWorker
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send

_FOR_THE_CONFLICT = 0.7  # of the time that is left; the play gets the rest
_FOR_THE_LONGEST = 5.0  # seconds
# The plain fixpoint ranks each state by exactly how long it can be defended.
_EXACT = Configuration(engine="bdd", algorithm="classic", bdd_order="affinity")


@takes(ExplainRequest)
def explain(request: ExplainRequest) -> Explanation:
    """For a lost game, a minimal conflict and a play on it. For a won one, its assumptions.

    Under a limit, the result is what was known by then.
    """
    deadline = time.monotonic() + (request.timeout or math.inf)
    files.check_targets([request.vcd] if request.vcd is not None else [], request.paths)
    inquiry = _Inquiry(request, Configuration.of(request), job_count(request.jobs), deadline)
    found, told = Explanation(Verdict.UNKNOWN), None

    def hear(message: object) -> None:
        nonlocal found, told
        if isinstance(message, Event):
            request.tell(message)
        elif isinstance(message, Explanation):
            found = message
        elif isinstance(message, Trace):
            told = message

    reason = Limits(request.timeout, request.memory_limit).run(inquiry, hear)
    if request.vcd is not None and told:
        from cosynth.explaining.waveform import to_vcd

        files.write({request.vcd: to_vcd(told)})
    elif request.vcd is not None:
        old = "is from an earlier run" if os.path.isfile(request.vcd) else "is not written"
        request.tell(Event("warning", f"{label(request.vcd)} {old}: there is no play to show"))
    return replace(found, reason=reason or found.reason)


@dataclass(frozen=True)
class _Inquiry:
    request: ExplainRequest
    configuration: Configuration
    jobs: int
    deadline: float

    def __call__(self, send: Send) -> None:
        problem = Problem(self.request.load(send), self.configuration.simplify)
        winner = self._race(problem, self.configuration, False, send)
        if all(winner.verdicts):
            self._won(problem.spec, send)
        else:
            self._lost(properties(problem, self.configuration.decomposition), winner, send)

    def _race(
        self, problem: Problem, given: Configuration, prove: bool, send: Send
    ) -> PortfolioWorker:
        race = Race(problem, {}, False, prove, send)
        return race.decide(given, self.jobs, self.request.memory_limit)

    def _won(self, spec: Specification, send: Send) -> None:
        def wins(game: Game) -> bool:
            problem = Problem(spec, self.configuration.simplify, game)
            return all(self._race(problem, self.configuration, False, send).verdicts)

        def listing(needed: list[int]) -> Explanation:
            return Explanation(
                Verdict.REALIZABLE,
                needed_assumptions=tuple(names[k] for k in needed),
                spare_assumptions=tuple(name for k, name in enumerate(names) if k not in needed),
            )

        every = list(range(len(spec.assumptions)))
        names = [spec.circuit.name("c", k) for k in every]
        send(found := listing(every))
        for needed in conflict.shrink(
            every, lambda kept: kept != every and wins(assumptions.under(spec, kept))
        ):
            send(found := listing(needed))
        send(found := replace(found, minimal=True))
        honest = assumptions.honest(spec) if found.needed_assumptions else None
        send(replace(found, wins_by_breaking=honest is not None and not wins(honest)))

    def _lost(self, given: Properties, winner: PortfolioWorker, send: Send) -> None:
        def listing(found: Conflict) -> Explanation:
            names = tuple(given.names[index] for index in found.members)
            return Explanation(Verdict.UNREALIZABLE, conflict=names, minimal=found.minimal)

        alone = winner.result(given.problem).lost_subgame if given.parts else None
        members = range(len(given.names)) if alone is None else [alone]
        send(listing(best := Conflict(members, len(members) == 1)))
        if not best.minimal:
            send(Event("progress", "looking for a minimal conflict"))
            now = time.monotonic()
            deadline = now + (self.deadline - now) * _FOR_THE_CONFLICT
            rivals = self._rivals(winner.configuration)
            for best in conflict.search(given, best, rivals, self.jobs, deadline):  # noqa: B020
                send(listing(best))
        send(Event("progress", "playing"))
        told, longest = self._trace(given, best, send)
        send(told)
        found = replace(listing(best), play=told.play, longest=longest, replies=told.replies)
        send(replace(found, reason=None if best.minimal else "timeout"))

    def _rivals(self, winner: Configuration) -> list[Configuration]:
        if self.configuration.engine != "auto":
            return [winner]
        return [winner, _EXACT if winner.engine == "sat" else replace(winner, engine="sat")]

    def _trace(self, given: Properties, found: Conflict, send: Send) -> tuple[Trace, bool]:
        spec, game = given.problem.spec, given.game(found.members)
        errors = {given.errors[index]: given.names[index] for index in found.members}

        def play(configuration: Configuration, simplified: bool, send: Send) -> None:
            problem = Problem(spec, simplified, game)
            loss = self._race(problem, configuration, True, lambda _: None).proof()
            assert isinstance(loss, Loss)
            send(trace.tell(Names(spec), game, errors, loss))

        told: list[Trace] = []
        seconds = min(_FOR_THE_LONGEST, (self.deadline - time.monotonic()) / 3)
        Limits(max(seconds, 0.01)).run(partial(play, _EXACT, False), told.append)
        longest = bool(told)
        if not told:
            play(self.configuration, self.configuration.simplify, told.append)
        return told[0], longest
