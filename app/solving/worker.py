"""One configuration at work: what its workers do, and what the parent has heard of it."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from cosynth.aiger.proof import Proof, Win, join
from cosynth.aiger.serialised import SerialisedProof
from cosynth.aiger.simplify import Reduced, simplify
from cosynth.aiger.simplify.underapproximation import hold_repeated_inputs
from cosynth.compose.algorithms import LAZY
from cosynth.compose.decomposition import Decomposition, whole
from cosynth.compose.synthesis import Plan, Report, synthesise
from cosynth.engines.registry import EngineChoice
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.results.result import Result, SubGame, Verdict
from cosynth.solving.messages import Counters, Decided, SubGameSolved, WonWhenWeakened
from cosynth.solving.problem import Problem

_PROGRESS_EVERY = 0.2  # seconds; as often as a person can read the line


def _solved(report: Report) -> SubGameSolved:
    return SubGameSolved(report.subgame, report.engine, report.solved.outcome.won, report.seconds)


@dataclass(eq=False)
class PortfolioWorker:
    """A configuration in the race. Its independent sub-games may run in several processes."""

    configuration: Configuration
    decomposition: Decomposition
    subgames: list[SubGame]
    pinned: Mapping[int, EngineChoice]
    prove_win: bool
    prove_loss: bool
    shares: int = 1
    verdicts: list[bool] = field(default_factory=list)
    proofs: list[SerialisedProof] = field(default_factory=list)
    counters: dict[str, int] = field(default_factory=dict)

    def work(self, groups: list[list[int]] | None, effort: float | None, send: Send) -> None:
        last = 0.0

        def progress(**counters: int) -> None:
            nonlocal last
            if time.monotonic() - last > _PROGRESS_EVERY:
                last = time.monotonic()
                send(Counters(counters))

        plan = self.configuration.plan(self.pinned, self.prove_loss, progress)
        if self.configuration.silence and self._loses_when_weakened(plan, send):
            return
        plan = replace(plan, effort=effort)
        start = time.monotonic()
        answer = synthesise(self.decomposition, plan, lambda r: send(_solved(r)), groups)
        if plan.algorithm == LAZY:
            send(
                SubGameSolved(0, self.configuration.names[0], answer.won, time.monotonic() - start)
            )
        send(Decided(answer.won))
        if self.prove_win if answer.won else self.prove_loss:
            send(SerialisedProof.of(self.decomposition.reduced.game.aig, answer.proof()))

    def _loses_when_weakened(self, plan: Plan, send: Send) -> bool:
        game = self.decomposition.reduced.game
        weakened = simplify(Reduced(game).then(hold_repeated_inputs))
        reports: list[Report] = []
        answer = synthesise(whole(weakened), replace(plan, algorithm="classic"), reports.append)
        if answer.won:
            send(WonWhenWeakened())
            return False
        if len(self.subgames) == 1:
            send(_solved(reports[0]))
        send(Decided(False))
        if self.prove_loss:
            send(SerialisedProof.of(game.aig, weakened.lift(answer.proof())))
        return True

    def hear(self, message: object) -> None:
        if isinstance(message, SubGameSolved):
            self.subgames[message.subgame] = replace(
                self.subgames[message.subgame],
                engine=message.engine,
                verdict=Verdict.of(message.won),
                seconds=round(message.seconds, 4),
            )
        elif isinstance(message, Decided):
            self.verdicts.append(message.won)
        elif isinstance(message, SerialisedProof):
            self.proofs.append(message)
        elif isinstance(message, Counters):
            self.counters |= message.values

    @property
    def decided(self) -> bool:
        return len(self.verdicts) == self.shares or not all(self.verdicts)

    @property
    def complete(self) -> bool:
        """Whether the verdict is in, with the proof that was asked for."""
        if all(self.verdicts):
            return len(self.proofs if self.prove_win else self.verdicts) == self.shares
        return not self.prove_loss or not all(serialised.won for serialised in self.proofs)

    def proof(self) -> Proof:
        """The evidence, about the game as it was given."""
        reduced = self.decomposition.reduced
        proofs = [serialised.open(reduced.game.aig) for serialised in self.proofs]
        wins = sorted(
            (p for p in proofs if isinstance(p, Win)), key=lambda win: sorted(win.strategy)
        )
        loss = next((proof for proof in proofs if not isinstance(proof, Win)), None)
        return reduced.lift(loss or join(reduced.game.aig, wins))

    def result(self, problem: Problem) -> Result:
        configuration = self.configuration
        subgames = self.subgames
        if not configuration.splits:
            subgames = self._parts_of_whole(problem)
        result = Result(Verdict.UNKNOWN, *configuration.names, 0, tuple(subgames))
        if not self.decided:
            return result
        result = replace(
            result, verdict=Verdict.of(all(self.verdicts)), rerun=configuration.flags(self.pinned)
        )
        lost = next((g.index for g in subgames if g.verdict is Verdict.UNREALIZABLE), None)
        if lost is None:
            return result
        signals = problem.signals(problem.split(configuration.decomposition).subgames[lost])
        return replace(result, lost_subgame=lost, lost_signals=signals)

    def _parts_of_whole(self, problem: Problem) -> list[SubGame]:
        """The sub-games of `decompose`. Winning the whole wins each; losing it blames none."""
        if not problem.splits_cheaply(kind := self.configuration.decomposition):
            return []
        parts = problem.describe(problem.split(kind).subgames)
        (whole,) = self.subgames
        if whole.verdict is Verdict.UNREALIZABLE and len(parts) > 1:
            return parts
        return [
            replace(part, engine=whole.engine, verdict=whole.verdict, seconds=whole.seconds)
            for part in parts
        ]

    def status(self) -> str:
        done = sum(g.verdict is not None for g in self.subgames)
        counters = "".join(f", {name} {value:,}" for name, value in self.counters.items())
        name = "/".join(self.configuration.names)
        whole = not self.configuration.splits
        what = "the whole game" if whole else f"{done}/{len(self.subgames)} sub-games"
        return f"{name}: {what}{counters}"
