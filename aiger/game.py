"""The game of the paper, with AIGER's error: a function of latches and inputs."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from cosynth.aiger.logic.aig import FALSE, Aig, Cube, Lit, assignment, literal, neg, var
from cosynth.aiger.logic.sat import Sat

_COMPARING = 1000  # conflicts to see that the lists make up the error; hashing mostly shows it


class Property(NamedTuple):
    name: str
    holds: Lit


@dataclass(frozen=True)
class Game:
    """`error` and `next` define the safety game. The lists say what `error` is made of: it is
    high when a guarantee fails while all assumptions hold and the controller is not `excused`.

    With `goals`, each must also hold again and again in a play that keeps the assumptions and in
    which each of `fairness` does.
    """

    aig: Aig
    next: Mapping[Lit, Lit]  # the paper's f_l, by latch
    reset: Mapping[Lit, Lit]  # 0 or 1; an uninitialised latch is absent
    uncontrollable: tuple[Lit, ...]
    controllable: tuple[Lit, ...]
    error: Lit
    guarantees: tuple[Property, ...] = ()
    assumptions: tuple[Property, ...] = ()
    excused: Lit = FALSE  # a latch, or its negation: an assumption has failed in an earlier step
    goals: tuple[Property, ...] = ()
    fairness: tuple[Property, ...] = ()
    restart: Lit = FALSE  # steps that meet all goals, in which a strategy may forget everything

    @property
    def latches(self) -> tuple[Lit, ...]:
        return tuple(self.next)

    @property
    def initial(self) -> Cube:
        return tuple(literal(latch, value) for latch, value in self.reset.items())

    @property
    def roots(self) -> list[Lit]:
        return [self.error, *self.next.values()]

    @property
    def safety(self) -> "Game":
        """The game without its goals."""
        return replace(self, goals=(), fairness=(), restart=FALSE)

    @cached_property
    def under_assumptions(self) -> "tuple[list[Lit], Game]":
        """What the environment alone must keep true, first "not excused", and the game given that.

        Only what guards this very `error` is listed, since anyone may have replaced it.
        """
        aig, flag, ours = self.aig, self.excused ^ 1, set(self.controllable)
        if flag & ~1 not in self.next:
            return [], self
        guards = common_conjuncts(aig, self.error)
        guards.intersection_update(aig.conjuncts(self.next[flag & ~1] ^ (flag & 1)))
        if flag not in guards:
            return [], self
        kept = [
            flag,
            *(lit for lit in sorted(guards - {flag}) if ours.isdisjoint(aig.support([lit]))),
        ]
        return kept, replace(self.rewritten(assignment(kept)), assumptions=(), excused=FALSE)

    def having(
        self, guarantees: Iterable[Property], assumptions: Iterable[Property] | None = None
    ) -> "Game":
        """The game with other guarantees, and perhaps other assumptions. It keeps all latches."""
        aig, guarantees = self.aig, tuple(guarantees)
        assumptions = self.assumptions if assumptions is None else tuple(assumptions)
        error, functions = aig.disj(p.holds ^ 1 for p in guarantees), self.next
        if self.excused != FALSE:
            excused = aig.or_(self.excused, neg(aig.conj(p.holds for p in assumptions)))
            if (latch := var(self.excused)) != FALSE:
                functions = {**functions, latch: literal(excused, self.excused == latch)}
            error = aig.and_(error, neg(excused))
        elif assumptions:
            raise ValueError("assumptions need a latch that remembers their failure")
        return replace(
            self, next=functions, error=error, guarantees=guarantees, assumptions=assumptions
        )

    def cone(self, roots: Iterable[Lit]) -> list[Lit]:
        """The variables that influence `roots`, depth first, following each latch at once."""
        left, right = self.aig.left, self.aig.right
        seen, found = {0}, []
        stack = [root >> 1 for root in roots][::-1]
        while stack:
            node = stack.pop()
            if node in seen:
                continue
            seen.add(node)
            if left[node]:
                stack += left[node] >> 1, right[node] >> 1
            else:
                found.append(2 * node)
                stack.append(self.next.get(2 * node, 0) >> 1)
        return found

    def cut(self, error: Lit) -> "Game":
        """The sub-game with this error, over what influences it or the goals."""
        game = self if error == self.error else replace(self, error=error, guarantees=())
        parts = [*game.goals, *game.fairness]
        if game.guarantees or game.goals:
            parts += *game.guarantees, *game.assumptions, Property("", game.excused)
        return game.over(self.cone([error, *(p.holds for p in parts), game.restart]))

    def over(self, variables: Iterable[Lit]) -> "Game":
        """The game with only these variables."""
        kept = set(variables)
        return replace(
            self if var(self.excused) in kept else self._without_assumptions(),
            next={latch: f for latch, f in self.next.items() if latch in kept},
            reset={latch: value for latch, value in self.reset.items() if latch in kept},
            uncontrollable=tuple(u for u in self.uncontrollable if u in kept),
            controllable=tuple(c for c in self.controllable if c in kept),
        )

    def _without_assumptions(self) -> "Game":
        """The same game, with what excuses the guarantees and the goals made part of them."""
        if self.excused == FALSE:  # nothing remembers a failure, so no assumption can fail
            return replace(self, assumptions=()) if self.assumptions else self
        aig = self.aig
        excused = aig.disj([self.excused, *(neg(p.holds) for p in self.assumptions)])
        guarantees, goals = (
            tuple(Property(p.name, aig.or_(excused, p.holds)) for p in properties)
            for properties in (self.guarantees, self.goals)
        )
        return replace(self, guarantees=guarantees, goals=goals, assumptions=(), excused=FALSE)

    def lists_its_parts(self) -> bool:
        """Whether the lists are shown to make up `error`. Ask before solving from the lists."""
        aig, latch, listed = self.aig, var(self.excused), self.having(self.guarantees)
        differ = aig.or_(
            aig.xor(self.error, listed.error),
            aig.xor(self.next.get(latch, FALSE), listed.next.get(latch, FALSE)),
        )
        return differ == FALSE or Sat(aig).attempt(_COMPARING, [differ]) is False

    def with_inputs(self, latches: Container[Lit]) -> "Game":
        """The game in which the environment chooses these latches anew in each step."""
        return replace(
            self,
            next={x: f for x, f in self.next.items() if x not in latches},
            reset={x: value for x, value in self.reset.items() if x not in latches},
            uncontrollable=(*self.uncontrollable, *(x for x in self.next if x in latches)),
        )

    def rewritten(self, images: Mapping[Lit, Lit]) -> "Game":
        """The game with signals replaced everywhere. It keeps all its variables."""
        lists = self.guarantees, self.assumptions, self.goals, self.fairness
        roots = [self.restart, self.excused, *self.roots, *(p.holds for ps in lists for p in ps)]
        new = iter(self.aig.substitute(roots, images))
        restart, excused, error = next(new), next(new), next(new)
        functions = {latch: next(new) for latch in self.next}
        guarantees, assumptions, goals, fairness = (
            tuple(Property(p.name, next(new)) for p in properties) for properties in lists
        )
        return replace(
            self,
            next=functions,
            error=error,
            guarantees=guarantees,
            assumptions=assumptions,
            excused=excused,
            goals=goals,
            fairness=fairness,
            restart=restart,
        )

    def substitute(self, images: Mapping[Lit, Lit]) -> "Game":
        """The same, cut to what still matters."""
        game = self.rewritten(images)
        return game.cut(game.error)


def common_conjuncts(aig: Aig, error: Lit) -> set[Lit]:
    terms = [set(aig.conjuncts(term)) for term in aig.disjuncts(error)]
    return set.intersection(*terms) if terms else set()
