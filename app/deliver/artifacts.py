"""From a proof to the circuits that users get. `docs/formats.md` describes them."""

from dataclasses import replace

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, var
from cosynth.aiger.proof import Win
from cosynth.aiger.specification import Specification


def functions(spec: Specification, win: Win) -> list[Lit]:
    """One function for each controllable input, over the file's own signals."""
    return spec.unexcused([win.strategy.get(control, FALSE) for control in spec.game.controllable])


def closed_functions(spec: Specification, win: Win) -> list[Lit]:
    """The controls' functions, rewritten so that none reads a control."""
    roots = functions(spec, win)
    return spec.game.aig.resolve(roots, dict(zip(spec.game.controllable, roots, strict=True)))


def solution(spec: Specification, win: Win) -> Circuit:
    """The specification with the controller wired in."""
    aig, original = spec.game.aig, spec.circuit
    own = dict(zip(spec.inputs, original.inputs, strict=True))
    own |= {
        variable: latch.lit for variable, latch in zip(spec.latches, original.latches, strict=True)
    }
    ours = set(spec.game.controllable)
    kept = [index for index, variable in enumerate(spec.inputs) if variable not in ours]
    symbols = {key: name for key, name in original.symbols.items() if key[0] != "i"}
    for new, old in enumerate(kept):
        if ("i", old) in original.symbols:
            symbols["i", new] = original.symbols["i", old]
    circuit = replace(
        original, inputs=[original.inputs[i] for i in kept], gates=[], symbols=symbols, comment=""
    )

    # A control that is a plain gate takes over that gate's place; the others need a buffer.
    # A hinted relation needs each function to read just the controls that it did.
    roots = functions(spec, win)
    takes = {f: own[c] for c, f in zip(spec.game.controllable, roots, strict=True) if not f & 1}
    if open_ended := any(hint.relation for hint in win.hints):
        takes = {}
    image = {FALSE: FALSE} | own

    def signal(lit: Lit) -> Lit:
        return image[var(lit)] ^ (lit & 1)

    for node in aig.gates(roots):
        operands = signal(aig.right[node]), signal(aig.left[node])
        if 2 * node in takes:
            image[2 * node] = takes[2 * node]
            circuit.gates.append((takes[2 * node], *operands))
        else:
            image[2 * node] = circuit.add_gate(*operands)
    for control, root in zip(spec.game.controllable, roots, strict=True):
        if signal(root) != own[control]:
            circuit.gates.append((own[control], signal(root), TRUE))
    if open_ended:
        circuit.gates = circuit.sorted_gates()
    _lay_out(circuit, original)
    return circuit


def _lay_out(circuit: Circuit, original: Circuit) -> None:
    """Add the specification's gates. To the competition's checker, each literal from the first
    gate's up must be a gate, and be defined before it is read."""
    if circuit.max_var == original.max_var:
        lits = [gate[0] for gate in original.gates]
        leaves = *original.inputs, *(latch.lit for latch in original.latches)
        ascending = lits == sorted(lits) and all(max(a, b) < lit for lit, a, b in original.gates)
        if lits and ascending and lits[0] > max(leaves, default=0):
            circuit.gates = [original.gates[0], *circuit.gates, *original.gates[1:]]
            return
        circuit.add_gate(TRUE, TRUE)
    circuit.gates.insert(0, circuit.gates.pop(circuit.gates.index(max(circuit.gates))))
    circuit.gates += original.gates


def binary_solution(spec: Specification, wired: Circuit) -> Circuit:
    """`wired` with a buffer for each control between its gates and the specification's.

    Renumbering loses the controls' literals; this layout lets `verify` find them by position.
    """
    original = spec.circuit
    ours = set(spec.game.controllable)
    controls = [lit for v, lit in zip(spec.inputs, original.inputs, strict=True) if v in ours]
    moved = {lit: 2 * (wired.max_var + 1 + index) for index, lit in enumerate(controls)}
    theirs = {gate[0] for gate in original.gates}
    gates = [
        (moved.get(lit, lit), moved.get(var(a), var(a)) | a & 1, moved.get(var(b), var(b)) | b & 1)
        for lit, a, b in wired.gates
        if lit not in theirs
    ]
    gates += [(lit, moved[lit], TRUE) for lit in controls]
    return replace(wired, max_var=wired.max_var + len(controls), gates=gates + original.gates)
