"""Find a conflict: properties that are lost together, and won once any one is dropped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NamedTuple

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, neg
from cosynth.aiger.simplify import Reduced
from cosynth.aiger.transform.moore import Moore
from cosynth.compose.aggregator import Aggregator
from cosynth.compose.dispatch import CLASSIC, LAZY
from cosynth.compose.pairing import Weights
from cosynth.compose.solved import Local, Lost, Ranking
from cosynth.explaining.solver import Solver, shrink
from cosynth.processes.scheduler import Task, race
from cosynth.processes.workers import Send
from cosynth.requests.configuration import Configuration
from cosynth.solving.problem import Problem

_DESCRIBED = 5  # signals in a sub-game's name: as many as fit a line
_FAVOURED = 4  # shares of the time, for the kind of search that is like the one that won
_FEW = 8  # properties; so few are first tried alone, as those games are much the easiest


class Setting(NamedTuple):
    """The game that is played to show a conflict, and what to show of it."""

    game: Game  # over the specification's variables; its guarantees are what a reply may break
    shown: Game  # the variables worth showing
    others: Sequence[Property]  # the assertions outside the conflict


@dataclass(frozen=True)
class Members:
    """The possible members of a conflict, by index: the game's guarantees, and then its goals."""

    problem: Problem
    whole: Game

    @property
    def names(self) -> list[str]:
        return [p.name for p in self.whole.guarantees + self.whole.goals]

    def game(self, chosen: Sequence[int]) -> Game:
        """The game with only the `chosen` properties."""
        game, safety = self.whole, len(self.whole.guarantees)
        goals = tuple(game.goals[k - safety] for k in chosen if k >= safety)
        game = replace(game, goals=goals) if goals else game.safety
        return game.having(game.guarantees[k] for k in chosen if k < safety)

    def arena(self, chosen: Sequence[int]) -> Game:
        """The game with only the `chosen` properties, reduced to one that an engine can solve."""
        game = Problem(self.problem.spec, False, self.game(chosen)).reduced.game
        return game.cut(game.error)

    def written(self, chosen: Sequence[int]) -> Game:
        """A lost game of the specification's own properties, which holds the `chosen` ones."""
        return self.game(chosen)

    def played(self, chosen: Sequence[int]) -> Reduced:
        """The game whose loss is shown, with its way back to the specification's variables."""
        game = self.game(chosen)
        return Reduced(game.cut(game.error))

    def setting(self, chosen: Sequence[int]) -> Setting:
        game = self.game(chosen)
        others = [p for k, p in enumerate(self.whole.guarantees) if k not in chosen]
        return Setting(game, game.cut(game.error), others)


@dataclass(frozen=True)
class SubGames(Members):
    """The sub-games of a file's one error, as the members of a conflict.

    They are found in a simplified game, which may raise the error early. So a play is carried back
    to the file, and goes on until the file's error rises.
    """

    reduced: Reduced

    def game(self, chosen: Sequence[int]) -> Game:
        error = self.whole.aig.disj(neg(self.whole.guarantees[k].holds) for k in chosen)
        return replace(self.whole, error=error, guarantees=())

    def written(self, chosen: Sequence[int]) -> Game:
        return self.problem.spec.game

    def played(self, chosen: Sequence[int]) -> Reduced:
        if len(chosen) == len(self.names):
            return Reduced(self.problem.spec.game)
        return replace(self.reduced, game=self.game(chosen))

    def setting(self, chosen: Sequence[int]) -> Setting:
        spec, aig, reductions = self.problem.spec, self.whole.aig, self.reduced.reductions
        errors = [neg(p.holds) for p in self.whole.guarantees]
        for moore in (r for r in reductions if isinstance(r, Moore)):
            replied = {moore.committed: TRUE} | {x: c for c, x in moore.choices.items()}
            errors = aig.substitute(errors, replied)
        skipped = aig.disj(r.prelude for r in reductions)
        raised, blamed, guarantees = {}, FALSE, []
        for k in sorted(range(len(errors)), key=lambda k: k not in chosen):
            latch = spec.variable(f"$raised{k}")
            raised[latch] = aig.or_(latch, aig.and_(errors[k], neg(skipped)))
            guarantees.append(
                Property(self.names[k], neg(aig.and_(spec.game.error, raised[latch])))
            )
            blamed = aig.or_(blamed, raised[latch])
        unblamed = aig.and_(spec.game.error, neg(blamed))
        game = replace(
            spec.game,
            next={**spec.game.next, **raised},
            reset={**spec.game.reset, **dict.fromkeys(raised, FALSE)},
            guarantees=(
                *guarantees,
                Property(spec.circuit.name(*spec.roles.errors[0]), neg(unblamed)),
            ),
        )
        part = self.game(chosen)
        shown = set(part.cone([part.error]))
        # And the latches that only pass the failure of these parts on to the file's error.
        elsewhere = set(self.whole.cone([self.whole.error])) - shown
        for term in (term for r in reductions for term in aig.disjuncts(r.barred)):
            if elsewhere.isdisjoint(aig.support([aig.compose(term, spec.game.next)])):
                shown.update(aig.support([term]))
        return Setting(game, spec.game.over(shown), ())


