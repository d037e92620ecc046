"""The few places where `dd.cudd` and its pure-Python stand-in `dd.autoref` differ."""

import sys
import warnings
from collections.abc import Collection
from typing import Any, TypeAlias

# dd imports networkx if it can, for drawing alone, and that is most of a small game's run time.
_hide_networkx = "networkx" not in sys.modules
if _hide_networkx:
    sys.modules["networkx"] = None  # type: ignore[assignment]
try:
    import dd.autoref

    try:
        import dd.cudd as cudd
    except ImportError:
        cudd = None
finally:
    if _hide_networkx:
        del sys.modules["networkx"]

Bdd: TypeAlias = Any
Manager: TypeAlias = Any
HAS_CUDD = cudd is not None
_Cudd: Any = cudd and type("Cudd", (cudd.BDD,), {})  # unlike its base, it takes attributes


def manager(small: bool) -> Manager:
    """A `small` one starts with next to no cache, so that a thousand can live side by side."""
    if HAS_CUDD:
        bdd = _Cudd(memory_estimate=2**29, initial_cache_size=2**10 if small else None)
    else:
        bdd = dd.autoref.BDD()
    bdd.configure(reordering=False)
    bdd.sift_at = None  # see `sifting.py`
    return bdd


def cap_memory(bdd: Manager, extra: int | None) -> None:
    """Make operations fail once the manager has grown by `extra` bytes."""
    if HAS_CUDD:
        with warnings.catch_warnings(action="ignore"):  # about a past change of unit
            cap = sys.maxsize if extra is None else int(bdd.statistics()["mem"]) + extra
        bdd.configure(max_memory=cap)


def and_exists(a: Bdd, b: Bdd, names: Collection[str]) -> Bdd:
    return cudd.and_exists(a, b, names) if HAS_CUDD else a.bdd.exist(names, a & b)


def disjoint(a: Bdd, b: Bdd) -> bool:
    """With every variable quantified, this builds no node and stops at the first common point."""
    return bool(and_exists(a, b, a.bdd.vars) == a.bdd.false)


def restrict(a: Bdd, care: Bdd) -> Bdd:
    return cudd.restrict(a, care) if HAS_CUDD and care != a.bdd.false else a


def cofactors(a: Bdd) -> tuple[Bdd, Bdd]:
    """The low and high branches of `a` at its top variable."""
    return (~a.low, ~a.high) if a.negated else (a.low, a.high)
