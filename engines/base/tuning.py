"""How hybrid solving chooses an engine, and bounds its effort."""

from cosynth.aiger.game import Game


class OverBudget(Exception):
    """An engine used up the effort that `limit` allowed."""


class Tuning:
    _allowance: float | None = None

    @classmethod
    def affinity(cls, game: Game) -> float:
        """How well this engine suits `game`, from 0 to 1. Hybrid solving tries the best first."""
        return 0.5

    def limit(self, effort: float | None) -> None:
        """Allow about `effort` seconds of work from now on, counted so that runs repeat."""
        self._allowance = effort

    def spend(self, effort: float) -> None:
        if self._allowance is not None:
            self._allowance -= effort
            if self._allowance < 0:
                raise OverBudget
