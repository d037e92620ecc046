"""Explain a lost game: the conflict, its plays, the usual slips, and what to assume."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, neg, var
from cosynth.aiger.proof import Loss
from cosynth.aiger.roles import listed
from cosynth.explaining import conflict
from cosynth.explaining.conflict import Conflict, Members, SubGames, properties
from cosynth.explaining.plays import Plays, safety_traces
from cosynth.explaining.resets import cleared, declared_resets, disables, likely_resets
from cosynth.explaining.solver import Solver
from cosynth.explaining.suggestions import Suggestions, SuggestionSearch
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send
from cosynth.requests.commands import ExplainRequest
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
_TRIED = 2  # likely resets; a design seldom has more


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
            search = SuggestionSearch(quiet, self.request, game, seconds)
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

    def _conflict(self, given: Members, decision: Decision) -> Sequence[int]:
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

    def _play(self, given: Members, members: Sequence[int]) -> None:
        played, setting = given.played(members), given.setting(members)
        names, quiet = self.solver.spec.symbols, replace(self.solver, send=lambda _: None)

        def show(trace: Plays) -> None:
            self.solver.send(trace)
            fields = trace._asdict()
            del fields["widths"]
            self._add(**fields)

        def play(solver: Solver) -> Iterator[Plays]:
            loss = played.lift(solver.proof(played.game))
            assert isinstance(loss, Loss)
            yield from safety_traces(names, setting, loss)

        if played.game.goals:
            from cosynth.explaining.plays import loop_trace

            loop_trace(quiet, names, setting, show)
            return
        if (flags := quiet.configuration).allows("bdd") and not flags.assigns:
            exact = replace(quiet, configuration=conflict.on_bdds(flags.for_region()))
            self._limited(_FOR_THE_LONGEST, partial(_send_all, play(exact)), show)
        if not self.found.play:
            show(next(traces := play(quiet)))
            self._limited(_FOR_BRANCHES, partial(_send_all, traces), show)


def _send_all(traces: Iterator[Plays], send: Send) -> None:
    for trace in traces:
        send(trace)


def hints(solver: Solver, conflict: Game, length: int, reset: str | None) -> Iterator[str]:
    """Yield a line for each usual slip that may explain `conflict`, whose play has `length`."""
    spec, game = solver.spec, conflict.cut(conflict.error)
    unset = [latch for latch in game.next if latch not in game.reset]
    if unset:
        yield from _about_the_start(solver, game, unset, length, reset)
    if spec.game.controllable and not game.controllable:
        yield (
            "no controllable input influences this conflict, so it lies in the design, or in an "
            "input that should be controllable (--controllable)"
        )
    if spec.roles.moore:
        mealy = replace(solver, spec=replace(spec, roles=spec.roles._replace(moore=False)))
        if mealy.wins(spec.game):
            yield "the game is won without --moore: a control must follow an input at once"


def _about_the_start(
    solver: Solver, game: Game, unset: Sequence[Lit], length: int, reset: str | None
) -> Iterator[str]:
    spec = solver.spec

    def registers(latches: Sequence[Lit]) -> str:
        names = list(spec.symbols.group(latches, spec.names))
        verb = "have" if names[1:] else "has"
        return f"{listed(names) or 'a register'} {verb} no initial value"

    given = [lit for lit in declared_resets(spec, reset)[:1] if reset]
    for lit in _resets(solver, game, unset, given)[:_TRIED]:
        flag = spec.names[var(lit)].split()[0]
        flag = f"--reset '!{flag}'" if lit & 1 else f"--reset {flag}"
        if given:
            yield f"the reset seems to be active {'low' if lit & 1 else 'high'}: try {flag}"
            return
        won = solver.wins(_reset_at_first(solver, game, lit))
        if won or length == 1:
            mended = [latch for latch in cleared(game, lit) if latch in unset]
            yield f"{registers(mended)}, and no reset is assumed at the start: try {flag}"
            return
    left = [x for x in unset if not any(x in cleared(game, lit) for lit in given)]
    if left and solver.wins(replace(game, reset={**game.reset, **dict.fromkeys(left, FALSE)})):
        untouched = ", and the reset does not set one" if given else ""
        yield f"{registers(left)}{untouched}: starting from 0, these properties can be kept"
    elif given and length == 1 and not disables(game, given[0]):
        yield (
            f"{registers(unset)} until the first clock edge, but an assertion is checked during "
            "the reset: guard it with `disable iff` or `if`"
        )


def _resets(solver: Solver, game: Game, unset: Sequence[Lit], given: Sequence[Lit]) -> list[Lit]:
    """The inputs that set registers with no initial value, the likeliest first."""

    def count(lit: Lit) -> int:
        return len(set(cleared(game, lit)).intersection(unset))

    if given:
        return [neg(lit) for lit in given if count(neg(lit)) > count(lit)]
    spec = solver.spec
    named = [*declared_resets(spec, None), *likely_resets(spec)]
    counts = {lit: count(lit) for u in game.uncontrollable for lit in (u, neg(u))}
    found = [lit for lit in counts if counts[lit] and (lit in named or disables(game, lit))]
    found = found or [lit for lit in counts if counts[lit] == len(unset)]
    return sorted(found, key=lambda lit: (lit not in named, -counts[lit]))


def _reset_at_first(solver: Solver, game: Game, lit: Lit) -> Game:
    started = solver.spec.variable("$started")
    game = replace(game, next={**game.next, started: TRUE}, reset={**game.reset, started: FALSE})
    return solver.assuming(game, [Property("reset", game.aig.or_(started, lit))])
