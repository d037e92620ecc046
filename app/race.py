"""Run configurations against each other. The first complete answer wins."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from cosynth.aiger.errors import InputError
from cosynth.aiger.parcel import ProofParcel
from cosynth.aiger.proof import Proof, Win, join
from cosynth.compose.decomposition import Decomposition, independent_groups
from cosynth.compose.synthesis import Report, synthesise
from cosynth.engines import OverBudget
from cosynth.options import Configuration
from cosynth.portfolio import Entry
from cosynth.problem import Problem
from cosynth.result import Event, Result, SubGame, Verdict
from cosynth.scheduler import Scheduler, Task
from cosynth.workers import Send

_PROGRESS_EVERY = 0.2
_EASY_GATES, _EASY_EFFORT = 200, 0.02
_PRIORITY = 1000  # for a configuration that has its verdict and only owes the proof


class _Solved(NamedTuple):
    subgame: int
    engine: str
    won: bool
    seconds: float


@dataclass(eq=False)
class Contender:
    """A configuration in the race. Its independent sub-games may be in several workers."""

    configuration: Configuration
    decomposition: Decomposition
    subgames: list[SubGame]
    pinned: Mapping[int, str]
    prove_win: bool
    prove_loss: bool
    shares: int = 1
    verdicts: list[bool] = field(default_factory=list)
    proofs: list[ProofParcel] = field(default_factory=list)
    counters: dict[str, int] = field(default_factory=dict)

    def work(self, groups: list[list[int]] | None, effort: float | None, send: Send) -> None:
        last = 0.0

        def progress(**counters: int) -> None:
            nonlocal last
            if time.monotonic() - last > _PROGRESS_EVERY:
                last = time.monotonic()
                send(counters)

        def report(report: Report) -> None:
            send(_Solved(report.subgame, report.engine, report.solved.outcome.won, report.seconds))

        plan = replace(
            self.configuration.plan(self.pinned, self.prove_loss, progress), effort=effort
        )
        answer = synthesise(self.decomposition, plan, report, groups)
        send(answer.won)
        if self.prove_win if answer.won else self.prove_loss:
            send(ProofParcel.of(self.decomposition.reduced.game.aig, answer.proof()))

    def hear(self, message: object) -> None:
        if isinstance(message, _Solved):
            self.subgames[message.subgame] = replace(
                self.subgames[message.subgame],
                engine=message.engine,
                verdict=Verdict.of(message.won),
                seconds=round(message.seconds, 4),
            )
        elif isinstance(message, bool):
            self.verdicts.append(message)
        elif isinstance(message, ProofParcel):
            self.proofs.append(message)
        elif isinstance(message, dict):
            self.counters |= message

    @property
    def decided(self) -> bool:
        return len(self.verdicts) == self.shares or not all(self.verdicts)

    @property
    def complete(self) -> bool:
        """Whether the verdict is in, with the proof that was asked for."""
        if all(self.verdicts):
            return len(self.proofs if self.prove_win else self.verdicts) == self.shares
        return not self.prove_loss or not all(parcel.won for parcel in self.proofs)

    def proof(self) -> Proof:
        """The evidence, about the game as it was given."""
        reduced = self.decomposition.reduced
        proofs = [parcel.open(reduced.game.aig) for parcel in self.proofs]
        wins = sorted(
            (p for p in proofs if isinstance(p, Win)), key=lambda win: sorted(win.strategy)
        )
        loss = next((proof for proof in proofs if not isinstance(proof, Win)), None)
        return reduced.lift(loss or join(reduced.game.aig, wins))

    def result(self, problem: Problem) -> Result:
        configuration = self.configuration
        result = Result(
            Verdict.UNKNOWN, configuration.engine, configuration.algorithm, 0, tuple(self.subgames)
        )
        if not self.decided:
            return result
        result = replace(
            result, verdict=Verdict.of(all(self.verdicts)), rerun=configuration.flags(self.pinned)
        )
        lost = next((g.index for g in self.subgames if g.verdict is Verdict.UNREALIZABLE), None)
        if lost is None:
            return result
        signals = problem.signals(self.decomposition.subgames[lost])
        return replace(result, lost_subgame=lost, lost_signals=signals)

    def status(self) -> str:
        done = sum(g.verdict is not None for g in self.subgames)
        counters = "".join(f", {name} {value:,}" for name, value in self.counters.items())
        name = f"{self.configuration.engine}/{self.configuration.algorithm}"
        return f"{name}: {done}/{len(self.subgames)} sub-games{counters}"


@dataclass
class Race:
    problem: Problem
    pinned: Mapping[int, str]
    prove_win: bool
    prove_loss: bool
    send: Send  # takes events, and results so far

    def contender(self, configuration: Configuration) -> Contender:
        decomposition = self.problem.decomposition(configuration)
        subgames = self.problem.describe(decomposition.subgames)
        return Contender(
            configuration, decomposition, subgames, self.pinned, self.prove_win, self.prove_loss
        )

    def settle_if_easy(self, given: Configuration) -> Contender | None:
        """Try a small game here, on a small budget, before paying for workers and for CUDD."""
        game = self.problem.reduced.game
        if len(game.aig.gates(game.roots)) <= _EASY_GATES:
            contender = self.contender(replace(given, engine="sat", algorithm="classic"))
            with suppress(OverBudget):
                contender.work(None, _EASY_EFFORT, contender.hear)
                return contender
        return None

    def run(self, entries: Sequence[Entry], jobs: int, memory_limited: bool) -> Contender:
        owners: dict[Task, Contender] = {}
        for configuration, weight, head_start in entries:
            contender = self.contender(configuration)
            groups = independent_groups(contender.decomposition.subgames)
            shares = contender.shares = min(jobs, len(groups))
            for share in range(shares):
                job = partial(contender.work, groups[share::shares], None)
                owners[Task(job, weight / shares, head_start / shares)] = contender
        first = next(iter(owners.values()))
        self.send(first.result(self.problem))
        with Scheduler(list(owners), jobs) as scheduler:
            for task, message in scheduler.messages():
                contender = owners[task]
                contender.hear(message)
                if message is None:
                    self.send(Event("progress", contender.status()))
                elif isinstance(message, _Solved) and contender is first:
                    self.send(contender.subgames[message.subgame])
                elif contender.complete:
                    self._warn_of_failures(owners)
                    return contender
                elif isinstance(message, bool) and contender.decided:
                    self.send(contender.result(self.problem))
                    task.weight = _PRIORITY
        raise _failure(list(owners), memory_limited)

    def _warn_of_failures(self, owners: Mapping[Task, Contender]) -> None:
        for task, contender in owners.items():
            if task.error:
                flags = contender.configuration.flags(self.pinned)
                cause = str(task.error) or "out of memory"
                self.send(Event("warning", f"the worker for {flags} gave no answer: {cause}"))


def _failure(tasks: list[Task], memory_limited: bool) -> Exception:
    """Why no task answered."""
    errors = [
        MemoryError() if memory_limited and task.worker and task.worker.killed else task.error
        for task in tasks
        if task.error
    ]
    return min(
        errors, key=lambda e: (not isinstance(e, InputError), not isinstance(e, MemoryError))
    )
