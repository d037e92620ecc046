"""`shield`: the most permissive strategy of a game."""

from dataclasses import replace
from functools import partial

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.roles import hidden_names, listed
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import ascending_buses
from cosynth.aiger.transform.moore import controller_first
from cosynth.compose.dispatch import CLASSIC, WHOLE_GAME, Wanted
from cosynth.errors import CosynthError, InputError
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Send
from cosynth.requests.commands import ShieldRequest
from cosynth.requests.common import job_count
from cosynth.requests.configuration import Configuration
from cosynth.requests.flags import takes
from cosynth.results.result import Event
from cosynth.runtime.shield import Shield
from cosynth.runtime.storage import Parts
from cosynth.solving.deciding import Budget, solve_game
from cosynth.solving.problem import Problem

_ASIDE = "$not_in_play"


@takes(ShieldRequest)
def shield(request: ShieldRequest) -> Shield:
    """Solve the game as it is written, for its whole winning region.

    Raises `InputError` if the game is lost, and `CosynthError` if a limit strikes first. With
    `allow_losing_starts`, it is enough that some state wins.
    """
    name, found = request.name, []
    given = Configuration.of(request)
    for flag, culprit in (
        (given.sat_search == "forward", "a forward search"),
        (
            given.algorithm in WHOLE_GAME and given.algorithm != CLASSIC,
            f"the algorithm {given.algorithm}",
        ),
        (given.liveness == "bounded", "bounded liveness"),
    ):
        if flag:
            raise _no_region(culprit)
    configuration = given.for_region()

    def hear(message: object) -> None:
        if isinstance(message, Parts):
            found.append(message)
        elif isinstance(message, Event):
            request.tell(message)

    job = partial(_build, request, configuration, job_count(request.jobs))
    reason = Limits(request.timeout, request.memory_limit).run(job, hear)
    if not found:
        raise CosynthError(f"{name}: no shield within the limit: {reason}")
    return Shield(*vars(found[0]).values())


def _build(request: ShieldRequest, configuration: Configuration, jobs: int, send: Send) -> None:
    spec = request.load(send)
    if spec.partially_observed:
        hidden = listed(hidden_names(spec.circuit, spec.roles))
        raise InputError(
            f"{request.name}: a shield follows the whole state, so nothing may be hidden from it, "
            f"but {hidden} is; `solve` gives a controller for such a game"
        )
    game, aig = spec.game, spec.game.aig
    goals = tuple(goal.name for goal in game.goals)
    base = Problem(spec, False) if configuration.assign is not None else None
    if request.allow_losing_starts and not goals:
        game = _won_at_the_start(spec)
    halves = controller_first(spec, game) if request.moore else None
    game = halves.game if halves else game
    problem = Problem(replace(spec, roles=spec.roles._replace(moore=False)), False, game, base)
    budget = Budget(jobs, request.memory_limit)
    answer, result, _ = solve_game(problem, configuration, Wanted(region=True), budget)
    if answer.won and not answer.exact:
        raise _no_region(f"{result.engine}/{result.algorithm}")
    region, _ = answer.sets()
    (region,) = spec.unexcused([aig.compose(region, {spec.variable(_ASIDE): FALSE})])
    moves = None
    if halves:  # halfway through a step, the state holds the controller's move
        chosen = {latch: control for control, latch in halves.choices.items()}
        relation = aig.compose(region, chosen | {halves.committed: TRUE})
        moves = Circuit.from_aig(aig, [*spec.latches, *spec.game.controllable], [relation])
        region = halves.winning(region)
    _check_starts(request, spec, region)
    if goals:
        text = f"the shield keeps {listed(goals)} within reach, but cannot force progress"
        send(Event("warning", f"{request.name}: {text}: that is up to the agent"))
    circuit = replace(spec.circuit, comment="", design=None, justice=[], fairness=[])
    circuit.symbols = {key: line for key, line in circuit.symbols.items() if key[0] not in "jf"}
    states = Circuit.from_aig(aig, spec.latches, [region])
    roles, ascending = spec.roles, ascending_buses(spec.circuit.design)
    send(Parts(circuit, roles.controllable, roles.errors, states, moves, goals, ascending))


def _no_region(culprit: str) -> InputError:
    return InputError(f"a shield needs the whole winning region, which {culprit} does not give")


def _won_at_the_start(spec: Specification) -> Game:
    """Engines stop once an initial state is lost. So this game starts in a copy of the states that
    has no error and is never left, and the region of the others is the one that we want."""
    game, aside = spec.game, spec.variable(_ASIDE)
    game = replace(game, next={**game.next, aside: aside}, reset={**game.reset, aside: TRUE})
    return game.having(Property(p.name, game.aig.or_(aside, p.holds)) for p in game.guarantees)


def _check_starts(request: ShieldRequest, spec: Specification, region: Lit) -> None:
    sat = Sat(spec.game.aig)
    if request.allow_losing_starts:
        if not sat.solve([region]):
            raise InputError(f"{request.name}: the game is unrealizable from every state")
    elif sat.solve([region ^ 1], spec.game.initial):
        raise InputError(
            f"{request.name}: the game is unrealizable, so it has no shield; "
            "allow_losing_starts=True gives one for those states that win, if any do"
        )
