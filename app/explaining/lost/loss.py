"""The explanation of a lost game, step by step: the conflict, its plays, and what to change."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from cosynth.aiger.proof import Loss
from cosynth.explaining.lost import conflict
from cosynth.explaining.lost.conflict import Conflict
from cosynth.explaining.lost.properties import Properties, SubGames, properties
from cosynth.explaining.lost.trace import Trace, safety_traces
from cosynth.explaining.mending.hints import hints
from cosynth.explaining.mending.suggestions import Search, Suggestions
from cosynth.explaining.solver import Solver
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send
from cosynth.requests.explain import ExplainRequest
from cosynth.results.explanation import Explanation
from cosynth.results.result import Event, Verdict
from cosynth.solving.deciding import Decision

_FOR_THE_CONFLICT = 0.7  # of the time that is left; the play gets the rest
_FOR_THE_LONGEST = 5.0  # seconds for BDDs to find the longest play, before any other will do
_FOR_BRANCHES = 5.0  # seconds, on that other play, which is worth showing without them
_FOR_HINTS = 10.0  # seconds, for a few games no larger than the one that was just solved
_SHARE = 1 / 3  # of the time that is left, at most, for each of those three
_MARGIN = 0.9  # of the time that is left, for suggestions, so that the run ends before its limit
_AT_LEAST = 0.01  # seconds, since `Limits` takes 0 as no limit


@dataclass
class LossExplainer:
    solver: Solver
    request: ExplainRequest
    deadline: float
    hidden: bool  # the real controller sees less than the one in the solver's game
    found: Explanation = Explanation(Verdict.UNREALIZABLE)  # noqa: RUF009

    def run(self, decision: Decision) -> None:
        given = properties(self.solver.problem, self.solver.configuration.decomposition)
        members = self._conflict(given, decision)
        self.solver.send(Event("progress", "playing"))
        self._play(given, members)
        game, quiet = given.written(members), replace(self.solver, send=lambda _: None)

        def hint(send: Send) -> None:
            for text in hints(quiet, game, len(self.found.play), self.request.reset):
                send(text)

        self._limited(_FOR_HINTS, hint, lambda text: self._add(hints=(*self.found.hints, text)))
        if self.request.suggest and not self.hidden:
            self.solver.send(Event("progress", "looking for assumptions that win"))
            seconds = min(self.request.suggest, self._left * _MARGIN)
            self._suggest(Suggestions((), False))
            search = Search(quiet, self.request, game, seconds)
            Limits(max(seconds, _AT_LEAST)).run(search.run, self._suggest)

    @property
    def _left(self) -> float:
        return self.deadline - time.monotonic()

    def _limited(self, seconds: float, job: Callable[[Send], None], receive: Send) -> None:
        Limits(max(min(seconds, self._left * _SHARE), _AT_LEAST)).run(job, receive)

    def _add(self, **fields: object) -> None:
        self.found = replace(self.found, **fields)  # type: ignore[arg-type]
        self.solver.send(self.found)

    def _suggest(self, found: Suggestions) -> None:
        self._add(suggestions=found.lines, suggestions_complete=found.complete)

    def _conflict(self, given: Properties, decision: Decision) -> Sequence[int]:
        def note(found: Conflict) -> None:
            names = tuple(given.names[index] for index in found.members)
            self._add(conflict=names, minimal=found.minimal and not (self.hidden and names[1:]))

        alone = decision.result.lost_subgame if isinstance(given, SubGames) else None
        members = range(len(given.names)) if alone is None else [alone]
        note(best := Conflict(members, len(members) == 1))
        if not best.minimal:
            self.solver.send(Event("progress", "looking for a minimal conflict"))
            deadline = time.monotonic() + self._left * _FOR_THE_CONFLICT
            best = conflict.search(self.solver, given, best, decision.configuration, deadline, note)
        if not best.minimal:
            self._add(reason="timeout")
        if self.hidden:
            text = (
                "the game is lost even if nothing is hidden, and that loss is explained here; "
                "with inputs hidden there may be more to mend, so no assumption is suggested"
            )
            self._add(hints=(text,))
        return best.members

    def _play(self, given: Properties, members: Sequence[int]) -> None:
        played, setting = given.played(members), given.setting(members)
        names, quiet = self.solver.spec.symbols, replace(self.solver, send=lambda _: None)

        def show(trace: Trace) -> None:
            self.solver.send(trace)
            fields = trace._asdict()
            del fields["widths"]
            self._add(**fields)

        def play(solver: Solver) -> Iterator[Trace]:
            loss = played.lift(solver.proof(played.game))
            assert isinstance(loss, Loss)
            yield from safety_traces(names, setting, loss)

        if played.game.goals:
            from cosynth.explaining.lost.loops import loop_trace

            loop_trace(quiet, names, setting, show)
            return
        if (flags := quiet.configuration).allows("bdd") and not flags.assigns:
            exact = replace(quiet, configuration=conflict.on_bdds(flags.for_region()))
            self._limited(_FOR_THE_LONGEST, partial(_send_all, play(exact)), show)
        if not self.found.play:
            show(next(traces := play(quiet)))
            self._limited(_FOR_BRANCHES, partial(_send_all, traces), show)


def _send_all(traces: Iterator[Trace], send: Send) -> None:
    for trace in traces:
        send(trace)
