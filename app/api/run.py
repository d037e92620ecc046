"""One run, from the file to the circuits: read, simplify, race, optimise, verify."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from cosynth.aiger.formats import files
from cosynth.aiger.logic.aig import FALSE
from cosynth.aiger.proof import Proof, Win
from cosynth.aiger.specification import Specification
from cosynth.aiger.transform import preferences
from cosynth.aiger.transform.knowledge import Knowledge
from cosynth.aiger.transform.preferences import Preference
from cosynth.aiger.transform.views import KnownLatches, View
from cosynth.compose.cegis.demands import Demands, RuledOut
from cosynth.compose.dispatch import CEGIS, CLASSIC, Wanted
from cosynth.engines import registry
from cosynth.errors import InputError, Undecided, UndeliverableError
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.requests.flags import as_list
from cosynth.requests.solve import SolveRequest
from cosynth.results.result import Event, Final, Result, Verdict
from cosynth.results.statistics import Phase
from cosynth.solving.deciding import Budget, solve_game
from cosynth.solving.problem import Problem

if TYPE_CHECKING:
    from cosynth.deliver.answer import Delivery

# Whatever may run in the caller's process is imported up front: a worker forked while another
# thread is importing would wait for that module's lock for ever.
registry.load("sat")

# Seconds that a win waits for short formulas. A module of its own is less often read.
_FOR_PATCH, _FOR_MODULE = 12, 5


class _Answer(NamedTuple):
    view: View
    problem: Problem
    result: Result
    proof: Proof | None  # about the game of `view`, if anything needs it


@dataclass(frozen=True)
class Run:
    request: SolveRequest
    configuration: Configuration
    jobs: int
    deadline: float
    searches: bool = True  # whether `auto` may deliver the formulas of the search

    def __call__(self, send: Send) -> None:
        send(Event("progress", "reading"))
        spec = self.request.load(send)
        if self.request.patch is not None:
            from cosynth.deliver.patching import sites_of

            sites_of(spec)  # so that a control which no patch can drive is refused before the work
            spec = self.request.with_spare_registers(spec)
        wishes = preferences.parse(spec, as_list(self.request.prefer), self.request.design_with)
        for doubt in preferences.doubts(spec, wishes):
            send(Event("warning", doubt))
        self._answer(spec, wishes, send)

    def _answer(self, spec: Specification, wishes: Sequence[Preference], send: Send) -> None:
        if spec.partially_observed:
            answer = self._with_hidden_inputs(spec, wishes, send)
        else:
            deep = not wishes and not self.request.needs_region
            answer = self._solve(View(spec), send, wishes=wishes, deep=deep)
        if answer.proof is None:
            send(Final(answer.result, {}))
            return
        send(answer.result)  # in case a limit strikes before the rest is ready
        send(Phase.begins("extracting"))
        delivery = self._delivery(answer.view, answer.problem, wishes, send)
        try:
            delivery.deliver(answer.result, answer.proof)
        except (InputError, UndeliverableError) as refusal:
            chosen = self.configuration.algorithm == CEGIS or self.request.never_read
            if answer.result.algorithm == CEGIS and self.searches and not chosen:
                send(Event("note", f"the formulas are dropped: {refusal}"))
                return replace(self, searches=False)._answer(spec, wishes, send)
            if isinstance(refusal, InputError):
                raise
            send(Event("warning", str(refusal)))
            unknown = replace(answer.result, verdict=Verdict.UNKNOWN, decided=Verdict.REALIZABLE)
            send(Final(unknown, {}))

    def _delivery(
        self, view: View, problem: Problem, wishes: Sequence[Preference], send: Send
    ) -> "Delivery":
        from cosynth.deliver.answer import Delivery

        return Delivery(self.request, view, problem, wishes, self.deadline, send)

    def _solve(
        self,
        view: View,
        send: Send,
        prove_win: bool = False,
        base: Problem | None = None,
        wishes: Sequence[Preference] = (),
        deep: bool = False,
    ) -> _Answer:
        request, given = self.request, self.configuration
        send(Phase.begins("simplifying"))
        send(Event("progress", "simplifying"))
        problem = Problem(view.spec, given.simplify, base=base)
        if not base:
            problem.demands = self._demands(view.spec, wishes)
        send(Event("note", _size_note(problem)))
        if given.assign is not None and given.algorithm == CLASSIC and not base:
            send(Event("warning", "classic has no sub-games: to --assign, 0 is the whole game"))
        wanted = Wanted(
            win=prove_win or request.wants_controller or request.certifies,
            loss=request.certifies or request.explain,
            deep=deep,
        )
        send(Phase.begins("solving"))
        decision = solve_game(problem, given, wanted, Budget(self.jobs, request.memory_limit), send)
        proof = decision.answer.proof() if wanted.proof_of(decision.won) else None
        return _Answer(view, problem, decision.result, proof)

    def _demands(self, spec: Specification, wishes: Sequence[Preference]) -> Demands:
        request, given, ruled_out = self.request, self.configuration, None
        if globs := as_list(request.never_read):
            if flags := given.against_cegis:
                raise InputError(f"--never-read needs the search for formulas, not {flags[0]}")
            ruled_out = RuledOut.of(spec, globs, request.name)
        only = bool(ruled_out or given.algorithm == CEGIS or (request.patch and self.searches))
        is_text = request.is_verilog and files.suffix(request.controller or "") in files.VERILOG
        wishes = wishes if request.wants_controller else ()
        patience = _FOR_PATCH if only else _FOR_MODULE * (is_text and self.searches)
        deep = not request.needs_region
        return Demands(spec, wishes, not only, ruled_out, patience, self.deadline, deep)

    def _with_hidden_inputs(
        self, spec: Specification, wishes: Sequence[Preference], send: Send
    ) -> _Answer:
        """The cheap answers first: a loss with full information is a loss, and a controller that
        happens to read nothing unknown is a win."""
        request, view = self.request, KnownLatches(spec)
        if spec.game.goals:
            raise InputError(f"{request.name}: liveness and hidden inputs cannot be combined")
        signals = [lit for wish in wishes for lit in wish.signals]
        view.require_known(signals)
        informed = self._solve(view, partial(_unless_won, send), prove_win=True, wishes=wishes)
        if informed.result.verdict is Verdict.UNREALIZABLE:
            send(Event("note", "the game is lost even by a controller that sees everything"))
            return informed
        assert isinstance(informed.proof, Win)
        is_short = informed.result.algorithm == CEGIS
        win = informed.proof if is_short and view.lift(informed.proof) else None
        if win is None and (request.never_read or self.configuration.algorithm == CEGIS):
            raise Undecided("the formulas read a register before the controller can know it")
        is_short, win = bool(win), win or _blinded(view, informed.proof)
        if win is None or (wishes and request.wants_controller and not is_short):
            send(Event("progress", "building the game of what the controller knows"))
            try:
                knowledge = Knowledge(spec, signals)
            except InputError as refusal:
                win = win or self._blind_within(view, informed.problem, informed.proof, send)
                if win is None:
                    raise InputError(f"{request.name}: {refusal}") from None
            else:
                send(Event("note", knowledge.summary))
                if win is None:
                    return self._solve(knowledge, send, base=informed.problem)
                # The verdict is in, so only the preferences depend on this being solved in time.
                problem = Problem(knowledge.spec, request.simplify, base=informed.problem)
                if (
                    found := self._delivery(knowledge, problem, (), send)
                    .chooser()
                    .in_whole_region()
                ):
                    return _Answer(knowledge, problem, informed.result, found.win)
        return informed._replace(
            proof=win if request.wants_controller or request.certifies else None
        )

    def _blind_within(
        self, view: KnownLatches, problem: Problem, win: Win, send: Send
    ) -> Win | None:
        """A strategy whose moves stay in the region whatever is unknown, if there is one."""
        from cosynth.deliver.optimize import holds

        found = self._delivery(view, problem, (), send).chooser().within(win)
        return _blinded(view, found.win) if found and holds(view.spec, found.win) else None


def _unless_won(send: Send, message: object) -> None:
    """A win with full information is no verdict, and must not be reported if a limit strikes."""
    if isinstance(message, Result) and message.verdict is Verdict.REALIZABLE:
        message = replace(message, verdict=Verdict.UNKNOWN)
    send(message)


def _blinded(view: KnownLatches, win: Win) -> Win | None:
    """`win` with 0 for all that it cannot know, if it still wins then."""
    from cosynth.deliver.optimize import holds

    spec, aig = view.spec, view.spec.game.aig
    closed = win.closed(aig)
    functions = aig.substitute(list(closed.values()), dict.fromkeys(spec.withheld, FALSE))
    orders = [hint._replace(relation=()) for hint in win.hints]
    blind = replace(win, strategy=dict(zip(closed, functions, strict=True)), hints=orders)
    return blind if view.lift(blind) and (blind.strategy == closed or holds(spec, blind)) else None


def _size_note(problem: Problem) -> str:
    before, after = problem.spec.game, problem.reduced.game
    return (
        f"solving {len(after.next)} of {len(before.next)} latches, "
        f"{len(after.controllable)} of {len(before.controllable)} controllable inputs and "
        f"{len(after.uncontrollable)} of {len(before.uncontrollable)} uncontrollable ones"
    )
