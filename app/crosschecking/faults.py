"""Follow up a difference between two runs: which one is wrong, and on how small a game."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

from cosynth.aiger import specification
from cosynth.aiger.formats import reader
from cosynth.aiger.logic.aig import FALSE, assignment
from cosynth.aiger.proof import Win
from cosynth.aiger.specification import Specification
from cosynth.check.circuits import check
from cosynth.compose.dispatch import CLASSIC, Wanted
from cosynth.crosschecking.comparing import Comparison, Difference
from cosynth.crosschecking.shrinking import shrink
from cosynth.deliver import certificates
from cosynth.errors import CosynthError
from cosynth.processes.scheduler import Task, race
from cosynth.processes.workers import Send
from cosynth.requests.configuration import HYBRID, Configuration
from cosynth.solving.deciding import Budget, solve_game
from cosynth.solving.problem import Problem

_SLOWER = 3  # times the slower run's seconds, for a run on a smaller game
_MIN_SECONDS = 2  # for such a run, whose start may be slow on a busy machine
_SHRINKING = 10  # times the limit of one run, for all of the shrinking


def proved(comparison: Comparison, difference: Difference, jobs: int) -> bool | None:
    """Whether the disputed state is won, by a certificate that the checker accepts.

    The two sides race with our own engines to make one. None if none does within the limits.
    """
    spec = _in_dispute(comparison, difference)
    sides = [comparison.configurations[k] for k in opponents(comparison, difference)]
    ours = [Configuration(engine=engine, algorithm=CLASSIC) for engine in HYBRID]
    tasks = [
        Task(partial(_certify, spec, configuration))
        for configuration in dict.fromkeys(replace(c, assign=None) for c in [*sides, *ours])
    ]

    def first(send: Send) -> None:
        send(race(tasks, jobs, lambda _, said: said if isinstance(said, bool) else None))

    found: list[bool | None] = []
    with suppress(CosynthError):
        comparison.patience.run(first, found.append)
    return found[0] if found else None


def _in_dispute(comparison: Comparison, difference: Difference) -> Specification:
    """The game or sub-game as a specification of its own, which starts in the disputed state."""
    spec, game = comparison.spec, comparison.game(difference.subject)
    start = dict(game.reset) if difference.state is None else assignment(difference.state)
    if difference.subject.subgame is not None:
        game = replace(game, reset=start | ({spec.excused: FALSE} if spec.excused else {}))
        names = {v: f"v{v}" for v in (*game.next, *game.uncontrollable, *game.controllable)}
        return specification.interpret(specification.to_circuit(game, names))
    latches = [
        latch._replace(reset=start.get(own, latch.reset))
        for latch, own in zip(spec.circuit.latches, spec.latches, strict=True)
    ]
    return specification.with_roles(replace(spec.circuit, latches=latches), spec.roles)


def _certify(spec: Specification, configuration: Configuration, send: Send) -> None:
    problem, wanted = Problem(spec, configuration.simplify), Wanted(win=True, loss=True)
    answer = solve_game(problem, configuration, wanted, Budget(here=True)).answer
    proof = certificates.with_useful_hints(spec, answer.proof())
    if check(spec.circuit, spec.roles, None, certificates.certificate(spec, proof)).holds:
        send(isinstance(proof, Win))


def opponents(comparison: Comparison, difference: Difference) -> tuple[int, int]:
    """A run from each side. They differ in the engine alone, if any two do."""
    runs = comparison.runs

    def distance(pair: tuple[int, int]) -> tuple[bool, ...]:
        a, b = (runs[k] for k in pair)
        alike = (a.algorithm, a.method, a.simplify) == (b.algorithm, b.method, b.simplify)
        # Simplification would settle the smallest games before an engine sees them.
        return pair[0] == pair[1], not alike, a.simplify

    return min(product(difference.winners, difference.losers), key=distance)


def smaller_games(
    comparison: Comparison, kept: Sequence[int], still: Callable[[Comparison], bool], jobs: int
) -> Iterator[str]:
    """Ever smaller games on which `still` is true of the runs `kept`, as ASCII AIGER."""
    spec, limits = comparison.spec, comparison.limits
    configurations = [comparison.configurations[k] for k in kept]
    deadline = time.monotonic() + _SHRINKING * (limits.seconds or math.inf)
    seconds = max(_SLOWER * max(comparison.runs[k].seconds for k in kept), _MIN_SECONDS)
    limits = replace(limits, seconds=seconds)

    def shows(text: str) -> bool:
        if time.monotonic() > deadline:
            raise TimeoutError
        circuit = reader.parse(text.encode())
        smaller = specification.interpret(circuit, moore=spec.roles.moore, justice="goal")
        return still(Comparison(smaller, configurations, limits).run(jobs))

    with suppress(TimeoutError):
        yield from shrink(spec, shows)
