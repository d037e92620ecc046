"""Make a controller smaller within a time budget.

Several sources propose controllers. Each proposal is polished by an AIG optimiser and checked
against its winning region in the worker that made it, so whatever arrives is correct.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Signals
from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.logic.sweep import sweep
from cosynth.aiger.parcel import ProofParcel
from cosynth.aiger.proof import Win
from cosynth.aiger.specification import Specification
from cosynth.check.circuits import check
from cosynth.compose.dispatch import solve_subgame
from cosynth.deliver import artifacts, certificates
from cosynth.engines import Arena, Settings, registry
from cosynth.model.configuration import Configuration
from cosynth.model.problem import Problem
from cosynth.processes.scheduler import Scheduler, Task
from cosynth.processes.workers import Send

_BUDGETS = {1: 15.0, 2: 120.0}  # seconds, by level
_NEGLIGIBLE = 200  # a controller this many times smaller than its specification is left alone
_HOPELESS = 1.6  # polishing does not make up for a proposal this many times the best
_MAX_LEARNT = 5000  # gates in a region; SAT learns nothing inside a larger one in time
_BDD_WEIGHT = 6
_MAX_POLISHED = 20_000


class _Proposal(NamedTuple):
    gates: int
    win: ProofParcel


def optimize(
    problem: Problem, configuration: Configuration, win: Win, level: int, seconds: float, jobs: int
) -> Win:
    spec, game = problem.spec, problem.reduced.game
    best = (_gates(spec, win), 0), win
    enough = len(spec.game.controllable) + len(spec.circuit.gates) // _NEGLIGIBLE
    if best[0][0] <= enough:
        return win
    sources: list[Callable[[], Iterable[Win]]] = [lambda: [win]]
    if (
        game.controllable
        and not spec.roles.moore
        and len(game.aig.gates([win.region])) < _MAX_LEARNT
    ):
        sources.append(partial(_learnt, problem, configuration, win))
    quick = len(sources)
    # These shrink the region to what is reachable, which `--no-simplify` promises not to do.
    if (
        game.controllable
        and configuration.simplify
        and configuration.engine in ("auto", "hybrid", "bdd")
    ):
        library = configuration.bdd_library
        for order, chosen in (("affinity", library.replace("auto", "oxidd")), ("depth", library)):
            settings = Settings(
                configuration.seed, bdd_order=order, bdd_sifting="always", bdd_library=chosen
            )
            sources.append(partial(_from_bdds, problem, settings))
    tasks = [
        Task(partial(_propose, spec, source, best[0][0]), _BDD_WEIGHT if i >= quick else 1)
        for i, source in enumerate(sources)
    ]
    deadline = time.monotonic() + min(_BUDGETS[level], seconds)
    with Scheduler(tasks, jobs) as scheduler:
        for task, message in scheduler.messages(deadline):
            if isinstance(message, _Proposal) and (message.gates, tasks.index(task)) < best[0]:
                proposed = message.win.open(game.aig)
                assert isinstance(proposed, Win)
                best = (message.gates, tasks.index(task)), proposed
                # With one job, timing must not pick the answer.
                if message.gates <= enough and jobs > 1:
                    break
    return best[1]


def _gates(spec: Specification, win: Win) -> int:
    return len(artifacts.solution(spec, win).gates) - len(spec.circuit.gates)


def _learnt(problem: Problem, configuration: Configuration, win: Win) -> Iterator[Win]:
    """Learn the functions again by SAT, inside the region that is already known."""
    game = problem.spec.game
    engine = registry.load("sat")(game, Settings(sat_solver=configuration.sat_solver))
    return engine.alternatives(Arena(game.error), win.region)


def _from_bdds(problem: Problem, settings: Settings) -> Iterator[Win]:
    game = problem.reduced.game
    engine = registry.load("bdd")(game, settings)
    solved = solve_subgame(engine, game, None)
    for win in solved.alternatives():
        lifted = problem.reduced.lift(win)
        assert isinstance(lifted, Win)
        yield lifted


def _propose(
    spec: Specification, source: Callable[[], Iterable[Win]], to_beat: int, send: Send
) -> None:
    aig, controls = spec.game.aig, spec.game.controllable
    smallest_raw = to_beat
    for win in source():
        raw = _gates(spec, win)
        smallest_raw = min(smallest_raw, raw)
        if raw > min(_HOPELESS * smallest_raw, _MAX_POLISHED):
            continue
        orders = [hint._replace(relation=()) for hint in win.hints]
        functions = polish(aig, artifacts.closed_functions(spec, win))
        win = Win(win.region, dict(zip(controls, functions, strict=True)), orders)
        size = _gates(spec, win)
        if size >= to_beat:
            continue
        proof = certificates.certificate(spec, win, alone=False)
        if not check(spec.circuit, spec.roles, artifacts.solution(spec, win), proof):
            continue
        to_beat = size
        send(_Proposal(size, ProofParcel.of(aig, win)))


def polish(aig: Aig, roots: Sequence[Lit]) -> list[Lit]:
    """Equivalent functions with no more gates: sweeping, then aigverse's passes while they gain."""
    from aigverse import algorithms, networks

    roots = sweep(aig, roots)
    variables = aig.support(roots)
    network = networks.Aig()
    signals = {0: network.get_constant(False)} | {v >> 1: network.create_pi() for v in variables}
    for node in aig.gates(roots):
        a, b = (signals[lit >> 1] ^ bool(lit & 1) for lit in (aig.left[node], aig.right[node]))
        signals[node] = network.create_and(a, b)
    for root in roots:
        network.create_po(signals[root >> 1] ^ bool(root & 1))

    passes: list[Callable[[networks.Aig], networks.Aig | None]] = [
        partial(algorithms.aig_resubstitution, max_pis=8),
        partial(algorithms.sop_refactoring, max_pis=8, allow_zero_gain=True),
        partial(algorithms.aig_resubstitution, max_pis=12, max_divisors=250),
    ]
    size = None
    while size is None or network.num_gates < 0.995 * size:
        size = network.num_gates
        for rewrite in passes:
            candidate = algorithms.cleanup_dangling(rewrite(network) or network)
            if candidate.num_gates <= network.num_gates:
                network = candidate

    image = {0: FALSE} | dict(zip(network.pis(), variables, strict=True))
    lits = Signals(image)
    for node in network.gates():
        image[node] = aig.and_(*(lits[2 * s.index + s.complement] for s in network.fanins(node)))
    return [lits[2 * s.index + s.complement] for s in network.pos()]
