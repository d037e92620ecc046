"""An exhaustive judge of hidden inputs and of preferences. It shares no code with cosynth."""

import random
from collections import defaultdict
from itertools import product

from support import Machine, random_game


def sensing_game(seed):
    """A random game with outputs, and the names to hide and to sense.

    In every other game the controller must guess a latch that the hidden input has moved.
    """
    rng = random.Random(seed)
    lines = (guessing_game(rng) if seed % 2 else random_game(seed, echo=seed % 4)).splitlines()
    machine, header = Machine("\n".join(lines)), lines[0].split()
    theirs = [k for k in range(len(machine.inputs)) if k not in machine.ours]
    free = {machine.inputs[k] for k in theirs} | {latch[0] for latch in machine.latches}
    for lit, (a, b) in sorted(machine.gates.items()):
        if {a & ~1, b & ~1} <= free:
            free.add(lit)
    outputs = [lit ^ rng.getrandbits(1) for lit in rng.sample(sorted(free), rng.randint(0, 2))]
    header[4], at = str(len(outputs)), 1 + len(machine.inputs) + len(machine.latches)
    sensed = [f"s{k}" for k in range(len(outputs))]
    names = [f"o{k} {name}" for k, name in enumerate(sensed)]
    text = "\n".join([" ".join(header), *lines[1:at], *map(str, outputs), *lines[at:], *names, ""])
    return (
        text,
        [f"u{k}" for k in rng.sample(theirs, 1 + (len(theirs) > 1 and seed % 7 == 0))],
        sensed,
    )


def guessing_game(rng):
    theirs, ours, latches, gates = [2, 4], [6, 8], [10, 12, 14, 16], []

    def and_(a, b):
        gates.append((18 + 2 * len(gates), a, b))
        return gates[-1][0]

    def formula(pool, depth):
        if depth == 0 or rng.random() < 0.3:
            return rng.choice(pool) ^ rng.getrandbits(1)
        a, b = formula(pool, depth - 1), formula(pool, depth - 1)
        return xor(a, b) if rng.random() < 0.3 else and_(a, b) ^ rng.getrandbits(1)

    def xor(a, b):
        return and_(and_(a, b) ^ 1, and_(a ^ 1, b ^ 1) ^ 1)

    updates = [formula(theirs + ours + latches, 2), formula(theirs, 1), *latches[:2]]
    updates[3] = formula([*latches, ours[1]], 1)
    resets = [rng.choice([0, 0, 0, 0, 1, latch]) for latch in latches]
    assumed = [and_(rng.choice(theirs), formula(latches + ours[1:], 1)) ^ 1][: rng.getrandbits(1)]
    if rng.random() < 0.3:  # a reset: the second input is high in the first step
        updates = [and_(theirs[1] ^ 1, f) for f in updates[:3]] + [1]
        resets, assumed = [*latches[:3], 0], [and_(latches[3] ^ 1, theirs[1] ^ 1) ^ 1]
        latches_read, armed = latches[:3], theirs[1] ^ 1
    else:
        latches_read, armed = latches, 1
    wrong = and_(formula(latches_read, 1), xor(ours[0], rng.choice(latches[:3])))
    errors = [and_(armed, wrong), and_(armed, and_(ours[1], formula(latches_read + theirs, 1)))]
    rows = [[lit] for lit in theirs + ours] + [*zip(latches, updates, resets, strict=True)]
    rows += [[lit] for lit in errors + assumed] + gates
    header = f"aag {gates[-1][0] // 2} 4 4 0 {len(gates)} 2 {len(assumed)}"
    names = ["i0 u0", "i1 u1", "i2 controllable_c2", "i3 controllable_c3"]
    return "\n".join([header, *(" ".join(map(str, row)) for row in rows), *names, ""])


