"""Solved games, ways to damage their answers, and an exhaustive judge of what is left."""

import json
import random
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from support import random_game

import cosynth
from cosynth.aiger.formats import reader, writer
from cosynth.crosschecking.games import Draft, protocol
from cosynth.deliver import certificates
from cosynth.engines import tuned


def game_of_parts(seed):
    """Two or three parts with a control each, a start-up latch, and often a constraint."""
    count = 2 + seed % 2
    d = Draft(random.Random(seed), 2, count, 2 * count + 1)
    started, *state = d.latches
    updates, errors = [1], []
    for control, a, b in zip(d.ours, state[::2], state[1::2], strict=True):
        for _ in range(2):
            update = d.any(
                d.all(*d.pick([control], [a, b])), d.all(*d.pick(d.theirs, [a, b, control]))
            )
            updates.append(d.all(started, update) if seed % 3 else update)
        errors.append(d.all(started, *d.pick([a], [b], [*d.theirs, control])))
        errors.append(d.all(*d.pick([control], [a, b], d.theirs)))
    promise = d.any(*d.pick(d.theirs, state + d.inputs))
    resets = [0, *(d.rng.choice([0, 0, 1, x]) for x in state)]
    circuit = reader.parse(d.closed(updates, resets, d.any(*errors)).encode())
    return writer.to_text(replace(circuit, constraints=[promise] * (seed % 5 < 2)))


