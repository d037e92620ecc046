"""From a relation to functions, and from BDDs to gates."""

from collections.abc import Sequence

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.engines.bdd.libraries.manager import Bdd, Manager, Var


def multiplexers(bdd: Manager, aig: Aig, a: Bdd) -> Lit:
    """One multiplexer a node."""
    done = {bdd.false: FALSE, bdd.true: TRUE}
    return bdd.fold(a, done, aig.ite, lambda lit: lit ^ 1)


def smallest(bdd: Manager, on: Bdd, off: Bdd) -> Bdd:
    """A function that is 1 on `on` and 0 on `off`, and no larger than either."""
    found = bdd.between(on, off)
    return min([on, ~off] if found is None else [found, on, ~off], key=bdd.size)


def determinise(bdd: Manager, variables: Sequence[Lit], allowed: Bdd) -> dict[Lit, Bdd]:
    """Functions of the other variables that satisfy `allowed` wherever it can be."""
    chosen = {}
    for variable in sorted(variables, key=lambda v: bdd.level(bdd.variables[v])):
        v = bdd.variables[variable]
        low, high = (bdd.and_exists(allowed, value, variables) for value in (~v, v))
        chosen[variable] = smallest(bdd, high & ~low, low & ~high)
        allowed = bdd.and_exists(allowed, v.equiv(chosen[variable]), [variable])
    return chosen


def dependent(bdd: Manager, variables: Sequence[Lit], allowed: Bdd) -> dict[Lit, Bdd]:
    """The variables that `allowed` leaves no choice in. Each may read those that come after."""
    found = {}
    for variable in sorted(variables, key=lambda v: -bdd.level(bdd.variables[v])):
        low, high = branches(bdd, allowed, variable)
        if bdd.disjoint(low, high):
            found[variable], allowed = smallest(bdd, high, low), low | high
    return found


def branches(bdd: Manager, a: Bdd, name: Var) -> tuple[Bdd, Bdd]:
    return bdd.fix(a, {name: False}), bdd.fix(a, {name: True})