class KnowledgeSets:
    """The game over sets of whole states. The uncontrollable inputs come first, as u0, u1...

    With nothing hidden, the controller sees the latches.
    """

    def __init__(self, text, hidden=(), sensed=(), moore=False):
        self.machine = machine = Machine(text)
        self.moore, self.sensed = moore, machine.outputs if sensed else []
        self.moves = list(product((0, 1), repeat=len(machine.ours)))
        self.inputs = list(product((0, 1), repeat=len(machine.inputs) - len(machine.ours)))
        self.visible = [k for k in range(len(self.inputs[0])) if f"u{k}" not in hidden]
        starts = [machine.initial] if hidden else [[state] for state in machine.initial]
        self.initial = [frozenset(states) for states in starts]
        self.graph, todo = {}, list(self.initial)
        while todo:
            if (states := todo.pop()) not in self.graph:
                self.graph[states] = self._successors(states)
                todo += (
                    s for row in self.graph[states].values() for s in row.values() if s != "error"
                )
        self.winning = set(self.graph)
        while lost := [
            s for s in self.winning if not all(self.allowed(s, o) for o in self.graph[s])
        ]:
            self.winning.difference_update(lost)
        self.realizable = self.winning.issuperset(self.initial)

    def observation(self, state, inputs):
        shown = self.machine.evaluate(self.sensed, inputs + self.moves[0], state)
        return tuple(inputs[k] for k in self.visible), shown

    def _successors(self, states):
        found = defaultdict(lambda: defaultdict(set))
        for state, inputs, move in product(states, self.inputs, self.moves):
            found[self.observation(state, inputs)][move].add(
                self.machine.step(state, inputs + move)
            )
        return {
            seen: {
                m: "error" if "error" in s else frozenset(s - {"excused"}) for m, s in row.items()
            }
            for seen, row in found.items()
        }

    def allowed(self, states, seen):
        rows = self.graph[states].values() if self.moore else [self.graph[states][seen]]
        return [move for move in self.moves if all(row[move] in self.winning for row in rows)]

    def check(self, solution, score=None):
        """Every play of `solution` is safe, and its moves depend on the observations alone.

        `score(state, inputs, move, previous move)` must be the highest among the allowed moves.
        Returns the number of steps in which that ruled a move out.
        """
        size, controls = len(self.machine.latches), self.machine.inputs[len(self.inputs[0]) :]
        todo = [
            (frozenset(s for s in solution.initial_states if s[:size] in states), self.moves[0])
            for states in self.initial
        ]
        visited, choices = set(todo), 0
        while todo:
            full, previous = todo.pop()
            states, played = frozenset(s[:size] for s in full), defaultdict(set)
            after, steps = defaultdict(set), {}
            for state, inputs in product(full, self.inputs):
                seen = self.observation(state[:size], inputs)
                move = solution.evaluate(controls, inputs, state)
                played[None if self.moore else seen].add(move)
                after[seen].add(solution.step(state, inputs))
                steps[seen] = state[:size], inputs, move
            assert all(len(moves) == 1 for moves in played.values()), "it reads what is hidden"
            for seen, (state, inputs, move) in steps.items():
                assert "error" not in after[seen]
                if score:
                    scores = {
                        m: score(state, inputs, m, previous) for m in self.allowed(states, seen)
                    }
                    assert scores[move] == max(scores.values()), (state, inputs, move, scores)
                    choices += len(set(scores.values())) > 1
                node = frozenset(after[seen] - {"excused"}), move if score else previous
                if node not in visited:
                    visited.add(node)
                    todo.append(node)
        return choices


class Solution(Machine):
    """A machine with too many latches to list all its states."""

    def __init__(self, text):
        header, *lines = text.splitlines()
        words = header.split()
        inputs, count = int(words[2]), int(words[3])
        words[3] = "0"
        super().__init__("\n".join([" ".join(words), *lines[:inputs], *lines[inputs + count :]]))
        self.latches = [[*map(int, line.split()), 0][:3] for line in lines[inputs : inputs + count]]
        self.initial_states = list(
            product(*((0, 1) if r == x else (r,) for x, _, r in self.latches))
        )
