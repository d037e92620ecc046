"""Is the specification intact inside a solution?"""

from collections.abc import Collection
from typing import TypeAlias

from cosynth.aiger.formats.circuit import Circuit, Latch, Signals
from cosynth.aiger.logic.aig import Lit
from cosynth.check.system import Refuted

_Numbering: TypeAlias = dict[int, Lit]


def check_intact(spec: Circuit, controllable: Collection[int], solution: Circuit) -> None:
    ours = set(controllable)
    controls = [lit for index, lit in enumerate(spec.inputs) if index in ours]
    others = [lit for index, lit in enumerate(spec.inputs) if index not in ours]
    if len(solution.inputs) != len(others):
        raise Refuted(
            f"the solution must have the {len(others)} uncontrollable inputs, and no more"
        )
    if len(solution.latches) < len(spec.latches) or len(solution.gates) < len(spec.gates) + len(
        controls
    ):
        raise Refuted("the solution lacks latches or gates of the specification")
    own = [0, *spec.inputs, *(x.lit for x in spec.latches), *(gate[0] for gate in spec.gates)]
    try:
        _compare(spec, controls, others, solution, {lit >> 1: lit for lit in own})
    except Refuted as by_literal:
        try:
            _compare(
                spec, controls, others, solution, _by_position(spec, controls, others, solution)
            )
        except Refuted:
            raise by_literal from None


def _by_position(
    spec: Circuit, controls: list[Lit], others: list[Lit], solution: Circuit
) -> _Numbering:
    """For a renumbered file: its last gates are the controls, then the specification's."""
    defined = controls + [gate[0] for gate in spec.sorted_gates()]
    last = solution.gates[len(solution.gates) - len(defined) :]
    pairs = [(0, 0), *zip(others, solution.inputs, strict=True)]
    pairs += ((a.lit, b.lit) for a, b in zip(spec.latches, solution.latches, strict=False))
    pairs += ((lit, gate[0]) for lit, gate in zip(defined, last, strict=True))
    return {ours >> 1: theirs for ours, theirs in pairs}


def _compare(
    spec: Circuit, controls: list[Lit], others: list[Lit], solution: Circuit, numbering: _Numbering
) -> None:
    image = Signals(numbering)
    sections = {
        "uncontrollable inputs": (image.all(others), solution.inputs),
        "latches": (
            [Latch(*image.all(x)) for x in spec.latches],
            solution.latches[: len(spec.latches)],
        ),
        "outputs": (image.all(spec.outputs), solution.outputs),
        "bad-state properties": (image.all(spec.bad), solution.bad),
        "constraints": (image.all(spec.constraints), solution.constraints),
    }
    for name, (expected, found) in sections.items():
        if expected != found:
            raise Refuted(f"the solution changes the specification's {name}")
    new = {lit: sorted((a, b)) for lit, a, b in solution.gates}
    for lit, a, b in spec.gates:
        if new.pop(image[lit], None) != sorted((image[a], image[b])):
            raise Refuted(f"the solution changes the specification's gate {lit}")
    for lit in controls:
        if image[lit] not in new:
            raise Refuted(f"the solution does not define controllable input {lit} by a gate")
    forbidden = {image[gate[0]] for gate in spec.gates}
    for lit, (a, b) in new.items():
        if a & ~1 in forbidden or b & ~1 in forbidden:
            raise Refuted(f"the solution's new gate {lit} reads a gate of the specification")
    if any(latch.reset == latch.lit for latch in solution.latches[len(spec.latches) :]):
        raise Refuted("a latch of the controller has no initial value")
