"""Run configurations against each other. The first complete answer wins."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from cosynth.compose.decomposition import independent_groups
from cosynth.engines import OverBudget
from cosynth.engines.registry import EngineChoice
from cosynth.errors import InputError
from cosynth.processes.scheduler import Scheduler, Task, Tick
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.results.result import Event
from cosynth.solving.messages import Decided, SubGameSolved, WonWhenWeakened
from cosynth.solving.problem import Problem
from cosynth.solving.table import Entry, portfolio
from cosynth.solving.worker import PortfolioWorker

_EASY_GATES = 200  # gates; a larger game is rarely settled within that effort
_EASY_EFFORT = 0.02  # seconds: less than it costs to fork workers and load CUDD
# Seconds for a worker that only owes its proof. Extraction can stall on a bad variable order, so
# after that the others get their turns again.
_GRACE = 10


@dataclass
class Race:
    problem: Problem
    pinned: Mapping[int, EngineChoice]
    prove_win: bool
    prove_loss: bool
    send: Send  # takes events, and results so far

    def worker(self, configuration: Configuration) -> PortfolioWorker:
        decomposition = self.problem.decomposition(configuration)
        subgames = self.problem.describe(decomposition.subgames)
        return PortfolioWorker(
            configuration, decomposition, subgames, self.pinned, self.prove_win, self.prove_loss
        )

    def decide(self, given: Configuration, jobs: int, megabytes: float | None) -> PortfolioWorker:
        easy = self._settle_if_easy(given) if given.engine == given.algorithm == "auto" else None
        if easy:
            return easy
        entries = portfolio(self.problem, given, jobs, megabytes)
        return self._run(self._tasks(entries, jobs), jobs, megabytes is not None)

    def _settle_if_easy(self, given: Configuration) -> PortfolioWorker | None:
        """Try a small game here, on a small budget, before paying for workers and for CUDD."""
        game = self.problem.reduced.game
        if len(game.aig.gates(game.roots)) <= _EASY_GATES:
            worker = self.worker(replace(given, engine="sat", algorithm="classic"))
            with suppress(OverBudget):
                worker.work(None, _EASY_EFFORT, worker.hear)
                return worker
        return None

    def _tasks(self, entries: Sequence[Entry], jobs: int) -> dict[Task, PortfolioWorker]:
        owners: dict[Task, PortfolioWorker] = {}
        for configuration, weight, head_start in entries:
            worker = self.worker(configuration)
            groups = independent_groups(worker.decomposition.subgames)
            shares = worker.shares = min(jobs, len(groups))
            for share in range(shares):
                job = partial(worker.work, groups[share::shares], None)
                owners[Task(job, weight / shares, head_start / shares)] = worker
        return owners

    def _run(
        self, owners: Mapping[Task, PortfolioWorker], jobs: int, memory_limited: bool
    ) -> PortfolioWorker:
        first = next(iter(owners.values()))
        self.send(first.result(self.problem))
        with Scheduler(list(owners), jobs) as scheduler:
            for task, message in scheduler.messages():
                worker = owners[task]
                worker.hear(message)
                if isinstance(message, Tick):
                    self.send(Event("progress", worker.status()))
                elif isinstance(message, SubGameSolved) and worker is first:
                    if first.configuration.splits:
                        self.send(worker.subgames[message.subgame])
                elif isinstance(message, WonWhenWeakened):
                    task.head_start = 0
                elif worker.complete:
                    self._warn_of_failures(owners)
                    return worker
                elif isinstance(message, Decided) and worker.decided:
                    self.send(worker.result(self.problem))
                    self.send(Event("progress", "building the proof"))
                    task.head_start = task.used + _GRACE
        raise failure(list(owners), memory_limited)

    def _warn_of_failures(self, owners: Mapping[Task, PortfolioWorker]) -> None:
        for task, worker in owners.items():
            if task.error:
                flags = worker.configuration.flags(self.pinned)
                cause = str(task.error) or "out of memory"
                self.send(Event("warning", f"the worker for {flags} gave no answer: {cause}"))


def failure(tasks: list[Task], memory_limited: bool) -> Exception:
    """Why no task answered."""
    errors = [
        MemoryError() if memory_limited and task.worker and task.worker.killed else task.error
        for task in tasks
        if task.error
    ]
    return min(
        errors, key=lambda e: (not isinstance(e, InputError), not isinstance(e, MemoryError))
    )