def properties(problem: Problem, decomposition: str) -> Members:
    """The file's properties, or the sub-games of its one error, as `decompose` numbers them."""
    spec = problem.spec
    if len(spec.roles.errors) != 1 or spec.game.goals:
        return Members(problem, spec.game)
    (key,) = spec.roles.errors
    labelled = key[0] == "b" and key in spec.circuit.symbols
    if labelled or len((split := problem.split(decomposition)).subgames) <= 1:
        return Members(problem, spec.game)
    game, names = split.reduced.game, spec.symbols
    terms = game.aig.disjuncts(game.error)
    common = set.intersection(*(set(game.aig.conjuncts(term)) for term in terms))
    parts = []
    for index, part in enumerate(split.subgames):
        read = list(names.group(_own_support(game.aig, part.error, common), spec.names))
        rest = f" and {len(read) - _DESCRIBED} more" * (len(read) > _DESCRIBED)
        name = f"sub-game {index} (on {', '.join(read[:_DESCRIBED]) or 'nothing'}{rest})"
        parts.append(Property(name, neg(part.error)))
    return SubGames(problem, replace(game, guarantees=tuple(parts)), split.reduced)


def _own_support(aig: Aig, error: Lit, common: set[Lit]) -> list[Lit]:
    """The variables that a part reads outside the conjuncts that all parts have."""
    terms = (lit for term in aig.disjuncts(error) for lit in aig.conjuncts(term))
    return aig.support([lit for lit in terms if lit not in common] or [error])


class Conflict(NamedTuple):
    members: Sequence[int]
    minimal: bool


def on_bdds(given: Configuration) -> Configuration:
    """The flags for the plain fixpoint, which ranks each state by how long it can be defended."""
    order = "affinity" if given.bdd_order == "auto" else given.bdd_order
    return replace(given, engine="bdd", algorithm=CLASSIC, bdd_order=order, silence=False)


def search(
    solver: Solver,
    properties: Members,
    start: Conflict,
    winner: Configuration,
    deadline: float,
    note: Callable[[Conflict], None],
) -> Conflict:
    """Race several searches for a smaller conflict, and `note` each that is found."""
    best, given = start, solver.configuration
    tasks = [Task(partial(_by_portfolio, solver, properties, start.members))]
    if not properties.whole.goals and not given.assigns:
        rivals = [winner]
        if given.engine == "auto":
            rivals.append(
                on_bdds(given) if winner.engine == "sat" else replace(winner, engine="sat")
            )
        single = [Task(partial(_by_one_engine, properties, start.members, c)) for c in rivals]
        if winner.algorithm == LAZY:  # then no one engine may manage the whole game
            tasks[0].weight = _FAVOURED
            tasks += single
        else:
            tasks[0].weight = 1 / _FAVOURED
            tasks[:0] = single

    def accept(_: Task, found: object) -> Conflict | None:
        nonlocal best
        if isinstance(found, Conflict) and (
            found.minimal or len(found.members) < len(best.members)
        ):
            note(best := found)
        return best if best.minimal else None

    return race(tasks, solver.budget.jobs, accept, deadline) or best


def _by_portfolio(solver: Solver, properties: Members, members: Sequence[int], send: Send) -> None:
    """Shrink the conflict with a whole run for each question, so that any method may answer."""
    solver = replace(solver, budget=solver.budget._replace(jobs=1), send=lambda _: None)

    def lost(chosen: list[int]) -> bool:
        return bool(chosen) and not solver.wins(properties.game(chosen))

    if len(members) <= _FEW:
        members = next(([index] for index in members if lost([index])), members)
    _report(members, lost, send)


def _report(members: Sequence[int], lost: Callable[[list[int]], bool], send: Send) -> None:
    for members in shrink(members, lost):  # noqa: B020
        send(Conflict(members, False))
    send(Conflict(members, True))


def _by_one_engine(
    properties: Members, members: Sequence[int], configuration: Configuration, send: Send
) -> None:
    """Shrink the conflict on one engine, which keeps what it learns between questions."""
    engine = properties.problem.engine(configuration, properties.arena(members))
    run = Aggregator(engine, Ranking(False), Weights())
    part = cache(lambda index: properties.arena([index]))
    # The losing states of each set that was won. They are a head start for any larger set.
    won: dict[frozenset[int], Any] = {frozenset(): engine.from_aig(FALSE)}

    def lost(chosen: list[int]) -> bool:
        if any(known.issuperset(chosen) for known in won):
            return False
        games = [Local(part(index), won[frozenset()]) for index in chosen]
        games += (
            Local(games[0].game, losing) for known, losing in won.items() if known.issubset(chosen)
        )
        try:
            won[frozenset(chosen)] = run.solve(run.lambda_(games)).losing
        except Lost:
            return True
        return False

    if configuration.algorithm != CLASSIC:
        members = next(([index] for index in members if lost([index])), members)
    _report(members, lost, send)
