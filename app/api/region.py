"""The whole winning region of a safety game, from a race of configurations, with no strategy."""

from functools import partial

from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.serialised import SerialisedCircuit
from cosynth.compose.synthesis import synthesise
from cosynth.errors import InputError
from cosynth.processes.scheduler import Scheduler, Task
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.solving.problem import Problem
from cosynth.solving.race import failure
from cosynth.solving.table import portfolio


def whole_region(problem: Problem, given: Configuration, jobs: int, megabytes: float | None) -> Lit:
    """Over the latches of `problem.reduced.game`. It is empty if an initial state is lost."""
    tasks = []
    for configuration, weight, head_start in portfolio(problem, given, jobs, megabytes):
        problem.decomposition(configuration)  # once, and not in each worker
        tasks.append(Task(partial(_solve, problem, configuration), weight, head_start))
    with Scheduler(tasks, jobs) as scheduler:
        for _, message in scheduler.messages():
            if isinstance(message, SerialisedCircuit):
                return message.open(problem.reduced.game.aig)[0]
    raise failure(tasks, megabytes is not None)


def _solve(problem: Problem, configuration: Configuration, send: Send) -> None:
    decomposition = problem.decomposition(configuration)
    answer = synthesise(decomposition, configuration.plan({}, False, lambda **_: None))
    if answer.won and not answer.exact:
        raise InputError(
            f"a shield needs the whole winning region, which {'/'.join(configuration.names)} did "
            "not give; choose another engine or algorithm"
        )
    region = answer.sets()[0] if answer.won else FALSE
    for reduction in reversed(decomposition.reduced.reductions[len(problem.reduced.reductions) :]):
        region = region and reduction.winning(region)
    send(SerialisedCircuit(decomposition.reduced.game.aig, [region]))