def solved(seed, hints=True, moore=False):
    """A game, its solution if it has one, and its certificate."""
    kind = seed % 4
    text = (
        game_of_parts(seed // 2)
        if kind % 2
        else protocol(seed // 4)
        if seed % 16 == 0
        else random_game(seed // 2, watched=kind == 2, echo=seed % 12 == 4)
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(certificates, "_WORTH_HINTS", -1 if hints else 10**9),
        patch.object(tuned, "SMALL_REGION", 0 if seed % 7 else 100),
    ):
        path = Path(folder, "proof.aag")
        result = cosynth.solve(
            text,
            engine="bdd",
            algorithm="global" if kind % 2 or seed % 3 == 0 else "classic",
            simplify=seed % 5 > 0,
            moore=moore,
            synthesize=True,
            optimize=0,
            jobs=1,
            certificate=path,
        )
        solution = result.solution and reader.parse(result.solution.encode())
        return reader.parse(text.encode()), solution, reader.read(path)


def flipped(circuit, rng, spared=()):
    """With one operand of one gate negated or made constant."""
    gates, spared = list(circuit.gates), {gate[0] for gate in spared}
    if places := [k for k, gate in enumerate(gates) if gate[0] not in spared]:
        lit, a, b = gates[index := rng.choice(places)]
        gates[index] = rng.choice(
            [(lit, a ^ 1, b), (lit, a, b ^ 1), (lit, 1, b), (lit, a ^ 1, b ^ 1)]
        )
    return replace(circuit, gates=gates)


def misleading(certificate, rng):
    mark, *rest = certificate.comment.split("\n", 2)
    if not mark.endswith(" 2"):
        return certificate
    hints, *rest = rest
    parts = json.loads(hints)["parts"]
    for part in parts:
        part["order"] = rng.sample(part["order"], rng.randint(0, len(part["order"])))
        part["controls"] = rng.sample(range(5), rng.randint(0, 3)) + part["controls"][::-1]
        part["relation"] = rng.randint(0, part["relation"])
    if rest and rest[0]:
        rest = [writer.to_text(flipped(reader.parse(rest[0].encode()), rng))]
    return replace(certificate, comment="\n".join([mark, json.dumps({"parts": parts}), *rest]))


def with_cases(region, rng):
    """A union of cubes and perhaps the region, so that the checker proves it case by case."""
    region = replace(region, gates=list(region.gates))
    inside = np.flatnonzero(_signals(region, region.inputs)(region.outputs[0]))
    outside = region.outputs[0] ^ 1 if rng.random() < 0.7 else 1
    for _ in range(rng.randint(1, 3)):
        state, cube = int(rng.choice(inside)), 1
        for k, lit in enumerate(region.inputs):
            if rng.random() < (0.3 if outside == 1 else 0.9):
                cube = region.add_gate(cube, lit ^ (~state >> k & 1))
        outside = region.add_gate(outside, cube ^ 1)
    return replace(region, outputs=[outside ^ 1])


def with_tie(region, rng):
    """With two latches held equal or opposite, which the checker puts into its obligations."""
    region = replace(region, gates=list(region.gates))
    a, b = (lit ^ rng.getrandbits(1) for lit in rng.sample(region.inputs, 2))
    tie = region.add_gate(region.add_gate(a, b) ^ 1, region.add_gate(a ^ 1, b ^ 1) ^ 1)
    return replace(region, outputs=[region.add_gate(tie, region.outputs[0])])


def deepened(region, rng):
    """A claim of k-induction, often for a larger region, and its k."""
    depth, region = rng.randint(2, 4), replace(region, gates=list(region.gates))
    (output,), extra = region.outputs, rng.choice(region.inputs) ^ rng.getrandbits(1)
    output = rng.choice([1, 1, output, region.add_gate(output ^ 1, extra) ^ 1])
    comment = f'cosynth-strategy 4\n{{"depth":{depth},"parts":[]}}\n'
    return replace(region, outputs=[output], comment=comment), depth


def rewritten(circuit, rng):
    """The same functions under the same names, with other gates and another order of latches."""
    other = replace(circuit, gates=[])
    for lit, a, b in circuit.gates:
        other.gates.append((lit, other.add_gate(a, a) if rng.random() < 0.6 else a, b))
    order = rng.sample(range(len(circuit.latches)), len(circuit.latches))
    other.latches = [circuit.latches[k] for k in order]
    other.symbols = circuit.symbols | {
        ("l", new): circuit.name("l", k) for new, k in enumerate(order)
    }
    return other


def _signals(circuit, leaves, points=None):
    """The value of a literal at each of `points`, in which bit k is the value of leaf k."""
    points = np.arange(2 ** len(leaves)) if points is None else points
    gates = {lit: operands for lit, *operands in circuit.gates}
    known = {0: points < 0} | {lit: points >> k & 1 == 1 for k, lit in enumerate(leaves)}

    def value(lit):
        if lit & ~1 not in known:
            known[lit & ~1] = np.logical_and(*map(value, gates[lit & ~1]))
        return known[lit & ~1] ^ bool(lit & 1)

    return value


class Table:
    """Every step of a circuit, by inputs and then by state. `Machine` is too slow for thousands."""

    def __init__(self, circuit):
        self.circuit, self.states = circuit, 2 ** len(circuit.latches)
        value = _signals(circuit, [*(x.lit for x in circuit.latches), *circuit.inputs])

        def table(values):
            return values.reshape(-1, self.states)

        self.kept = table(np.all([value(lit) for lit in [1, *circuit.constraints]], axis=0))
        self.error = table(np.any([value(lit) for lit in circuit.bad or circuit.outputs], axis=0))
        self.next = table(
            sum(value(x.next).astype(int) << k for k, x in enumerate(circuit.latches))
        )
        starts = [value(x.lit ^ x.reset ^ 1) for x in circuit.latches if x.reset != x.lit]
        self.initial = table(np.all([value(1), *starts], axis=0))[0]

    def _fails(self, inside):
        return (self.kept & (self.error | ~inside[self.next])).any(axis=0)

    def is_safe(self):
        inside = np.ones(self.states, bool)
        while (inside & (lost := self._fails(inside))).any():
            inside &= ~lost
        return bool(inside[self.initial].all())

    def is_proved_by(self, region, depth=1):
        inside = _signals(region, region.inputs)(region.outputs[0])
        reached, supposed = self.initial, inside
        if not inside[reached].all():
            return False
        for _ in range(depth - 1):
            if (reached & self._fails(inside)).any():
                return False
            reached, supposed = (self._after(states) & inside for states in (reached, supposed))
        return not (supposed & self._fails(inside)).any()

    def _after(self, states):
        return np.isin(np.arange(self.states), self.next[self.kept & ~self.error & states])

    def is_lost_by(self, certificate, ours):
        """Whether this is a counterstrategy, where the inputs at places `ours` are the controls."""
        theirs = [k for k in range(len(self.circuit.inputs)) if k not in ours]
        outputs = list(map(_signals(certificate, certificate.inputs), certificate.outputs))
        moves, ranks = outputs[: len(theirs)], np.array(outputs[len(theirs) :])
        rank = np.where(ranks.any(axis=0), ranks.argmax(axis=0), len(ranks))
        inputs = np.arange(len(self.kept))[:, None]
        played = np.all(
            [(inputs >> k & 1) == move for k, move in zip(theirs, moves, strict=True)], axis=0
        )
        descends = self.kept & (self.error | (rank[self.next] < rank))
        ranked = rank < len(ranks)
        return bool((ranked & self.initial).any() and not (ranked & played & ~descends).any())

    def raises_error(self, witness):
        _, _, start, *steps, _ = witness.split("\n")
        state, inputs = int(start[::-1], 2), [int("0" + step[::-1], 2) for step in steps]
        right = self.initial[state]
        for move in inputs:
            right, error, state = (
                right and self.kept[move, state],
                self.error[move, state],
                self.next[move, state],
            )
        return bool(right and error)


def damaged(count, won):
    """`count` distinct damaged answers: specification, solution or None, and certificate."""
    seed = 0
    while count > 0:
        (spec, solution, proof), rng, seen = solved(seed), random.Random(seed), set()
        seed += 1
        for _ in range(10 if bool(solution) == won else 0):
            game, wrong, given = spec, solution, proof
            if won:
                wrong = flipped(solution, rng, spec.gates)
                change = rng.choice([None, None, None, with_cases, with_cases, with_tie, flipped])
                given = change(given, rng) if change else given
            elif rng.getrandbits(1):
                game = flipped(spec, rng)
            else:
                given = flipped(proof, rng)
            given = misleading(given, rng) if rng.random() < 0.3 else given
            key = repr(wrong.gates if won else (game.gates, given.gates))
            if key not in seen and count > 0:
                seen.add(key)
                count -= 1
                yield game, wrong, given
