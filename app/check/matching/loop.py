"""Wire a stand-alone controller to its specification, by the names of their signals."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit, Latch, Signals
from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.aiger.roles import PREFIX, Roles
from cosynth.errors import InputError


class Loop(NamedTuple):
    circuit: Circuit  # with the controller's latches after the specification's
    inputs: list[Lit]  # those of the specification, where the controls are now gates
    latches: int  # of the specification
    twins: list[tuple[int, int]]  # latches of the two that have the same name


def close_loop(spec: Circuit, roles: Roles, controller: Circuit) -> Loop:
    ours = set(roles.controllable)
    theirs = [index for index in range(len(spec.inputs)) if index not in ours]
    latches = _by_word(spec, "l", range(len(spec.latches)))
    sources = [
        (_by_word(spec, "i", theirs), spec.inputs),
        (latches, [latch.lit for latch in spec.latches]),
    ]
    gates = controller.sorted_gates()
    read = {lit >> 1 for gate in gates for lit in gate[1:]}
    read.update(lit >> 1 for lit in (*controller.outputs, *(x.next for x in controller.latches)))
    image = {0: 0}
    for index, lit in enumerate(controller.inputs):
        name = controller.name("i", index)
        found = (lits[k] for words, lits in sources if (k := _take(words, name)) is not None)
        image[lit >> 1] = next(found, 0)
        if not image[lit >> 1] and lit >> 1 in read:
            raise InputError(
                f"its input {name!r} is no uncontrollable input or latch of the specification"
            )
    circuit = replace(spec, inputs=[spec.inputs[k] for k in theirs], gates=[], symbols={})
    circuit.symbols = {key: name for key, name in spec.symbols.items() if key[0] == "l"}
    for lit in (*(x.lit for x in controller.latches), *(gate[0] for gate in gates)):
        image[lit >> 1] = circuit.add_variable()
    new = Signals(image)
    circuit.latches = [*spec.latches, *(Latch(*new.all(latch)) for latch in controller.latches)]
    circuit.gates = [(new[lit], new[a], new[b]) for lit, a, b in gates]
    outputs = _by_word(controller, "o", range(len(controller.outputs)))
    for index in roles.controllable:
        name = spec.name("i", index)
        k = _take(outputs, f"{name} {name.replace(PREFIX, '')}")
        if k is None:
            raise InputError(f"it has no output {name!r}; a controller's ports are matched by name")
        circuit.gates.append((spec.inputs[index], new[controller.outputs[k]], TRUE))
    circuit.gates += spec.gates
    originals = _by_word(spec, "l", range(len(spec.latches)))
    pairs = ((_take(originals, controller.name("l", k)), k) for k in range(len(controller.latches)))
    twins = [(own, len(spec.latches) + copy) for own, copy in pairs if own is not None]
    return Loop(circuit, spec.inputs, len(spec.latches), twins)


def _by_word(circuit: Circuit, kind: str, indices: Iterable[int]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for index in indices:
        for word in circuit.name(kind, index).split():
            found.setdefault(word, []).append(index)
    return found


def _take(words: dict[str, list[int]], name: str) -> int | None:
    """Signals that share a name are matched in order."""
    return next((words[word].pop(0) for word in name.split() if words.get(word)), None)
