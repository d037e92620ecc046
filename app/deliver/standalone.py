"""The controller alone, with its own copy of each latch that it needs."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.proof import Win
from cosynth.aiger.roles import PREFIX
from cosynth.aiger.specification import Specification
from cosynth.deliver.artifacts import closed_functions


def updates(spec: Specification, win: Win) -> dict[Lit, Lit]:
    """The next value of each latch under the strategy."""
    game = spec.game
    wiring = dict(zip(game.controllable, closed_functions(spec, win), strict=True))
    functions = game.aig.substitute([game.next[latch] for latch in spec.latches], wiring)
    return dict(zip(spec.latches, functions, strict=True))


def needed(spec: Specification, win: Win, copies: Mapping[Lit, Lit]) -> list[Lit]:
    """The latches that the strategy reads, itself or through `copies`."""
    read = set(replace(spec.game, next=copies).cone(closed_functions(spec, win)))
    return [latch for latch in spec.latches if latch in read]


def controller(
    spec: Specification,
    win: Win,
    copies: Mapping[Lit, Lit],
    reset: Mapping[Lit, Lit],
    also: Collection[Lit] = (),
) -> Circuit:
    """A latch that is needed and not among `copies` becomes an input. Those in `also` are kept."""
    game, roots = spec.game, closed_functions(spec, win)
    read = needed(spec, win, copies)
    state = [latch for latch in read if latch in copies]
    spare = [latch for latch in also if latch not in read]
    inputs = [*game.uncontrollable, *(latch for latch in read if latch not in copies)]
    own = {variable: 2 * index + 2 for index, variable in enumerate(inputs + state + spare)}
    circuit = Circuit(len(own), [own[variable] for variable in inputs])
    lits = circuit.append(game.aig, roots + [copies[latch] for latch in state], own)
    circuit.outputs, rest = lits[: len(roots)], lits[len(roots) :] + [0] * len(spare)
    pairs = zip(state + spare, rest, strict=True)
    circuit.latches = [Latch(own[x], f, reset.get(x, own[x])) for x, f in pairs]
    for kind, variables in (("i", inputs), ("l", state + spare), ("o", game.controllable)):
        for index, variable in enumerate(variables):
            words = sorted(spec.names[variable].split(), key=lambda w: not w.startswith(PREFIX))
            circuit.symbols[kind, index] = " ".join(words)
    return circuit


def idle_inputs(spec: Specification) -> list[int]:
    """The places of the uncontrollable inputs that the specification does not read."""
    read = set(spec.game.aig.support(spec.game.roots))
    return [index for index, u in enumerate(spec.game.uncontrollable) if u not in read]


def for_stepping(spec: Specification, win: Win) -> Circuit:
    """What `runtime/controller.py` reads. It knows every uninitialised latch, to take its value."""
    free = [latch for latch in spec.latches if latch not in spec.game.reset]
    circuit = controller(spec, win, updates(spec, win), spec.game.reset, free)
    circuit.comment = " ".join(map(str, idle_inputs(spec)))
    return circuit
