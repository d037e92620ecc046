"""Is the specification intact inside a solution?"""

from collections.abc import Collection
from typing import TypeAlias

from cosynth.aiger.formats.circuit import Circuit, Latch, Signals
from cosynth.aiger.logic.aig import Lit, var
from cosynth.check.system import Refuted

_Numbering: TypeAlias = dict[int, Lit]


class Changed(Refuted):
    """The specification is not there gate for gate. Its functions may be."""


def check_structure(
    spec: Circuit, controllable: Collection[int], solution: Circuit, sensed: Collection[int] = ()
) -> list[Lit]:
    """Check that `solution` contains the specification, and return its inputs' literals there.

    New gates may read the `sensed` outputs, and no other gate of the specification.
    """
    controls, others = _players(spec, controllable)
    if len(solution.inputs) != len(others):
        raise Changed(
            f"the solution must have the {len(others)} uncontrollable inputs, and no more"
        )
    numbering = _match(spec, controllable, solution)
    if numbering is None:
        raise Changed("the solution lacks latches or gates of the specification")
    _compare(spec, controls, others, solution, numbering, sensed)
    return Signals(numbering).all(spec.inputs)


def _match(spec: Circuit, controllable: Collection[int], solution: Circuit) -> _Numbering | None:
    """Where the specification's signals are in `solution`: at their own literals, or renumbered."""
    controls, others = _players(spec, controllable)
    if len(solution.inputs) != len(others) or len(solution.latches) < len(spec.latches):
        return None
    gates = {lit: (a, b) for lit, a, b in solution.gates}

    def changed(numbering: _Numbering) -> int:
        image = Signals(numbering)
        pairs = ((gates.get(image[lit]), image[a], image[b]) for lit, a, b in spec.gates)
        return sum(found not in ((a, b), (b, a)) for found, a, b in pairs)

    latches = [latch.lit for latch in spec.latches]
    options = []
    if others == solution.inputs and latches == [x.lit for x in solution.latches[: len(latches)]]:
        own = [0, *spec.inputs, *latches, *(gate[0] for gate in spec.gates)]
        options.append({lit >> 1: lit for lit in own})
        if gates.keys() >= set(controls) and not changed(options[0]):
            return options[0]
    if len(gates) >= len(spec.gates) + len(controls):
        options.append(_by_position(spec, controls, others, solution))
    return min(options, key=changed, default=None)


def _players(spec: Circuit, controllable: Collection[int]) -> tuple[list[Lit], list[Lit]]:
    ours = set(controllable)
    controls = [lit for index, lit in enumerate(spec.inputs) if index in ours]
    return controls, [lit for index, lit in enumerate(spec.inputs) if index not in ours]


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
    spec: Circuit,
    controls: list[Lit],
    others: list[Lit],
    solution: Circuit,
    numbering: _Numbering,
    sensed: Collection[int],
) -> None:
    image = Signals(numbering)
    sections: dict[str, tuple[object, object]] = {
        "uncontrollable inputs": (image.all(others), solution.inputs),
        "latches": (
            [Latch(*image.all(x)) for x in spec.latches],
            solution.latches[: len(spec.latches)],
        ),
        "outputs": (image.all(spec.outputs), solution.outputs),
        "bad-state properties": (image.all(spec.bad), solution.bad),
        "constraints": (image.all(spec.constraints), solution.constraints),
        "justice properties": (list(map(image.all, spec.justice)), solution.justice),
        "fairness constraints": (image.all(spec.fairness), solution.fairness),
    }
    for name, (expected, found) in sections.items():
        if expected != found:
            raise Changed(f"the solution changes the specification's {name}")
    new = {lit: sorted((a, b)) for lit, a, b in solution.gates}
    for lit, a, b in spec.gates:
        if new.pop(image[lit], None) != sorted((image[a], image[b])):
            raise Changed(f"the solution changes the specification's gate {lit}")
    for lit in controls:
        if image[lit] not in new:
            raise Changed(f"the solution does not define controllable input {lit} by a gate")
    forbidden = {image[gate[0]] for gate in spec.gates}
    forbidden -= {var(solution.outputs[index]) for index in sensed}
    for lit, (a, b) in new.items():
        if var(a) in forbidden or var(b) in forbidden:
            raise Refuted(f"the solution's new gate {lit} reads a gate of the specification")
