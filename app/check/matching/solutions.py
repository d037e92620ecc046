"""Match a solution whose gates are not the specification's by name, and compare their functions.

The result is always the specification itself, driven by the solution's controls. So a wrong match
cannot make a wrong controller hold.
"""

import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, compress
from operator import and_
from typing import NamedTuple, TypeAlias

from cosynth.aiger.formats.circuit import Circuit, Signals
from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, assignment, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.logic.sweep import sweep
from cosynth.aiger.roles import Roles
from cosynth.aiger.symbols import SymbolTable
from cosynth.check.matching.loop import Loop, environment, is_stable, respelled, wire
from cosynth.check.system import Refuted, System, Unmatched

_NO_MATCH = (
    "the solution cannot be matched to the specification, so it is neither confirmed nor refuted"
)
_PATTERNS = 1024  # random valuations, to tell the controls apart by their effects
_MOVES = 512  # values of the controls; recovering more takes minutes

# A function's name, and its disjuncts in the specification and, if it is there, in the solution.
_Row: TypeAlias = tuple[str, list[Lit], list[Lit] | None]


class Matched(NamedTuple):
    loop: Loop
    latches: list[Lit]  # the solution's, as signals of the loop
    inputs: list[Lit]  # those of the specification that it was made for, controls included
    equal: bool  # whether all the specification's functions are in the solution
    recognised: bool  # whether those that can be compared are


class Miter:
    """The functions of a specification beside their namesakes in a solution."""

    def __init__(
        self, spec: Circuit, roles: Roles, solution: Circuit, wires: Mapping[Lit, Lit], whole: bool
    ) -> None:
        """`wires` give inputs and latches of `solution` as those of `spec`.

        Short of the `whole`, only latches are compared, and those that read only what both have.
        """
        system = System(spec, [])
        self._aig: Aig = system.aig
        self._solution = solution
        self._controls = [system.inputs[index] for index in roles.controllable]
        leaves = [*solution.inputs, *(latch.lit for latch in solution.latches)]
        self._leaves = {
            lit: system.signals[wires[lit]] if lit in wires else self._aig.variable()
            for lit in leaves
        }
        self._theirs = solution.load(self._aig, self._leaves.values())
        rows = list(_latches(spec, solution, wires))
        if whole:
            rows += _properties(spec, roles, solution)
        self._missing = next((what for what, _, theirs in rows if theirs is None), None)
        self._rows = [
            (what, self._aig.disj(system.signals.all(ours)), theirs)
            for what, ours, theirs in rows
            if theirs is not None
        ]
        if not whole:
            shared = {*self._controls, *system.signals.all(wires.values())}
            only_ours = [v for v in (*system.latches, *system.inputs) if v not in shared]
            only_theirs = [v for lit, v in self._leaves.items() if lit not in wires]
            ours_clean = _avoiding(self._aig, [a for _, a, _ in self._rows], only_ours)
            theirs_clean = _avoiding(self._aig, self._expected(), only_theirs)
            self._rows = list(compress(self._rows, map(and_, ours_clean, theirs_clean)))

    def difference(self, controls: Sequence[Lit]) -> str | None:
        """What differs, if the gates `controls` of the solution are the controls."""
        aig, count = self._aig, len(self._rows)
        wiring = dict(zip(self._controls, self._theirs.all(controls), strict=True))
        roots = [*aig.substitute([a for _, a, _ in self._rows], wiring), *self._expected()]
        if roots[:count] != roots[count:]:
            roots, sat = sweep(aig, roots), Sat(aig)
            for (what, _, _), a, b in zip(self._rows, roots, roots[count:], strict=False):
                if a != b and sat.solve([aig.xor(a, b)]):
                    return what
        return self._missing

    def ordered(self, controls: Sequence[Lit]) -> list[Lit]:
        """`controls` in the order of the specification's, going by the effect that each has."""
        aig, free = self._aig, [self._aig.variable() for _ in controls]
        cut = System.cut_open(self._solution, [], [*self._solution.inputs, *controls]).circuit
        leaves = list(self._leaves.values())
        count = len(self._solution.inputs)
        opened = cut.load(aig, [*leaves[:count], *free, *leaves[count:]])
        ours, theirs = [a for _, a, _ in self._rows], self._expected(opened)
        rng = random.Random(0)
        words = {v: rng.getrandbits(_PATTERNS) for v in aig.support([*ours, *theirs])}
        usual = rng.getrandbits(_PATTERNS)

        def effects(roots: list[Lit], variables: Sequence[Lit]) -> Iterator[tuple[int, ...]]:
            gates, base = aig.gates(roots), words | dict.fromkeys(variables, usual)
            for v in variables:
                values = aig.simulate(roots, base | {v: ~usual}, gates)
                yield tuple(word % 2**_PATTERNS for word in values)

        waiting: dict[tuple[int, ...], list[Lit]] = {}
        for lit, effect in zip(controls, effects(theirs, free), strict=True):
            waiting.setdefault(effect, []).append(lit)
        found = [waiting[e].pop(0) for e in effects(ours, self._controls) if waiting.get(e)]
        return found if len(found) == len(controls) else list(controls)

    def recover(self, solution: Circuit) -> list[Lit] | None:
        """Add controls to `solution` that make the functions equal, or give up with None.

        Raises `Refuted` if there are none.
        """
        aig = self._aig
        same = aig.conj(
            neg(aig.xor(a, b)) for (_, a, _), b in zip(self._rows, self._expected(), strict=True)
        )
        ours = set(self._controls)
        others = [v for v in aig.support([same]) if v not in ours]
        unexplained, moves = Sat(aig), Sat(aig)
        moves.add([FALSE if self._missing else same])
        functions = [FALSE] * len(ours)
        for _ in range(_MOVES):
            if not unexplained.solve():
                own = dict.fromkeys(others, FALSE) | {
                    v: x for x, v in self._leaves.items() if v != FALSE
                }
                return solution.append(aig, functions, own)
            if not moves.solve(given=unexplained.values(others)):
                raise Refuted("no controls make the specification do what the solution does")
            move = assignment(moves.values(self._controls))
            unexplained.add([neg(fits := aig.compose(same, move))])
            functions = [
                aig.ite(fits, *pair) for pair in zip(move.values(), functions, strict=True)
            ]
        return None

    def _expected(self, signals: Signals | None = None) -> list[Lit]:
        return [self._aig.disj((signals or self._theirs).all(lits)) for _, _, lits in self._rows]


