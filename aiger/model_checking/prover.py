"""The methods in order of cost: simulation, induction, IC3, signal correspondence."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from cosynth.aiger.invariants import Houdini
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, neg
from cosynth.aiger.logic.sat import DEFAULT_BACKEND
from cosynth.aiger.model_checking import abc, ic3, simulation
from cosynth.aiger.model_checking.induction import KInduction
from cosynth.aiger.model_checking.model import Invariant, Model, Trace
from cosynth.aiger.symmetry import Shape
from cosynth.processes.programs import find_abc

_GATES_PER_SECOND = 300_000  # simulated for each second of the budget: about a twentieth of it
_STEPS_PER_SECOND = 64  # of simulation at most; a small circuit shows its faults early
_MIN_STEPS = 8  # of simulation, however large the circuit: enough for a reset and a handshake
_CONFLICTS_PER_SECOND = 2000  # for one query; a harder one is left to IC3
_WORK_PER_SECOND = 5_000_000  # propagations of our own IC3
_SMALL = 2000  # gates; up to here our own IC3 may end before ABC has started
_PATIENCE = 0.3  # of the budget, that k-induction may spend with no progress
_REPEATED = 24  # signals of one shape; fewer are proved together, as they often need one another
_PREIMAGES = 3  # steps back from the bad signals; IC3 is faster at anything deeper
_COFACTORS = 2  # input values tried for each set; the first usually covers it
_MAX_GATES = 20_000  # in the sets of one step; they grow by a copy of the circuit each time


def decide(model: Model, seconds: float, max_depth: int | None = None) -> Invariant | Trace | None:
    """A proof, a failing run, or None if each method has had about `seconds` of processor time."""
    return ModelChecker(model, max_depth=max_depth).check(seconds)


class ModelChecker:
    """Keeps its lemmas and its unrollings from one call of `check` to the next.

    `known` sets are trusted to be inductive together. `shapes` has one for each bad signal: a proof
    is renamed for the others of its shape, and then checked like any guess. Unless `deep_first`,
    k-induction waits until the search for a one-step invariant has stalled. `progress` hears how
    many bad signals have passed its step.
    """

    def __init__(
        self,
        model: Model,
        known: Iterable[Lit] = (),
        shapes: Sequence[Shape] | None = None,
        backend: str = DEFAULT_BACKEND,
        max_depth: int | None = None,
        deep_first: bool = True,
        progress: Callable[[int], None] = lambda _: None,
    ) -> None:
        self.model, self._backend, self._progress = model, backend, progress
        self._max_depth = max_depth or math.inf
        self._deep_first = deep_first and self._max_depth > 1
        self._shapes = shapes or [Shape(index, []) for index in range(len(model.bad))]
        self._known = list(known)
        self._lemmas = [
            *self._known,
            model.aig.or_(neg(model.start), model.aig.conj(model.initial)),
        ]
        self.proved: list[Lit] = []  # the guesses that have become lemmas
        self.open = list(range(len(model.bad)))
        self._waiting: list[Lit] = []
        counts = Counter(shape.key for shape in self._shapes)
        # The shapes for which no proof is renamed, or none any more.
        self._represented: set[Hashable] = {key for key in counts if counts[key] < _REPEATED}
        # Proved or not, these go to IC3 with the rest: it uses each as a hypothesis for the others.
        self._single = [
            lit
            for lit, s in zip(model.bad, self._shapes, strict=True)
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
        """A proof, a failing run, or None for not yet.

        Each method may take `seconds`, and k-induction more while it makes progress. `quick` stops
        before IC3.
        """
        if self.open and self._deep_first and (found := self._deepen(seconds)):
            return found
        model, conflicts = self.model, int(_CONFLICTS_PER_SECOND * seconds) + 1
        steps = simulated_steps(model, seconds)
        if self.open and steps > self._simulated and (trace := simulation.simulate(model, steps)):
            return trace
        self._simulated = steps
        waiting, self._waiting = self._waiting, []
        self._learn(waiting, conflicts)
        swept = False
        while self.open:
            focus, before = self._focus(), len(self.open)
            targets = [model.bad[index] for index in focus]
            self._learn(self._preimages(targets, conflicts), conflicts, focus)
            if len(self.open) == before:
                if quick:
                    return None
                clauses = self._ic3(targets, seconds)
                if isinstance(clauses, Trace):
                    return clauses
                if clauses is not None:  # IC3 has done as much, so its clauses get more effort
                    self._learn(clauses, conflicts**2, focus)
            if len(self.open) == before:
                self._stalled += 1
                if swept or self._deep_first:
                    self._learn(() if swept else simulation.equal_signals(model, steps), conflicts)
                    return None if self.open else Invariant(self._lemmas)
                if found := self._deepen(seconds):
                    return found
                self._learn(simulation.equal_signals(model, steps), conflicts)
                swept = True
        return Invariant(self._lemmas)

    @cached_property
    def _induction(self) -> KInduction:
        model = replace(self.model, bad=[self.model.bad[index] for index in self.open])
        return KInduction(model, self._max_depth, self._backend, self._progress)

    def _deepen(self, seconds: float) -> Invariant | Trace | None:
        # What the first step looks like is of no use without lemmas that except it.
        lemmas = self._lemmas if len(self._lemmas) > len(self._known) + 1 else self._known
        self._induction.suppose(lemmas)
        found = self._induction.run(_PATIENCE * seconds, 3 * seconds)
        if isinstance(found, Trace):
            return self.model.replay(found.steps[0], found.steps)
        return None if found is None else Invariant(lemmas, found)

    def _ic3(self, targets: Sequence[Lit], seconds: float) -> list[Lit] | Trace | None:
        """IC3 is erratic, so each stall changes how it is asked."""
        model, lemmas, bad = self.model, self._known, [*targets, *self._single]
        if self._stalled % 2:
            cone = set(model.cone([*targets, model.start]))
            lemmas = [x for x in self._lemmas if cone.issuperset(model.aig.support([x]))]
            bad = list(targets)
        part = replace(model, constraints=[*model.constraints, *lemmas], bad=bad)
        program, found = find_abc(), None
        if not program or part.size < _SMALL:
            found = ic3.search(part, ic3.BEFORE_ABC if program else _WORK_PER_SECOND * seconds)
        if program and found is None:
            found = abc.search(program, part, seconds, rewrite=self._stalled % 4 > 1)
        return model.replay(found.steps[0], found.steps) if isinstance(found, Trace) else found

    def _focus(self) -> list[int]:
        """One of each shape, or all of those that the proof for one did not settle."""
        first = {self._shapes[index].key: index for index in reversed(self.open)}
        keys = ((index, self._shapes[index].key) for index in self.open)
        return [index for index, key in keys if key in self._represented or first[key] == index]

    def _houdini(self, conflicts: int) -> Houdini:
        facts = [*self.model.constraints, *self._lemmas]
        return Houdini(self.model.aig, self.model.next, facts, conflicts, self._backend)

    def _preimages(self, targets: Sequence[Lit], conflicts: int) -> list[Lit]:
        """Guesses that no state reaches `targets` in a few steps.

        An invariant may not read inputs, so they are fixed to values that SAT finds (Ganai, Gupta
        and Ashar's circuit cofactoring). A comparison of two words stays a circuit of that size.
        """
        model, aig, sat = self.model, self.model.aig, self._houdini(conflicts).sat
        guesses: list[Lit] = []
        for _ in range(_PREIMAGES):
            found = []
            for target in targets:
                inputs = [v for v in aig.support([target]) if v not in model.next]
                for _ in range(_COFACTORS):
                    if not sat.attempt(conflicts, [target]):
                        break
                    found.append(aig.compose(target, assignment(sat.values(inputs))))
                    sat.add([neg(found[-1])])
            guesses += map(neg, found)
            if len(aig.gates(found)) > _MAX_GATES:
                break
            targets = aig.substitute(found, model.next)
        return guesses

    def _learn(self, guesses: Sequence[Lit], conflicts: int, focus: Sequence[int] = ()) -> None:
        """Keep the guesses that are inductive, with their copies, and close what they settle."""
        houdini = self._houdini(conflicts)
        found = self._keep(houdini, guesses)
        if settled := self._settled(houdini, focus, conflicts):
            self._keep(houdini, self._copies(found, settled))
        done = set(settled)
        done.update(self._settled(houdini, [k for k in self.open if k not in done], conflicts))
        self.open = [index for index in self.open if index not in done]

    def _keep(self, houdini: Houdini, guesses: Iterable[Lit]) -> list[Lit]:
        """Those that are proved. One that fails initially becomes a lemma about later steps."""
        model, aig, old = self.model, self.model.aig, {FALSE, TRUE, *self.proved}
        fresh = [guess for guess in dict.fromkeys(guesses) if guess not in old]
        values = aig.substitute(fresh, model.reset)
        late = {guess for guess, value in zip(fresh, values, strict=True) if value != TRUE}
        found = houdini.sets(fresh, model.reset if late else None)
        lemmas = [aig.or_(model.start, guess) if guess in late else guess for guess in found]
        houdini.add(lemmas)
        self._lemmas += lemmas
        self.proved += found
        return found

    def _settled(self, houdini: Houdini, indices: Sequence[int], conflicts: int) -> list[int]:
        """Those that the lemmas rule out. A shape is dropped at its first failure, to save time."""
        found, failed = [], set()
        for index in indices:
            key = self._shapes[index].key
            if key not in failed or key in self._represented:
                if houdini.sat.attempt(conflicts, [self.model.bad[index]]) is False:
                    found.append(index)
                else:
                    failed.add(key)
        return found

    def _copies(self, lemmas: Sequence[Lit], settled: Sequence[int]) -> list[Lit]:
        aig, latches = self.model.aig, self.model.next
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


def simulated_steps(model: Model, seconds: float) -> int:
    """The length of the random runs that go with a budget."""
    return max(_MIN_STEPS, int(seconds * min(_STEPS_PER_SECOND, _GATES_PER_SECOND / model.size)))
