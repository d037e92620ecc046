"""Race the methods for a game with goals. The first complete answer wins."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.serialised import SerialisedCircuit
from cosynth.engines.liveness.proof import LiveProof, literals, mapped
from cosynth.errors import InputError
from cosynth.liveness.methods import Found, Method, filled
from cosynth.liveness.reductions import lifted, prepared
from cosynth.model.configuration import Configuration
from cosynth.model.problem import Problem
from cosynth.model.requests.solve import SolveRequest
from cosynth.model.result import Event, Result, Verdict
from cosynth.portfolio.messages import Counters
from cosynth.portfolio.race import failure
from cosynth.processes.scheduler import Scheduler, Task, Tick
from cosynth.processes.workers import Send

_BDD_WEIGHT = 20  # shares of the time for the fixpoint on BDDs, against 1 for each bounded game
_HEAD_START = 1  # seconds for that fixpoint, which settles most games in less
_GRACE = 60  # seconds for a method that only owes its proof, before the others go on


class _Entry(NamedTuple):
    configuration: Configuration
    run: Callable[[Method], Found]
    weight: float = 1
    head_start: float = 0


class _Decided(NamedTuple):
    won: bool
    bound: int | None


@dataclass(frozen=True)
class _Serialised:
    proof: LiveProof  # in the sender's literals
    circuit: SerialisedCircuit

    def open(self, aig: Aig) -> LiveProof:
        own = {latch: aig.variable() for latch in self.proof.memory}
        images: dict[Lit, Lit] = dict(
            zip(literals(self.proof), self.circuit.open(aig, own), strict=True)
        )
        return mapped(self.proof, images.__getitem__)


def race(
    problem: Problem, request: SolveRequest, given: Configuration, jobs: int, send: Send
) -> tuple[Result, LiveProof | None]:
    """`problem` is not simplified. The proof is None unless `request` needs it."""
    if request.assign is not None:
        raise InputError("--assign: with goals there are no fixed sub-games; choose an --engine")
    reduced = prepared(problem.reduced, given.simplify)
    game = reduced.game
    wanted = {
        True: request.wants_controller or request.certifies,
        False: request.certifies or request.explain,
    }
    owners: dict[Task, Configuration] = {}
    for configuration, run, weight, head_start in _entries(given):
        method = Method(game, configuration, wanted[True], wanted[False])
        owners[Task(partial(_work, method, run), weight, head_start)] = configuration
    subgames = tuple(problem.describe([game]))
    results = {
        task: Result(Verdict.UNKNOWN, *c.names, subgames=subgames, method=c.liveness)
        for task, c in owners.items()
    }
    send(next(iter(results.values())))
    counters: dict[Task, dict[str, int]] = {task: {} for task in owners}
    with Scheduler(list(owners), jobs) as scheduler:
        for task, message in scheduler.messages():
            if isinstance(message, Counters):
                counters[task] |= message.values
            elif isinstance(message, Tick):
                send(Event("progress", _status(results[task], counters[task])))
            elif isinstance(message, _Decided):
                results[task] = _decided(results[task], owners[task], message, task.used)
                if not wanted[message.won]:
                    return results[task], None
                send(results[task])
                send(Event("progress", "building the proof"))
                task.head_start = task.used + _GRACE
            elif isinstance(message, _Serialised):
                break
        else:
            raise failure(list(owners), request.memory_limit is not None)
    return results[task], lifted(reduced, message.open(game.aig))


def _entries(given: Configuration) -> Iterator[_Entry]:
    if given.liveness != "bounded":
        configuration = filled(given)
        tuned = configuration.engine in ("bdd", "hybrid")
        yield _Entry(configuration, Method.fixpoint, *((_BDD_WEIGHT, _HEAD_START) if tuned else ()))
    if given.liveness != "fixpoint":
        engines = [given.engine] if given.engine != "auto" else ["sat"]
        if given.engine == "auto" and given.liveness == "bounded":
            engines.append("bdd")
        for engine in engines:
            configuration = filled(replace(given, engine=engine, liveness="bounded"))
            yield _Entry(configuration, lambda method: next(filter(None, method.for_controller())))
            yield _Entry(configuration, lambda method: next(filter(None, method.for_environment())))


def _work(method: Method, run: Callable[[Method], Found], send: Send) -> None:
    found = run(method._replace(progress=lambda **counters: send(Counters(counters))))
    send(_Decided(found.won, found.bound))
    if method.prove_win if found.won else method.prove_loss:
        proof = found.proof()
        send(_Serialised(proof, SerialisedCircuit(method.game.aig, literals(proof))))


def _decided(result: Result, configuration: Configuration, said: _Decided, used: float) -> Result:
    verdict = Verdict.of(said.won)
    (whole,) = result.subgames
    whole = replace(whole, engine=result.engine, verdict=verdict, seconds=round(used, 4))
    rerun = configuration.flags({})
    return replace(result, verdict=verdict, bound=said.bound, rerun=rerun, subgames=(whole,))


def _status(result: Result, counters: dict[str, int]) -> str:
    values = "".join(f", {name} {value:,}" for name, value in counters.items())
    return f"{result.engine}/{result.algorithm}: {result.method}{values}"
