"""From a proof with rankings to a certificate. `docs/liveness.md` describes both kinds."""

import json
from typing import Any

from cosynth.aiger.formats import writer
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import LiveLoss, LiveProof, LiveWin, Proof
from cosynth.aiger.specification import Specification
from cosynth.check.liveness.marks import COUNTERSTRATEGY, STRATEGY, VERSION
from cosynth.deliver.artifacts import functions


def certificate(spec: Specification, proof: Proof, alone: bool = True) -> Circuit:
    """A region that need not stand `alone`, without its solution, carries no strategy."""
    assert isinstance(proof, LiveWin | LiveLoss)
    state = [*spec.latches, *proof.memory]
    if isinstance(proof, LiveWin):
        circuit = _strategy(spec, proof, state, alone)
    else:
        circuit = _counterstrategy(spec, proof, state)
    names = {x: f"memory[{k}]" for k, x in enumerate(proof.memory)} | spec.names
    inputs = [*state, *spec.inputs][: len(circuit.inputs)]
    circuit.symbols |= {("i", index): names[v] for index, v in enumerate(inputs)}
    return circuit


def _strategy(spec: Specification, win: LiveWin, state: list[Lit], alone: bool) -> Circuit:
    aig = spec.game.aig
    circuit = Circuit.from_aig(aig, state, spec.unexcused([win.region]))
    (output,) = circuit.outputs
    if TRUE < output <= 2 * len(circuit.inputs) + 1:  # the competition's checker needs a gate
        circuit.outputs = [circuit.add_gate(output, output)]
    circuit.symbols["o", 0] = "winning_region"
    roots = spec.unexcused([states for ranks in win.rankings for states, _ in ranks])
    if alone:
        roots += *spec.unexcused(list(win.memory.values())), *functions(spec, win)
    rankings = [[fair for _, fair in ranks] for ranks in win.rankings]
    circuit.comment = _header(STRATEGY, spec, win, {"rankings": rankings})
    circuit.comment += writer.to_text(Circuit.from_aig(aig, [*state, *spec.inputs], roots))
    return circuit


def _counterstrategy(spec: Specification, loss: LiveLoss, state: list[Lit]) -> Circuit:
    roots = [loss.region, *(states for _, sets in loss.traps for ranks in sets for states in ranks)]
    roots += loss.memory.values()
    roots += (loss.moves.get(u, FALSE) for u in spec.game.uncontrollable)
    circuit = Circuit.from_aig(spec.game.aig, [*state, *spec.inputs], spec.unexcused(roots))
    circuit.symbols["o", 0] = "losing_region"
    traps = [{"goal": goal, "ranks": [*map(len, sets)]} for goal, sets in loss.traps]
    circuit.comment = _header(COUNTERSTRATEGY, spec, loss, {"traps": traps})
    return circuit


def _header(kind: str, spec: Specification, proof: LiveProof, shape: dict[str, Any]) -> str:
    place = {v: index for index, v in enumerate([*spec.latches, *proof.memory, *spec.inputs])}
    described = {
        "memory": len(proof.memory),
        **shape,
        "order": [place[v] for hint in proof.hints for v in hint.order if v in place],
        "controls": [place[v] for hint in proof.hints for v in hint.controls if v in place],
    }
    return f"{kind} {VERSION}\n{json.dumps(described, separators=(',', ':'))}\n"
