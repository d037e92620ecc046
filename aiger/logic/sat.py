"""An incremental PySAT solver that speaks in AIG literals."""

import signal
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from pysat.solvers import Solver

from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.logic.cnf import Encoding
from cosynth.errors import InputError

DEFAULT_BACKEND = "minisat22"
# Those of PySAT's back ends that have assumptions, cores and conflict budgets.
BACKENDS = (
    "cadical153",
    "cadical195",
    "glucose3",
    "glucose4",
    "glucose42",
    "maplechrono",
    "maplecm",
    "maplesat",
    "mergesat3",
    "minisat22",
)


def check_backend(name: str) -> None:
    if name not in BACKENDS:
        raise InputError(
            f"SAT solver {name!r} is unknown or lacks assumptions, cores or budgets; "
            f"choose from {', '.join(BACKENDS)}"
        )


def _call(solve: Callable[[list[int]], bool | None], assumptions: list[int]) -> bool | None:
    try:
        return solve(assumptions)
    except Exception as error:
        if "interrupt" in str(error).lower():  # PySAT's own error for Ctrl-C
            # It jumps out of its own handler, which stays installed with the signal blocked.
            handler = signal.getsignal(signal.SIGINT)
            signal.signal(signal.SIGINT, signal.SIG_DFL if handler is None else handler)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
            raise KeyboardInterrupt from None
        raise


class Sat:
    """A SAT solver over one AIG, whose gates are encoded when a query first reads them.

    Each query assumes `goals`, which are any literals, and `given`, which are of variables.


    A given variable that no clause reads is left out, so a query costs only the cones in use.
    """

    def __init__(
        self, aig: Aig, backend: str = DEFAULT_BACKEND, counts: Counter[str] | None = None
    ) -> None:
        """Each query adds to `counts["sat_calls"]`."""
        self._counts = Counter[str]() if counts is None else counts
        self._solver = Solver(name=backend)
        self._dimacs = Encoding(aig, self._solver.add_clause)
        self._model: list[int] | None = None
        self._overhead = self._calls = 0

    @property
    def size(self) -> int:
        return self._dimacs.variables

    @property
    def work(self) -> int:
        """Effort so far, in propagations. Unlike time, it is the same on every run."""
        stats = self._solver.accum_stats()
        # Two of the back ends count no propagations.
        propagations = stats["propagations"] or 100 * stats["decisions"] + self._calls * self.size
        searched: int = propagations + 50 * stats["conflicts"]
        return searched + self._overhead + 60 * self.size

    def knows(self, lit: Lit) -> bool:
        return lit in self._dimacs

    def encode(self, roots: Sequence[Lit]) -> None:
        self._dimacs.encode(roots)
        for root in roots:
            self._dimacs[root]

    def add(self, clause: Iterable[Lit]) -> None:
        self._solver.add_clause([self._dimacs[lit] for lit in clause])

    def configure(self, **options: int) -> None:
        """Set options of the back end's own."""
        self._solver.configure(options)

    def prefer(self, lits: Iterable[Lit]) -> None:
        self._solver.set_phases([self._dimacs[lit] for lit in lits])

    def solve(self, goals: Iterable[Lit] = (), given: Iterable[Lit] = ()) -> bool:
        return bool(_call(self._solver.solve, self._assumptions(goals, given)))

    def attempt(
        self, conflicts: int, goals: Iterable[Lit], given: Iterable[Lit] = ()
    ) -> bool | None:
        """Like `solve`, but None once `conflicts` are spent."""
        assumptions = self._assumptions(goals, given)
        self._solver.conf_budget(conflicts)
        return _call(self._solver.solve_limited, assumptions)

    def _assumptions(self, goals: Iterable[Lit], given: Iterable[Lit]) -> list[int]:
        self._model = None
        self._calls += 1
        self._counts["sat_calls"] += 1
        assumptions = [self._dimacs[goal] for goal in goals]
        assumptions += filter(None, map(self._dimacs.get, given))
        self._overhead += 300 + 2 * len(assumptions)
        return assumptions

    def values(self, lits: Iterable[Lit]) -> list[Lit]:
        """Each of `lits` or its negation, whichever is true in the last query's model.

        They must be positive variables or encoded already. A variable that nothing reads is 0.
        """
        if self._model is None:
            self._model = self._solver.get_model()
            self._overhead += self.size
        model, dimacs = self._model, self._dimacs.get
        known = len(model)
        return [
            lit if (d := dimacs(lit, 0)) and abs(d) <= known and model[abs(d) - 1] == d else lit ^ 1
            for lit in lits
        ]

    def core(self, given: Iterable[Lit]) -> list[Lit]:
        """The part of `given` that the last query needed in order to be unsatisfiable."""
        needed, dimacs = set(self._solver.get_core() or ()), self._dimacs.get  # None means empty
        return [lit for lit in given if dimacs(lit) in needed]

    def minimal_core(
        self, goals: Sequence[Lit], given: Sequence[Lit], fixed: Sequence[Lit] = ()
    ) -> list[Lit]:
        """Like `core`, then drop literals, last first, while the query stays unsatisfiable."""
        kept: list[Lit] = []
        untried = self.core(given)
        while untried:
            lit = untried.pop()
            if self.attempt(1000, goals, [*fixed, *kept, *untried]) is False:
                untried = self.core(untried)
            else:
                kept.append(lit)
        return kept
