"""Cheap guesses: a constant strategy with an invariant from a small template.

The template is a subset of the initial state's literals. Counterexamples to induction refine
the constants and the subset together. A failed guess proves nothing.
"""

from functools import partial

from cosynth.aiger.logic.aig import TRUE, Lit, assignment
from cosynth.engines import tuned
from cosynth.engines.sat.search import Found, Losses, Search, Turns, successor


class InvariantTemplate(Search):
    def __init__(self, losses: Losses) -> None:
        self.game = losses.game
        self._guesser, self._checker = losses.new_solver(), losses.new_solver()
        self._rebuilt = 0

    @property
    def work(self) -> int:
        return self._guesser.work + self._checker.work + 20 * self._rebuilt

    def run(self) -> Turns:
        game, aig, guesser, checker = self.game, self.game.aig, self._guesser, self._checker
        chosen = {lit: aig.variable() for lit in game.initial}
        guesser.prefer(flag ^ 1 for flag in chosen.values())
        inputs = (*game.next, *game.uncontrollable)
        size = len(aig.cone(game.roots))
        for _ in range(tuned.TEMPLATE_GUESSES):
            if self.work > tuned.TEMPLATE_WORK or not guesser.attempt(tuned.TEMPLATE_CONFLICTS, ()):
                return None
            constants = guesser.values(game.controllable)
            flags = guesser.values(chosen.values())
            cube = [lit for lit, flag in zip(chosen, flags, strict=True) if not flag & 1]
            escapes = aig.or_(game.error, aig.conj(successor(game, cube)) ^ 1)
            refuted = checker.attempt(tuned.TEMPLATE_CONFLICTS, [escapes], [*constants, *cube])
            if refuted is None:
                return None
            if not refuted:
                return Found(aig.conj(cube), strategy=partial(assignment, constants))
            self._rule_out(chosen, cube, checker.values(inputs))
            self._rebuilt += size
            yield
        return None

    def _rule_out(self, chosen: dict[Lit, Lit], cube: list[Lit], point: list[Lit]) -> None:
        """Require of every later guess that it excludes `point` or is inductive there."""
        game, aig = self.game, self.game.aig
        values = assignment(point) | assignment(cube)
        error, *kept = aig.substitute([game.error, *successor(game, list(chosen))], values)
        outside = aig.disj(flag for lit, flag in chosen.items() if values[lit & ~1] == lit & 1)
        self._guesser.add([outside, error ^ 1])
        for flag, stays in zip(chosen.values(), kept, strict=True):
            if stays != TRUE:
                self._guesser.add([outside, flag ^ 1, stays])
