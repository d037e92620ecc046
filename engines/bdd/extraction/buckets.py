"""A first controller, by bucket elimination over a relation that is kept in parts.

The whole relation is never built. Each control gets a function no larger than the conjunction of
the parts that read it, and a checker can confirm the result by taking the same steps.
"""

from collections.abc import Collection, Sequence
from functools import reduce
from operator import and_

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.aiger.proof import Hint, Win
from cosynth.engines.bdd.extraction.functions import smallest
from cosynth.engines.bdd.libraries.manager import Bdd, Manager


def controller(
    bdd: Manager, aig: Aig, controls: Collection[Lit], parts: Sequence[Bdd], region: Lit
) -> Win:
    """Functions that satisfy all `parts` wherever that can be done."""
    done = {bdd.false: FALSE, bdd.true: TRUE}

    def gates(a: Bdd) -> Lit:
        return bdd.fold(a, done, aig.ite, lambda lit: lit ^ 1)

    with bdd.paused():
        functions = eliminate(bdd, controls, parts)
        hint = Hint(bdd.sequence(), list(map(gates, parts)), list(functions))
        return Win(region, {c: gates(f) for c, f in functions.items()}, (hint,))


def closed(
    bdd: Manager, aig: Aig, variables: Collection[Lit], parts: Sequence[Bdd]
) -> dict[Lit, Lit]:
    """The same functions, where none reads another."""
    done, chosen = {bdd.false: FALSE, bdd.true: TRUE}, dict[Lit, Lit]()
    for variable, function in reversed(eliminate(bdd, variables, parts).items()):
        chosen[variable] = bdd.fold(
            function, done, lambda v, *sides: aig.ite(chosen.get(v, v), *sides), lambda lit: lit ^ 1
        )
    return chosen


def eliminate(bdd: Manager, controls: Collection[Lit], parts: Sequence[Bdd]) -> dict[Lit, Bdd]:
    """A function for each control that `parts` read. It may read the controls that come after."""
    waiting = {part: bdd.support(part) for part in parts}
    reach: dict[Lit, set[Lit]] = {}  # what the parts that read a control read in all
    for read in waiting.values():
        for control in read.intersection(controls):
            reach.setdefault(control, set()).update(read)
    depth = {control: bdd.level(bdd.variables[control]) for control in reach}
    functions = {}
    while reach:
        control = min(reach, key=lambda c: (len(reach[c]), -depth[c]))
        read = reach.pop(control) - {control}
        bucket = sorted((part for part in waiting if control in waiting[part]), key=bdd.size)
        for part in bucket:
            del waiting[part]
        largest, rest, v = bucket.pop(), reduce(and_, bucket, bdd.true), bdd.variables[control]
        low, high = (bdd.and_exists(largest, rest & value, [control]) for value in (~v, v))
        if bdd.disjoint(forced := bdd.fix(rest, {control: True}), bdd.fix(rest, {control: False})):
            functions[control] = forced
        else:
            functions[control] = smallest(bdd, high & ~low, low & ~high)
        waiting[low | high] = read | waiting.get(low | high, set())
        for other in read.intersection(reach):
            reach[other] = (reach[other] | read) - {control}
    return functions
