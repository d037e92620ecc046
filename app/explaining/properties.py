"""The properties that a conflict is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.explaining.names import Names
from cosynth.model.problem import Problem

_DESCRIBED = 5  # signals


@dataclass(frozen=True)
class Properties:
    problem: Problem
    parts: Game | None  # the game whose error they split, unless they are the file's own
    names: Sequence[str]
    errors: Sequence[Lit]

    def game(self, chosen: Sequence[int]) -> Game:
        """The game with only the `chosen` properties."""
        spec, errors = self.problem.spec, [self.errors[index] for index in chosen]
        if self.parts is None:
            return spec.with_errors(errors, spec.assumptions)
        return replace(self.parts, error=self.parts.aig.disj(errors))

    def arena(self, chosen: Sequence[int]) -> Game:
        """The same, as an engine must solve it."""
        game = Problem(self.problem.spec, False, self.game(chosen)).reduced.game
        return game.cut(game.error)


def properties(problem: Problem, decomposition: str) -> Properties:
    """The file's errors, or else the sub-games of its one error, under `decompose`'s indices."""
    spec = problem.spec
    first, *more = spec.properties
    labelled = first[0] == "b" and first in spec.circuit.symbols
    if not more and not labelled and len((split := problem.split(decomposition)).subgames) > 1:
        game, names = split.reduced.game, Names(spec)
        terms = game.aig.disjuncts(game.error)
        common = set.intersection(*(set(game.aig.conjuncts(term)) for term in terms))
        described = []
        for index, part in enumerate(split.subgames):
            read = list(names.group(_own_support(game.aig, part.error, common), spec.names))
            rest = f" and {len(read) - _DESCRIBED} more" * (len(read) > _DESCRIBED)
            described.append(
                f"sub-game {index} (on {', '.join(read[:_DESCRIBED]) or 'nothing'}{rest})"
            )
        return Properties(problem, game, described, [part.error for part in split.subgames])
    labels = [spec.circuit.name(*key) for key in spec.properties]
    return Properties(problem, None, labels, list(spec.properties.values()))


def _own_support(aig: Aig, error: Lit, common: set[Lit]) -> list[Lit]:
    """What tells a part from the others: its support, less the conjuncts that they all have."""
    terms = (lit for term in aig.disjuncts(error) for lit in aig.conjuncts(term))
    return aig.support([lit for lit in terms if lit not in common] or [error])
