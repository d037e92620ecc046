"""A solution whose gates are not the specification's: match by name, and compare functions.

The result is always the specification itself, driven by the solution's controls. So a wrong match
cannot make a wrong controller hold.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.roles import Roles
from cosynth.aiger.symbols import SymbolTable
from cosynth.check.matching.comparison import Comparison
from cosynth.check.matching.loop import Loop, environment, is_stable, respelled, wire
from cosynth.check.system import Refuted, Unmatched

_NO_MATCH = (
    "the solution cannot be matched to the specification, so it is neither confirmed nor refuted"
)


class Matched(NamedTuple):
    loop: Loop
    latches: list[Lit]  # the solution's, as signals of the loop
    inputs: list[Lit]  # those of the specification that it was made for, controls included
    equal: bool  # whether all the specification's functions are in the solution
    recognised: bool  # whether those that can be compared are


def match_solution(spec: Circuit, roles: Roles, solution: Circuit) -> Matched:
    alike = not spec.design or _same_reading(spec, solution)
    wires = _wires(spec, roles, solution, alike)
    comparison = Comparison(spec, roles, solution, wires, alike)
    layouts = [comparison.ordered(found) for found in _layouts(solution, len(roles.controllable))]
    controls = next((found for found in layouts if not comparison.difference(found)), None)
    recognised = controls is not None
    if controls is None and alike:
        solution = replace(solution, gates=list(solution.gates))
        controls, recognised = _recovered(comparison, roles, solution, layouts), True
    if controls is None:
        if not layouts:
            raise Unmatched(f"{_NO_MATCH}; pass it as it was first written")
        controls = layouts[0]
    loop, new = wire(spec, roles, solution, wires, controls)
    places = {lit: new[lit] for lit in solution.inputs}
    places |= zip(controls, (spec.inputs[index] for index in roles.controllable), strict=True)
    in_place = max(places, default=0) == 2 * len(places)
    inputs = [places[lit] for lit in sorted(places)] if in_place else spec.inputs
    latches = new.all(latch.lit for latch in solution.latches)
    return Matched(loop, latches, inputs, alike, recognised)


def _same_reading(spec: Circuit, solution: Circuit) -> bool:
    """Whether the solution has a design's latches, and no others that a front end made up."""
    ours, theirs = (Counter(c.names("l")) for c in (spec, solution))
    return ours <= theirs and not any(map(is_internal, theirs - ours))


def _wires(spec: Circuit, roles: Roles, solution: Circuit, alike: bool) -> dict[Lit, Lit]:
    """The solution's inputs and latches that the specification has too."""
    inputs = SymbolTable.of(spec, "i", theirs := environment(spec, roles))
    latches = SymbolTable.of(spec, "l")
    wires = {}
    labels = respelled(spec, solution.names("l"))
    for latch, name in zip(solution.latches, labels, strict=True):
        if (alike or is_stable(name)) and (k := latches.take(name)) is not None:
            wires[latch.lit] = spec.latches[k].lit
    unnamed = [f"i{index}" for index in theirs] + [""] * len(solution.inputs)
    labels = [solution.symbols.get(("i", k), unnamed[k]) for k in range(len(solution.inputs))]
    for lit, name in zip(solution.inputs, respelled(spec, labels), strict=True):
        if (k := inputs.take(name)) is not None:
            wires[lit] = spec.inputs[k]
        elif not spec.design:
            raise Unmatched(f"{_NO_MATCH}: {name!r} is no input of it")
        else:
            k = latches.take(name)
            wires[lit] = FALSE if k is None else spec.latches[k].lit
    wired = set(wires.values())
    for index, latch in enumerate(spec.latches):
        if latch.lit not in wired and not spec.design:
            raise Unmatched(f"{_NO_MATCH}: it has no latch {spec.name('l', index)!r}")
    return wires


def _layouts(solution: Circuit, count: int) -> Iterator[list[Lit]]:
    """The gates that may be the controls, which have no names in a solution."""
    if not count:
        yield []
        return
    # In ASCII they keep their literals, which mostly lie among those of the inputs.
    inputs, gates = set(solution.inputs), {gate[0] for gate in solution.gates}
    gaps = [lit for lit in range(2, 2 * (len(inputs) + count) + 1, 2) if lit not in inputs]
    if len(gaps) == count and gates.issuperset(gaps):
        yield gaps
    # In binary they are the last buffers.
    if len(buffers := [lit for lit, *operands in solution.gates if TRUE in operands]) >= count:
        yield buffers[-count:]


def _recovered(
    comparison: Comparison, roles: Roles, solution: Circuit, layouts: Sequence[list[Lit]]
) -> list[Lit]:
    """New gates in `solution`, for controls under which the specification does what it does."""
    try:
        found = comparison.recover(solution)
    except Refuted:
        # Without the usual layout a tool was at work, and may have changed unreachable states.
        if not layouts:
            raise Unmatched(f"{_NO_MATCH}; pass it as it was first written") from None
        changed = comparison.difference(layouts[0])
        raise Refuted(f"the solution changes the specification's {changed}") from None
    # Where a control has no effect its value is our own choice, which may read anything.
    if found is None or roles.moore or roles.hides:
        raise Unmatched(f"{_NO_MATCH}; pass it as it was first written")
    return found
