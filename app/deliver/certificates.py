"""From a proof to a certificate. `docs/formats.md` describes both kinds."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from cosynth.aiger.formats import writer
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Hint, LiveLoss, LiveProof, LiveWin, Loss, Proof, Win, first_move
from cosynth.aiger.specification import Specification
from cosynth.aiger.transform.knowledge import Knowledge
from cosynth.check.formats import (
    COUNTERSTRATEGY,
    LIVE_COUNTERSTRATEGY,
    LIVE_STRATEGY,
    LIVE_VERSION,
    STRATEGY,
    mark,
)
from cosynth.deliver.artifacts import functions

_WORTH_HINTS = 400  # gates; SAT checks a smaller proof before BDDs have started

P = TypeVar("P", bound=Proof)


def with_useful_hints(spec: Specification, proof: P) -> P:
    """SAT checks a small proof at once, and its circuits are smaller with the controls resolved."""
    aig = spec.game.aig
    rows = [(proof.region, proof.strategy)] if isinstance(proof, Win) else proof.steps
    if (
        len(aig.gates(lit for states, move in rows for lit in (states, *move.values())))
        > _WORTH_HINTS
    ):
        return proof
    if isinstance(proof, Win):
        return replace(proof, strategy=proof.closed(aig), hints=())
    return replace(proof, hints=())


def certificate(spec: Specification, proof: Proof, alone: bool = True) -> Circuit:
    """The certificate of a proof. A region carries its strategy only if it must stand `alone`."""
    if spec.game.goals:
        return _live_certificate(spec, proof, alone)
    if isinstance(proof, Win):
        own = len(proof.memory)
        spec, proof = spec.with_strategy(proof)
        circuit = _region(spec, proof, alone, own)
    else:
        circuit = _counterstrategy(spec, proof)
    names = [spec.circuit.name("l", index) for index in range(len(spec.latches))]
    names += (spec.names[control] for control in _inputs(spec, proof)[len(names) :])
    circuit.symbols |= {("i", index): name for index, name in enumerate(names)}
    return circuit


def loss_of_knowledge(knowledge: Knowledge, loss: Loss) -> Circuit:
    """The proof that no controller wins with what it may see."""
    circuit = knowledge.counterstrategy(loss)
    header = json.dumps({"parts": [], **knowledge.description}, separators=(",", ":"))
    circuit.comment = f"{mark(COUNTERSTRATEGY, True, memory=True)}\n{header}"
    return circuit


def _inputs(spec: Specification, proof: Proof) -> list[Lit]:
    return [*spec.latches, *(spec.foreseen if isinstance(proof, Loss) else ())]


def _region(spec: Specification, win: Win, alone: bool, own: int) -> Circuit:
    """The last `own` latches of `spec` are the controller's."""
    game = spec.game
    circuit = Circuit.from_aig(game.aig, spec.latches, spec.unexcused([win.region]))
    (output,) = circuit.outputs
    if TRUE < output <= 2 * len(circuit.inputs) + 1:  # the competition's checker needs a gate
        circuit.outputs = [circuit.add_gate(output, output)]
    circuit.symbols["o", 0] = "winning_region"
    # With a strategy at hand, checking the region alone is one SAT query and not a QBF.
    described = bool(win.hints or own or win.depth > 1)
    variables = [*spec.latches, *(spec.inputs if described else game.uncontrollable)]
    updates = [game.next[latch] for latch in spec.latches[len(spec.latches) - own :]]
    strategy = Circuit.from_aig(
        game.aig, variables, [*functions(spec, win), *updates] if alone else []
    )
    circuit.comment = mark(STRATEGY, bool(win.hints), own > 0, win.depth > 1) + "\n"
    if described:
        relation = spec.unexcused([lit for hint in win.hints for lit in hint.relation])
        circuit.comment += f"{_hints(spec, win.hints, win.depth)}\n"
        circuit.comment += writer.to_ascii(Circuit.from_aig(game.aig, variables, relation)).decode()
        circuit.comment += "c\n"
    circuit.comment += writer.to_ascii(strategy).decode()
    return circuit


