"""CUDD, through `dd`. A variable's name there is its number, as text."""

import sys
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from cosynth.engines.bdd.libraries.manager import Bdd, Block, Manager, Var
from cosynth.processes import address_space

# dd imports networkx if it can, for drawing alone, and that is most of a small game's run time.
_hide_networkx = "networkx" not in sys.modules
if _hide_networkx:
    sys.modules["networkx"] = None  # type: ignore[assignment]
try:
    from dd import cudd
finally:
    if _hide_networkx:
        del sys.modules["networkx"]

_LONG_CUBE = 200  # variables; past this it is cheaper to look up a BDD's support first
_MEMORY = 2**29  # bytes; no limit, but the figure by which CUDD sizes its cache and tables
_SMALL_CACHE = 2**10  # entries; the default takes megabytes to start
_MAX_GROWTH = 1.05  # of the size, at which a variable stops moving; CUDD's 1.2 sifts far longer


class Cudd(Manager):
    sifts_all = True

    def __init__(self, blocks: Sequence[Block], small: bool) -> None:
        """A `small` one starts with next to no cache, so that a thousand can live side by side."""
        super().__init__(blocks)
        memory = int(max(min(_MEMORY, address_space.room() / 2), 1))
        self._bdd = bdd = cudd.BDD(memory, _SMALL_CACHE if small else None)
        bdd.configure(reordering=False, max_growth=_MAX_GROWTH)
        bdd.declare(*(str(v) for block in blocks for v in block))
        bdd.group({str(block[0]): len(block) for block in blocks if len(block) > 1})
        self.true, self.false = bdd.true, bdd.false
        self.variables = {v: bdd.var(str(v)) for block in blocks for v in block}

    def top(self, a: Bdd) -> Var:
        return int(a.var)

    def branches(self, a: Bdd) -> tuple[Bdd, Bdd]:
        return (~a.low, ~a.high) if a.negated else (a.low, a.high)

    def level(self, a: Bdd) -> int:
        return int(a.level)

    def size(self, a: Bdd) -> int:
        return len(a)

    def support(self, a: Bdd) -> set[Var]:
        return set(map(int, a.support))

    def ite(self, test: Bdd, then: Bdd, otherwise: Bdd) -> Bdd:
        return self._bdd.ite(test, then, otherwise)

    def exists(self, variables: Collection[Var], a: Bdd) -> Bdd:
        names = set(map(str, variables))
        if len(names) > _LONG_CUBE:  # dd takes quadratic time to build it
            names &= a.support
        return self._bdd.exist(names, a)

    def and_exists(self, a: Bdd, b: Bdd, variables: Collection[Var]) -> Bdd:
        return cudd.and_exists(a, b, set(map(str, variables)))

    def disjoint(self, a: Bdd, b: Bdd) -> bool:
        # With every variable quantified, this builds no node and stops at the first common point.
        return bool(cudd.and_exists(a, b, self._bdd.vars) == self.false)

    def compose(self, a: Bdd, functions: Mapping[Var, Bdd]) -> Bdd:
        return self._bdd.let({str(v): f for v, f in functions.items()}, a) if functions else a

    def fix(self, a: Bdd, values: Mapping[Var, bool]) -> Bdd:
        return self.compose(a, values)

    def restrict(self, a: Bdd, care: Bdd) -> Bdd:
        return a if care == self.false else cudd.restrict(a, care)

    def cap_memory(self, extra: int | None) -> None:
        with warnings.catch_warnings(action="ignore"):  # about a past change of unit
            cap = sys.maxsize if extra is None else int(self._bdd.statistics()["mem"]) + extra
        self._bdd.configure(max_memory=cap)

    def reorder(self, blocks: Sequence[Block]) -> None:
        if blocks != self.order():
            names = (str(v) for block in blocks for v in block)
            self._bdd.reorder({name: level for level, name in enumerate(names)})

    def sift(self, roots: Iterable[Bdd]) -> None:
        self._bdd.reorder()

    def start_sifting(self, repeatable: bool) -> None:
        """CUDD sifts in the middle of an operation, which solves the most. But how far it has got
        by then depends on memory addresses. Sifting at checkpoints repeats exactly."""
        if repeatable:
            super().start_sifting(repeatable)
        else:
            self._bdd.configure(reordering=True)

    @contextmanager
    def paused(self) -> Iterator[None]:
        was = self._bdd.configure(reordering=False)["reordering"]
        try:
            with super().paused():
                yield
        finally:
            self._bdd.configure(reordering=was)
