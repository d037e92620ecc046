"""Sets as BDDs. A step is a vector composition and a fused and-exists."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.logic.cnf import wide_gates
from cosynth.aiger.structure import is_wide, needs_sifting
from cosynth.engines import tuned
from cosynth.engines.bdd.extraction.functions import determinise, multiplexers
from cosynth.engines.bdd.libraries.choice import manager
from cosynth.engines.bdd.libraries.manager import Bdd, Block
from cosynth.engines.bdd.ordering.next_state import primed, with_next_state
from cosynth.engines.bdd.ordering.static import initial_order, monitors_first
from cosynth.engines.interface import Arena, Engine, Outcome, OverBudget, Progress
from cosynth.engines.registry import has_cudd
from cosynth.engines.settings import Settings


class BddSets(Engine[Bdd]):
    """A variable's number in the manager is its AIG literal."""

    def __init__(self, game: Game, settings: Settings, sifted: Sequence[Block] = ()) -> None:
        """`sifted` is an order that another manager has found for this game."""
        super().__init__(game, settings)
        self._repeatable = settings.seed is not None
        self.sifting = settings.bdd_sifting == "always" or (
            settings.bdd_sifting == "auto" and needs_sifting(game)
        )
        small_cache = (
            not game.next
            and len(game.uncontrollable) + len(game.controllable) < tuned.SMALL_CACHE_INPUTS
        )
        trusted = bool(sifted) or settings.bdd_order == "components"
        self.library = settings.bdd_library
        if self.library == "auto":
            # OxiDD's operations are faster, but only CUDD can sift in the middle of one.
            wanted = self.sifting and not trusted if game.next else small_cache
            self.library = "cudd" if wanted and has_cudd() else "oxidd"
        self.bdd = manager(self.library, sifted or self._blocks(), small_cache)
        self.bdd.counts = self.counts
        if self.sifting:
            self.bdd.start_sifting(self._repeatable)
        if trusted:
            self.bdd.trust_order()
        self._built = {FALSE: self.bdd.false, **self.bdd.variables}

    def _blocks(self) -> list[Block]:
        game, settings = self.game, self.settings
        order = initial_order(game, settings.bdd_order, settings.seed)
        if self.sifting:
            return with_next_state(game, monitors_first(game, order))
        return [(v, primed(v)) if v in game.next else (v,) for v in order]

    @classmethod
    def affinity(cls, game: Game) -> float:
        inputs = len(game.uncontrollable) + len(game.controllable)
        return (0.4 if is_wide(game) else 1) / (1 + inputs / 100 + len(game.next) / 1000)

    def from_aig(self, lit: Lit) -> Bdd:
        return self.from_aigs([lit])[0]

    def from_aigs(self, lits: Sequence[Lit]) -> list[Bdd]:
        built = self._built
        gates = wide_gates(self.game.aig, lits, built)
        readers = Counter(lit & ~1 for operands in (lits, *gates.values()) for lit in operands)
        for gate, operands in gates.items():
            parts = [~built[lit ^ 1] if lit & 1 else built[lit] for lit in operands]
            if len(parts) > 2:
                parts.sort(key=self.bdd.level)
            while (
                len(parts) > tuned.BALANCED_FROM
            ):  # one by one, each would pass over all the others
                pairs = zip(parts[::2], parts[1::2], strict=False)
                parts = [*(self.conj(a, b) for a, b in pairs), *parts[len(parts) & ~1 :]]
            result = parts.pop()
            while parts:
                result = self.bdd.checkpoint(result & parts.pop(), built.values())
            built[gate] = result
            if self.allowance is not None:
                self.spend(self.size(result) / tuned.BUILT_PER_SECOND)
            for lit in operands:
                readers[lit & ~1] -= 1
                if not readers[lit & ~1] and lit & ~1 in gates:
                    del built[lit & ~1]
        results = [~built[lit ^ 1] if lit & 1 else built[lit] for lit in lits]
        for lit in lits:
            if lit & ~1 in gates:
                built.pop(lit & ~1, None)
        return results

    def to_aig(self, a: Bdd) -> Lit:
        return multiplexers(self.bdd, self.game.aig, a)

    def neg(self, a: Bdd) -> Bdd:
        return ~a

    def conj(self, a: Bdd, b: Bdd) -> Bdd:
        return self.bdd.checkpoint(a & b)

    def is_empty(self, a: Bdd) -> bool:
        return bool(a == self.bdd.false)

    def settled(self, losing: Bdd, more: Bdd) -> bool:
        return bool(losing == more)

    def support(self, a: Bdd) -> set[Lit]:
        return self.bdd.support(a)

    def size(self, a: Bdd) -> int:
        return self.bdd.size(a)

    def forall(self, variables: Collection[Lit], a: Bdd) -> Bdd:
        return ~self.bdd.exists(variables, ~a)

    def compose(self, a: Bdd, functions: Mapping[Lit, Bdd]) -> Bdd:
        return self.bdd.checkpoint(self.bdd.compose(a, functions), [a, *functions.values()])

    def simplify(self, a: Bdd, care: Bdd) -> Bdd:
        return self.bdd.restrict(a, care)

    def meets_initial(self, states: Bdd) -> bool:
        bdd, reset = self.bdd, self.game.reset
        seen, stack = {bdd.false}, [states]
        while stack:
            node = stack.pop()
            if node == bdd.true:
                return True
            if node not in seen:
                seen.add(node)
                v, branches = bdd.top(node), bdd.branches(node)
                stack += [branches[reset[v]]] if v in reset else branches
        return False

    def upre(self, arena: Arena[Bdd], losing: Bdd) -> Bdd:
        bdd, game = self.bdd, self.game
        if self._is_time_to_sift(losing):
            bdd.start_sifting(self._repeatable)
            bdd.keep_in_mind(partial(list, [arena.error]))
        functions = self.transitions(arena, self.support(losing))
        answered = bdd.and_exists(~arena.error, self.compose(~losing, functions), game.controllable)
        return losing | bdd.exists(game.uncontrollable, ~bdd.checkpoint(answered))

    def _is_time_to_sift(self, losing: Bdd) -> bool:
        """Whether the set has grown large, and a limit leaves room: nothing stops a sifting."""
        if self.settings.bdd_sifting != "auto" or self.bdd.size(losing) <= tuned.SIFT_FROM:
            return False
        swaps = len(self.bdd.blocks) ** 2
        return self.allowance is None or swaps <= self.allowance * tuned.SWAPS_PER_SECOND

    def advance(self, arena: Arena[Bdd], losing: Bdd) -> Progress[Bdd] | Outcome[Bdd]:
        with self.capped():
            return super().advance(arena, losing)

    def remembered(self, rounds: dict[Bdd, Bdd], upre: Callable[[Bdd], Bdd], losing: Bdd) -> Bdd:
        """A proof goes through the rounds again. They are kept where that slows sifting least."""
        with self.capped():
            if self.bdd.sifts_all or not self.settings.prove_loss:
                return upre(losing)
            if losing not in rounds:
                rounds[losing] = upre(losing)
        return rounds[losing]

    def layers(self, start: Bdd, upre: Callable[[Bdd], Bdd]) -> list[Bdd]:
        """The iterates of a fixpoint that loses."""
        layers = [start]
        while not self.meets_initial(layers[-1]):
            layers.append(upre(layers[-1]))
        return layers

    def choose(self, variables: Sequence[Lit], allowed: Bdd, care: Bdd) -> dict[Lit, Lit]:
        with self.bdd.paused():
            chosen = determinise(self.bdd, variables, allowed & care)
            return {variable: self.to_aig(f) for variable, f in chosen.items()}

    def limit(self, effort: float | None) -> None:
        super().limit(effort)
        extra = effort and max(effort * tuned.BYTES_PER_SECOND, tuned.LEAST_BYTES)
        self.bdd.cap_memory(None if extra is None else int(extra))

    @contextmanager
    def capped(self) -> Iterator[None]:
        """Raise `OverBudget` where dd reports that CUDD stopped at the cap that `limit` set."""
        try:
            yield
        except (ValueError, RuntimeError):
            if self.allowance is None:
                raise
            raise OverBudget from None