def _counterstrategy(spec: Specification, loss: Loss) -> Circuit:
    game, aig = spec.game, spec.game.aig
    moves = first_move(aig, loss, game.uncontrollable)
    outputs = spec.unexcused([*moves.values(), *(step.states for step in loss.steps)])
    circuit = Circuit.from_aig(aig, _inputs(spec, loss), outputs)
    names = [*(spec.names[u] for u in moves), *(f"rank_{k}" for k in range(len(loss.steps)))]
    circuit.symbols = {("o", index): name for index, name in enumerate(names)}
    circuit.comment = mark(COUNTERSTRATEGY, bool(loss.hints))
    if loss.hints:
        circuit.comment += "\n" + _hints(spec, loss.hints)
    return circuit


def _hints(spec: Specification, hints: Sequence[Hint], depth: int = 1) -> str:
    place = {v: index for index, v in enumerate([*spec.latches, *spec.inputs])}

    def places(variables: Sequence[Lit]) -> list[int]:
        return [place[v] for v in variables if v in place]

    parts = [
        {"order": places(order), "relation": len(relation), "controls": places(controls)}
        for order, relation, controls in hints
    ]
    header = {"parts": parts} if depth == 1 else {"depth": depth, "parts": parts}
    return json.dumps(header, separators=(",", ":"))


def _live_certificate(spec: Specification, proof: Proof, alone: bool = True) -> Circuit:
    """The certificate of a proof with rankings. `docs/liveness.md` describes both kinds."""
    assert isinstance(proof, LiveWin | LiveLoss)
    state = [*spec.latches, *proof.memory]
    if isinstance(proof, LiveWin):
        circuit = _live_strategy(spec, proof, state, alone)
    else:
        circuit = _live_counterstrategy(spec, proof, state)
    names = {x: f"memory[{k}]" for k, x in enumerate(proof.memory)} | spec.names
    inputs = [*state, *spec.inputs][: len(circuit.inputs)]
    circuit.symbols |= {("i", index): names[v] for index, v in enumerate(inputs)}
    return circuit


def _live_strategy(spec: Specification, win: LiveWin, state: list[Lit], alone: bool) -> Circuit:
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
    circuit.comment = _header(LIVE_STRATEGY, spec, win, {"rankings": rankings})
    circuit.comment += writer.to_text(Circuit.from_aig(aig, [*state, *spec.inputs], roots))
    return circuit


def _live_counterstrategy(spec: Specification, loss: LiveLoss, state: list[Lit]) -> Circuit:
    roots = [loss.region, *(states for _, sets in loss.traps for ranks in sets for states in ranks)]
    roots += loss.memory.values()
    roots += (loss.moves.get(u, FALSE) for u in spec.game.uncontrollable)
    circuit = Circuit.from_aig(spec.game.aig, [*state, *spec.inputs], spec.unexcused(roots))
    circuit.symbols["o", 0] = "losing_region"
    traps = [{"goal": goal, "ranks": [*map(len, sets)]} for goal, sets in loss.traps]
    circuit.comment = _header(LIVE_COUNTERSTRATEGY, spec, loss, {"traps": traps})
    return circuit


def _header(kind: str, spec: Specification, proof: LiveProof, shape: dict[str, Any]) -> str:
    place = {v: index for index, v in enumerate([*spec.latches, *proof.memory, *spec.inputs])}
    described = {
        "memory": len(proof.memory),
        **shape,
        "order": [place[v] for hint in proof.hints for v in hint.order if v in place],
        "controls": [place[v] for hint in proof.hints for v in hint.controls if v in place],
    }
    return f"{kind} {LIVE_VERSION}\n{json.dumps(described, separators=(',', ':'))}\n"
