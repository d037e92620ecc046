"""Counterexample-guided inductive synthesis (Solar-Lezama and others, 2006), over several sketches.

SAT proposes formulas that survive the plays so far, and the model checker looks for one more play.
Short plays come from a small instance of the design, and the proof from the given one.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from cosynth.aiger.control import Control
from cosynth.aiger.model_checking import BoundedSearch, Invariant, ModelChecker, Trace, simulate
from cosynth.compose.cegis.instance import Instance
from cosynth.compose.cegis.learner import Learner
from cosynth.compose.cegis.local_search import LocalSearch
from cosynth.compose.cegis.shortening import shorter
from cosynth.compose.cegis.sketch import Grammar, Shape
from cosynth.compose.cegis.template import Filling, Template
from cosynth.compose.log import MODEL_CHECKER, Activity, Kind, Log

SHAPES = (
    Shape(),
    Shape(rotates=True),
    Shape(flags=1),
    Shape(counter=2),
    Shape(wide=True),
    Shape(flags=2),
    Shape(counter=3, flags=1, wide=True),
)
_CONFLICTS = 1000  # of one query; sketches take turns between queries
_PATIENCE = 3  # such queries in a row with no answer, after which a chain gets another arm
_POLISHING = 4  # tries to make cheaper the formulas that seem to win
_STEPS = 96  # of a random run
_SHORT = 8  # steps; for a longer random run, bounded search tries to find a shorter one
_SAT_SHARE = 0.35  # of local search's time, while that makes progress
_GLANCE = 0.1  # seconds of bounded search for each candidate
_SEARCHING = 0.3  # of a try at a proof, for bounded search
_LONGER = 4  # times all earlier tries, for the next try at a proof
_PROVING = 4  # seconds for proofs that stall, to each second of search
_HEAD_START = 0.5  # seconds, and
_RATIO = 3  # how much more time each sketch gets than the next


@dataclass(frozen=True)
class Tools:
    """What the engine flags and the statistics ask of the search."""

    backend: str
    seed: int = 0
    max_depth: int | None = None  # of the induction in a proof
    log: Log = field(default_factory=Log)
    counts: Counter[str] = field(default_factory=Counter)

    @contextmanager
    def proving(self) -> Iterator[None]:
        with self.log.doing(Activity(Kind.PROVING, MODEL_CHECKER)):
            yield


class Attempt:
    """The search in one sketch. SAT and local search take turns, and SAT has the last word."""

    def __init__(self, grammar: Grammar, shape: Shape, tools: Tools) -> None:
        self.instances, self.given, self.tools = grammar.instances, grammar.instances[-1], tools
        self._template = Template(grammar.sketch(shape), self.given)
        self.learner = Learner(self._template, tools.backend, tools.counts, tools.seed)
        self._local = LocalSearch(self._template, tools.seed)
        self.exhausted = False
        self.keeps: Callable[[Control], bool] = lambda _: True  # what shortening must not lose
        self._stalls = self._grown = 0
        self._longest = _SHORT  # of the plays so far
        self._lead = 0.0  # seconds by which SAT is ahead of its share
        self._offered: dict[Control, Sequence[Filling]] = {}

    def propose(self) -> Control | None:
        """Formulas that no quick check refutes, shortened, if this round gives new ones."""
        start = time.process_time()
        by_sat = self._lead <= 0 or bool(self.learner.required) or not self._template.gaps
        fillings = self._by_sat() if by_sat else self._local.advance()
        self.tools.counts["rounds" if by_sat else "local_moves"] += 1
        if fillings is not None and (failure := self.refute(self._template.control(fillings))):
            self.learn(*failure, by_sat)
            fillings = None
        share = 1 if by_sat else -1 if self._local.is_stuck else -_SAT_SHARE
        self._lead += share * (time.process_time() - start)
        if fillings is None:
            return None
        if by_sat:
            self.learner.exclude()
        if not self.learner.required:  # local search knows nothing of those
            fillings = self._polished(fillings)
        control = shorter(self._template.control(fillings), self._will_do)
        if control in self._offered:
            return None
        self._offered[control] = fillings
        return control

    def _will_do(self, control: Control) -> bool:
        return not self.refute(control, shortest=False) and self.keeps(control)

    def stay_near(self, control: Control) -> None:
        """Have SAT go on from formulas that were proposed."""
        self.learner.prefer(self._offered[control])

    def _by_sat(self) -> Sequence[Filling] | None:
        learner, found = self.learner, self.learner.solve(_CONFLICTS)
        self._stalls = self._stalls + 1 if found is None else 0
        if found is False:
            self.exhausted = not learner.grow(blame=True)
        elif self._stalls > _PATIENCE + self._grown:
            learner.grow(blame=False)
            self._stalls, self._grown = 0, self._grown + 1
        if not found:
            return None
        self._local.suggest(fillings := learner.answer())
        return fillings

    def _polished(self, fillings: Sequence[Filling]) -> Sequence[Filling]:
        """The cheapest chains that seem to win, of those that a few more moves pass."""
        cost = self._template.cost
        for _ in range(_POLISHING):
            other = min([fillings, *self._local.around(fillings)], key=cost)
            if other is fillings:
                break
            if failure := self.refute(self._template.control(other)):
                self.learn(*failure, False)
            else:
                fillings = other
        return fillings

    def learn(self, instance: Instance, trace: Trace, by_sat: bool = True) -> None:
        """SAT gets only the plays that refute its own answers, since each slows it for good."""
        self._local.survive(instance, trace.steps)
        if by_sat:
            self.learner.survive(instance, trace.steps)

    def refute(self, control: Control, shortest: bool = True) -> tuple[Instance, Trace] | None:
        """A failing play, from the smallest instance in which a quick look finds one."""
        models = []
        for instance in self.instances:
            models.append(model := instance.closed(control))
            if trace := simulate(model, max(_STEPS, 2 * self._longest)):
                if shortest and len(trace.steps) > self._longest:
                    trace = BoundedSearch(model).failure(len(trace.steps) - 1, _GLANCE) or trace
                    self._longest = max(self._longest, min(len(trace.steps), _STEPS))
                return instance, trace
        small = max(len(models) - 2, 0)  # the largest but for the given one
        trace = BoundedSearch(models[small]).failure(_STEPS // 2, _GLANCE)
        return trace and (self.instances[small], trace)


class Proving:
    """The proof of a candidate. Bounded search goes first, as IC3 is slow to find a long play."""

    def __init__(self, attempt: Attempt, control: Control) -> None:
        self.attempt, self.control, self.spent = attempt, control, 0.0
        models, tools = {x: x.closed(control) for x in attempt.instances}, attempt.tools
        self._searches = {x: BoundedSearch(model) for x, model in models.items()}
        self._checker = ModelChecker(
            models[attempt.given], backend=tools.backend, max_depth=tools.max_depth
        )

    def advance(self) -> Invariant | Trace | None:
        """Try for several times as long as so far, since IC3 starts afresh.

        A failing play goes to the attempt too.
        """
        attempt, seconds = self.attempt, 1 + _LONGER * self.spent
        with attempt.tools.proving():
            instance, found = self._outcome(seconds)
        self.spent += seconds
        if isinstance(found, Trace):
            attempt.learn(instance, found)
        return found

    def _outcome(self, seconds: float) -> tuple[Instance, Invariant | Trace | None]:
        given = self.attempt.given
        for instance in [given] if self.spent else self.attempt.instances[:-1]:
            if trace := self._searches[instance].failure(_STEPS, _SEARCHING * seconds):
                return instance, trace
        return given, self._checker.check(seconds)


class Found(NamedTuple):
    attempt: Attempt
    control: Control
    invariant: Invariant


def attempts(
    grammars: Sequence[Grammar], shapes: Sequence[Shape], tools: Tools
) -> Iterator[Attempt]:
    """One for each distinct sketch, the early shapes and grammars first."""
    pairs = [(j, k) for j in range(len(grammars)) for k in range(len(shapes))]
    seen = []
    for j, k in sorted(pairs, key=lambda pair: 2 * pair[0] + pair[1]):
        if (key := (j, grammars[j].sketch(shapes[k]))) not in seen:
            seen.append(key)
            yield Attempt(grammars[j], shapes[k], tools)


def search(waiting: Iterator[Attempt]) -> Found | None:
    """The first formulas that are proved. None if no sketch has any that win."""
    live: dict[Attempt, float] = {}  # with the seconds spent on each
    proofs: list[Proving] = []
    credit = 0.0  # seconds by which the proofs may get ahead of the search
    while True:
        start = time.process_time()
        if proofs and (credit >= 0 or not live):
            proof = min(proofs, key=lambda p: p.spent)
            before, found = proof.spent, proof.advance()
            if isinstance(found, Invariant):
                return Found(proof.attempt, proof.control, found)
            if found:
                proofs.remove(proof)
            else:
                credit -= proof.spent - before
            continue
        due = {a: (spent + _HEAD_START) * _RATIO**k for k, (a, spent) in enumerate(live.items())}
        if all(turn > _HEAD_START * _RATIO ** len(live) for turn in due.values()):
            if new := next(waiting, None):
                live[new], due[new] = 0, 0
            elif not live:
                return None
        attempt = min(due, key=due.__getitem__)
        if candidate := attempt.propose():
            proofs.append(Proving(attempt, candidate))
        live[attempt] += (spent := time.process_time() - start)
        credit = min(credit + _PROVING * spent, 0)
        attempt.tools.log.progress(rounds=attempt.tools.counts["rounds"])
        if attempt.exhausted:
            del live[attempt]
