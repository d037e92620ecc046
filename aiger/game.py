"""The safety game of the paper, with AIGER's error: a function of latches and inputs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from cosynth.aiger.logic.aig import Aig, Cube, Lit


@dataclass(frozen=True)
class Game:
    aig: Aig
    next: Mapping[Lit, Lit]  # the paper's f_l, by latch
    reset: Mapping[Lit, Lit]  # 0 or 1; an uninitialised latch is absent
    uncontrollable: tuple[Lit, ...]
    controllable: tuple[Lit, ...]
    error: Lit

    @property
    def latches(self) -> tuple[Lit, ...]:
        return tuple(self.next)

    @property
    def initial(self) -> Cube:
        return tuple(latch ^ value ^ 1 for latch, value in self.reset.items())

    @property
    def roots(self) -> list[Lit]:
        return [self.error, *self.next.values()]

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
        """The sub-game with this error, over its cone of influence."""
        return replace(self, error=error).over(self.cone([error]))

    def over(self, variables: Iterable[Lit]) -> "Game":
        kept = set(variables)
        return replace(
            self,
            next={latch: f for latch, f in self.next.items() if latch in kept},
            reset={latch: value for latch, value in self.reset.items() if latch in kept},
            uncontrollable=tuple(u for u in self.uncontrollable if u in kept),
            controllable=tuple(c for c in self.controllable if c in kept),
        )

    def substitute(self, images: Mapping[Lit, Lit]) -> "Game":
        """The game with signals replaced everywhere, cut to what still matters."""
        error, *functions = self.aig.substitute(self.roots, images)
        return replace(self, next=dict(zip(self.next, functions, strict=True))).cut(error)
