"""By cost: simulation, induction, IC3, signal correspondence, bounded search."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.logic.sat import DEFAULT_BACKEND, Sat
from cosynth.aiger.symmetry import Shape
from cosynth.engines.model_checking import abc, induction, simulation
from cosynth.engines.model_checking.system import Invariant, System, Trace

_GATES_PER_SECOND = 300_000  # simulated for each second of the budget: about a twentieth of it
_STEPS_PER_SECOND = 64  # of simulation at most; a small circuit shows its faults early
_MIN_STEPS = 8  # of simulation, however large the circuit: enough for a reset and a handshake
_CONFLICTS_PER_SECOND = 2000  # for one query; a harder one is left to ABC
_BOUNDED_SHARE = 0.25  # of the budget; IC3 finds most failures too
_REPEATED = 24  # signals of one shape; fewer are proved together, as they often need one another


class ModelChecker:
    """Keeps its lemmas from one call of `check` to the next.

    `known` sets are trusted to be inductive together. `shapes` has one for each bad signal: a proof
    is renamed for the others of its shape, and then checked like any guess.
    """

    def __init__(
        self,
        system: System,
        known: Iterable[Lit] = (),
        shapes: Sequence[Shape] | None = None,
        backend: str = DEFAULT_BACKEND,
    ) -> None:
        self.system, self._backend, game = system, backend, system.game
        self._shapes = shapes or [Shape(index, []) for index in range(len(system.bad))]
        self._known = list(known)
        self._lemmas = [*self._known, game.aig.or_(system.start ^ 1, game.aig.conj(game.initial))]
        self.proved: list[Lit] = []  # the guesses that have become lemmas
        self.open = list(range(len(system.bad)))
        self._waiting: list[Lit] = []
        counts = Counter(shape.key for shape in self._shapes)
        # The shapes for which no proof is renamed, or none any more.
        self._represented: set[Hashable] = {key for key in counts if counts[key] < _REPEATED}
        # Proved or not, these go to IC3 with the rest: it uses each as a hypothesis for the others.
        self._single = [
            lit
            for lit, s in zip(system.bad, self._shapes, strict=True)
            if s.key in self._represented
        ]
        self._stalled = self._simulated = 0

    def suggest(self, guesses: Iterable[Lit]) -> None:
        self._waiting += guesses

    def trust(self, lemma: Lit, index: int) -> None:
        """Take an invariant that rules out a bad signal from another prover."""
        self._lemmas.append(lemma)
        self.open.remove(index)

    def check(self, seconds: float, quick: bool = False) -> Invariant | Trace | None:
        """None means not yet. Each call of ABC may take `seconds`, and `quick` makes none."""
        system, game = self.system, self.system.game
        conflicts = int(_CONFLICTS_PER_SECOND * seconds) + 1
        gates = len(game.aig.gates([*game.next.values(), *system.bad])) + 1
        steps = max(_MIN_STEPS, int(seconds * min(_STEPS_PER_SECOND, _GATES_PER_SECOND / gates)))
        if self.open and steps > self._simulated and (trace := simulation.failure(system, steps)):
            return trace
        self._simulated = steps
        waiting, self._waiting = self._waiting, []
        self._learn(waiting, conflicts)
        swept = False
        while self.open:
            focus, before = self._focus(), len(self.open)
            targets = [system.bad[index] for index in focus]
            guesses = induction.preimages(system, self._lemmas, targets, conflicts, self._backend)
            self._learn(guesses, conflicts, focus)
            if len(self.open) == before:
                if quick:
                    return None
                found = abc.run(system, *self._for_ic3(targets), abc.IC3, seconds)
                if isinstance(found, Trace):
                    return found
                if found is not None:  # ABC has done as much, so its clauses get more effort
                    self._learn(found, conflicts**2, focus)
            if len(self.open) == before:
                self._stalled += 1
                if swept:
                    found = abc.run(system, (), targets, abc.BOUNDED, _BOUNDED_SHARE * seconds)
                    return found if isinstance(found, Trace) else None
                self._learn(simulation.correspondences(system, steps), conflicts)
                swept = True
        return Invariant(self._lemmas)

    def _focus(self) -> list[int]:
        """One of each shape, or all of those that the proof for one did not settle."""
        first = {self._shapes[index].key: index for index in reversed(self.open)}
        keys = ((index, self._shapes[index].key) for index in self.open)
        return [index for index, key in keys if key in self._represented or first[key] == index]

    def _learn(self, guesses: Sequence[Lit], conflicts: int, focus: Sequence[int] = ()) -> None:
        """Keep the guesses that are inductive, with their copies, and close what they settle."""
        sat = induction.solver(self.system, self._lemmas, self._backend)
        found = self._keep(sat, guesses, conflicts)
        if settled := self._settled(sat, focus, conflicts):
            self._keep(sat, self._copies(found, settled), conflicts)
        done = set(settled)
        done.update(self._settled(sat, [k for k in self.open if k not in done], conflicts))
        self.open = [index for index in self.open if index not in done]

    def _keep(self, sat: Sat, guesses: Iterable[Lit], conflicts: int) -> list[Lit]:
        old = set(self.proved)
        fresh = (guess for guess in guesses if guess not in old)
        found = induction.inductive(self.system, sat, fresh, conflicts)
        self._lemmas += found.values()
        self.proved += found
        return list(found)

    def _settled(self, sat: Sat, indices: Sequence[int], conflicts: int) -> list[int]:
        """Those that the lemmas rule out. A shape is dropped at its first failure, to save time."""
        found, failed = [], set()
        for index in indices:
            key = self._shapes[index].key
            if key not in failed or key in self._represented:
                if sat.attempt(conflicts, [self.system.bad[index]]) is False:
                    found.append(index)
                else:
                    failed.add(key)
        return found

    def _copies(self, lemmas: Sequence[Lit], settled: Sequence[int]) -> list[Lit]:
        aig, latches = self.system.game.aig, self.system.game.next
        reads = [aig.support([lemma]) for lemma in lemmas]
        copies = []
        for shape in (self._shapes[index] for index in settled):
            if shape.key in self._represented:
                continue
            self._represented.add(shape.key)
            own = set(shape.variables)
            near = [
                lemma for lemma, read in zip(lemmas, reads, strict=True) if own.intersection(read)
            ]
            for other in (self._shapes[k] for k in self.open if self._shapes[k].key == shape.key):
                renaming = {x: y for x, y in shape.renaming(other).items() if x in latches}
                copies += aig.substitute(near, renaming)
        return copies

    def _for_ic3(self, targets: Sequence[Lit]) -> tuple[list[Lit], Sequence[Lit]]:
        """Lemmas and bad signals. IC3 is erratic, so each stall changes how it is asked."""
        if self._stalled % 2 == 0:
            return self._known, [*targets, *self._single]
        game = self.system.game
        cone = set(game.cone([*targets, self.system.start]))
        return [x for x in self._lemmas if cone.issuperset(game.aig.support([x]))], targets