def _latches(spec: Circuit, solution: Circuit, wires: Mapping[Lit, Lit]) -> Iterator[_Row]:
    latches = {wires[latch.lit]: latch for latch in solution.latches if latch.lit in wires}
    for index, ours in enumerate(spec.latches):
        if theirs := latches.get(ours.lit):
            what = f"latch {spec.name('l', index)!r}"
            yield what, [ours.next], [theirs.next]
            if ours.reset != wires.get(theirs.reset, theirs.reset):
                yield what, [FALSE], [TRUE]


def _properties(spec: Circuit, roles: Roles, solution: Circuit) -> Iterator[_Row]:
    def by_name(kind: str, word: str, ours: list[Lit], theirs: list[Lit]) -> Iterator[_Row]:
        labels = spec.names(kind)
        places = SymbolTable.of(solution, kind).take_all(labels)
        for label, lit, k in zip(labels, ours, places, strict=True):
            yield f"{word} {label!r}", [lit], None if k is None else [theirs[k]]
        if len(theirs) > len(ours):
            yield f"number of {word}s", [], None

    # The labels of assertions depend on the front end, and the outputs of a design may not matter.
    if not spec.design or any(kind == "o" for kind, _ in roles.errors):
        yield from by_name("o", "output", spec.outputs, solution.outputs)
    if spec.design:
        yield "assertions", spec.bad, solution.bad
    else:
        yield from by_name("b", "bad state", spec.bad, solution.bad)
    yield "constraints", [*map(neg, spec.constraints)], [*map(neg, solution.constraints)]
    live = [[*chain(*c.justice), *c.fairness] for c in (spec, solution)]
    if len(live[0]) != len(live[1]) or [*map(len, spec.justice)] != [*map(len, solution.justice)]:
        yield "justice or fairness", [], None
    yield from (("justice or fairness", [a], [b]) for a, b in zip(*live, strict=False))


def _avoiding(aig: Aig, roots: Sequence[Lit], variables: Sequence[Lit]) -> list[bool]:
    """For each root, whether it reads none of `variables`."""
    readers = aig.fanout(variables, roots)
    return [var(root) not in readers for root in roots]


def match_solution(spec: Circuit, roles: Roles, solution: Circuit) -> Matched:
    alike = not spec.design or _same_reading(spec, solution)
    wires = _wires(spec, roles, solution, alike)
    comparison = Miter(spec, roles, solution, wires, alike)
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
    comparison: Miter, roles: Roles, solution: Circuit, layouts: Sequence[list[Lit]]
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
