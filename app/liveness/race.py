"""Race the methods for a game with goals. The first complete answer wins."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.serialised import SerialisedCircuit
from cosynth.engines.liveness.proof import LiveProof, literals, mapped
from cosynth.errors import InputError
from cosynth.liveness.methods import ON_BDDS, Found, Method, filled
from cosynth.liveness.reductions import lifted, prepared
from cosynth.processes.scheduler import Scheduler, Task, Tick
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.requests.solve import SolveRequest
from cosynth.results.result import Event, Result, Verdict
from cosynth.solving.messages import Counters
from cosynth.solving.problem import Problem
from cosynth.solving.race import failure

_BDD_WEIGHT = 12  # shares of the time for the fixpoint on BDDs, against 1 for each bounded game
_BDD_START = 1  # seconds of head start for that fixpoint, which settles most games in less
_BOUNDED_START = 0.3  # seconds for the controller's counters: a low bound wins at once or never
_GRACE = 60  # seconds for a method that only owes its proof, before the others go on


class _Entry(NamedTuple):
    configuration: Configuration
    run: Callable[[Method], Found]
    weight: float = 1
    head_start: float = 0
    proves: bool | None = None  # the one verdict that it can reach, if not both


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
    reduced, restart = prepared(problem.reduced, given.simplify)
    game = reduced.game
    wanted = {
        True: request.wants_controller or request.certifies,
        False: request.certifies or request.explain,
    }
    owners: dict[Task, _Entry] = {}
    for entry in _entries(given):
        method = Method(game, restart, entry.configuration, wanted[True], wanted[False])
        owners[Task(partial(_work, method, entry.run), entry.weight, entry.head_start)] = entry
    subgames = tuple(problem.describe([game]))
    results = {
        task: Result(Verdict.UNKNOWN, *c.names, subgames=subgames, method=c.liveness)
        for task, (c, *_) in owners.items()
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
                results[task] = _decided(results[task], owners[task].configuration, message, task)
                if not wanted[message.won]:
                    break
                send(results[task])
                send(Event("progress", "building the proof"))
                task.head_start = task.used + _GRACE
                for other, entry in owners.items():
                    if entry.proves == (not message.won):
                        other.cancel()
            elif isinstance(message, _Serialised):
                break
        else:
            raise failure(list(owners), request.memory_limit is not None)
    for other, entry in owners.items():
        if other.error:
            flags, cause = entry.configuration.flags({}), str(other.error) or "out of memory"
            send(Event("warning", f"the worker for {flags} gave no answer: {cause}"))
    proof = lifted(reduced, message.open(game.aig)) if isinstance(message, _Serialised) else None
    return results[task], proof


def _entries(given: Configuration) -> Iterator[_Entry]:
    if given.liveness != "bounded":
        entry = _Entry(filled(given), Method.fixpoint)
        tuned = entry.configuration.engine in ON_BDDS
        yield entry._replace(weight=_BDD_WEIGHT, head_start=_BDD_START) if tuned else entry
    if given.liveness != "fixpoint":
        engines = [given.engine] if given.engine != "auto" else ["sat"]
        if given.engine == "auto" and given.liveness == "bounded":
            engines.append("bdd")
        for engine in engines:
            configuration = filled(replace(given, engine=engine, liveness="bounded"))
            ours, theirs = (
                partial(_first, s) for s in (Method.for_controller, Method.for_environment)
            )
            yield _Entry(configuration, ours, head_start=_BOUNDED_START, proves=True)
            yield _Entry(configuration, theirs, proves=False)


def _first(search: Callable[[Method], Iterator[Found | None]], method: Method) -> Found:
    return next(filter(None, search(method)))


def _work(method: Method, run: Callable[[Method], Found], send: Send) -> None:
    found = run(method._replace(progress=lambda **counters: send(Counters(counters))))
    send(_Decided(found.won, found.bound))
    if method.prove_win if found.won else method.prove_loss:
        proof = found.proof()
        send(_Serialised(proof, SerialisedCircuit(method.game.aig, literals(proof))))


def _decided(result: Result, configuration: Configuration, said: _Decided, task: Task) -> Result:
    verdict = Verdict.of(said.won)
    (whole,) = result.subgames
    whole = replace(whole, engine=result.engine, verdict=verdict, seconds=round(task.used, 4))
    rerun = configuration.flags({})
    return replace(result, verdict=verdict, bound=said.bound, rerun=rerun, subgames=(whole,))


def _status(result: Result, counters: dict[str, int]) -> str:
    values = "".join(f", {name} {value:,}" for name, value in counters.items())
    return f"{result.engine}/{result.algorithm}: {result.method}{values}"
