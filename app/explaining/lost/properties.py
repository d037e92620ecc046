"""The properties that a conflict is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.aiger.simplify import Reduced
from cosynth.aiger.transform.moore import Moore
from cosynth.solving.problem import Problem

_DESCRIBED = 5  # signals in a sub-game's name: as many as fit a line


class Setting(NamedTuple):
    """What a play on a conflict is about."""

    game: Game  # over the specification's variables; its guarantees are what a reply may break
    shown: Game  # the variables worth showing
    others: Sequence[Property]  # the assertions outside the conflict


@dataclass(frozen=True)
class Properties:
    """The game's guarantees, and then its goals."""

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
        """The same, as an engine must solve it."""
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
class SubGames(Properties):
    """The parts of a file's one error. They are found in a simplified game, which may raise the
    error early, so a play is carried back to the file, and goes on until the file's error rises."""

    reduced: Reduced

    def game(self, chosen: Sequence[int]) -> Game:
        error = self.whole.aig.disj(self.whole.guarantees[k].holds ^ 1 for k in chosen)
        return replace(self.whole, error=error, guarantees=())

    def written(self, chosen: Sequence[int]) -> Game:
        return self.problem.spec.game

    def played(self, chosen: Sequence[int]) -> Reduced:
        if len(chosen) == len(self.names):
            return Reduced(self.problem.spec.game)
        return replace(self.reduced, game=self.game(chosen))

    def setting(self, chosen: Sequence[int]) -> Setting:
        spec, aig, reductions = self.problem.spec, self.whole.aig, self.reduced.reductions
        errors = [p.holds ^ 1 for p in self.whole.guarantees]
        for moore in (r for r in reductions if isinstance(r, Moore)):
            replied = {moore.committed: TRUE} | {x: c for c, x in moore.choices.items()}
            errors = aig.substitute(errors, replied)
        skipped = aig.disj(r.prelude for r in reductions)
        raised, blamed, guarantees = {}, FALSE, []
        for k in sorted(range(len(errors)), key=lambda k: k not in chosen):
            latch = spec.variable(f"$raised{k}")
            raised[latch] = aig.or_(latch, aig.and_(errors[k], skipped ^ 1))
            guarantees.append(Property(self.names[k], aig.and_(spec.game.error, raised[latch]) ^ 1))
            blamed = aig.or_(blamed, raised[latch])
        unblamed = aig.and_(spec.game.error, blamed ^ 1)
        game = replace(
            spec.game,
            next={**spec.game.next, **raised},
            reset={**spec.game.reset, **dict.fromkeys(raised, FALSE)},
            guarantees=(
                *guarantees,
                Property(spec.circuit.name(*spec.roles.errors[0]), unblamed ^ 1),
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


def properties(problem: Problem, decomposition: str) -> Properties:
    """The file's properties, or the sub-games of its one error, as `decompose` numbers them."""
    spec = problem.spec
    if len(spec.roles.errors) != 1 or spec.game.goals:
        return Properties(problem, spec.game)
    (key,) = spec.roles.errors
    labelled = key[0] == "b" and key in spec.circuit.symbols
    if labelled or len((split := problem.split(decomposition)).subgames) <= 1:
        return Properties(problem, spec.game)
    game, names = split.reduced.game, spec.symbols
    terms = game.aig.disjuncts(game.error)
    common = set.intersection(*(set(game.aig.conjuncts(term)) for term in terms))
    parts = []
    for index, part in enumerate(split.subgames):
        read = list(names.group(_own_support(game.aig, part.error, common), spec.names))
        rest = f" and {len(read) - _DESCRIBED} more" * (len(read) > _DESCRIBED)
        name = f"sub-game {index} (on {', '.join(read[:_DESCRIBED]) or 'nothing'}{rest})"
        parts.append(Property(name, part.error ^ 1))
    return SubGames(problem, replace(game, guarantees=tuple(parts)), split.reduced)


def _own_support(aig: Aig, error: Lit, common: set[Lit]) -> list[Lit]:
    """What tells a part from the others: its support, less the conjuncts that they all have."""
    terms = (lit for term in aig.disjuncts(error) for lit in aig.conjuncts(term))
    return aig.support([lit for lit in terms if lit not in common] or [error])
