"""An exhaustive judge of games with justice, which shares no code or method with cosynth.

It builds the parity game of a specification, and solves that by Zielonka's algorithm.
"""

from collections import defaultdict
from itertools import product

from support import Machine

from cosynth.aiger import specification
from cosynth.aiger.formats import reader
from cosynth.crosschecking.games import random_live_game as random_live_game


def read(text, reading, moore=False):
    return specification.interpret(reader.parse(text.encode()), moore=moore, justice=reading)


class LiveMachine(Machine):
    def __init__(self, text):
        header, *lines = text.splitlines()
        counts = [*map(int, header.split()[1:]), 0, 0, 0, 0][:9]
        _, i, latches, o, _, b, c, j, f = counts
        at = i + latches + o + b + c
        sizes = [int(line) for line in lines[at : at + j]]
        end = at + j + sum(sizes) + f
        lits = map(int, lines[at + j : end])
        self.sets = [[next(lits) for _ in range(size)] for size in sizes]
        self.fairness = list(lits)
        super().__init__(
            "\n".join([f"aag {' '.join(map(str, counts[:7]))}", *lines[:at], *lines[end:]])
        )

    def lists(self, reading):
        """Lists of literals, each with the priority of having seen them all. Even ones win."""
        if reading == "goal":
            return [([x for s in self.sets for x in s], 2), (self.fairness, 1)]
        return [(s + self.fairness, 1) for s in self.sets]

    def realizable(self, reading, moore=False):
        """For a solution, which has no controllable input, this says that it is correct."""
        return self.winning(reading, moore, self.initial).issuperset(self.initial)

    def winning(self, reading, moore=False, states=None):
        lists, states = self.lists(reading), self.states if states is None else states
        watched = sorted({x for lits, _ in lists for x in lits})
        # A node is its owner (0: the controller), its priority and a position.
        won, lost = (0, 0, "won"), (0, 1, "lost")
        edges, steps = defaultdict(set, {won: {won}, lost: {lost}}), {}
        starts = {s: (int(not moore), 0, (s, (0,) * len(lists))) for s in states}
        todo = list(starts.values())
        while todo:
            if (node := todo.pop()) in edges:
                continue
            state, pointers = node[2]
            for inputs in product((0, 1), repeat=len(self.inputs)):
                if (state, inputs) not in steps:
                    bits = self.evaluate(watched, inputs, state)
                    high = {x for x, bit in zip(watched, bits, strict=True) if bit}
                    steps[state, inputs] = self.step(state, inputs), high
                after, high = steps[state, inputs]
                first = tuple(bit for k, bit in enumerate(inputs) if (k in self.ours) == moore)
                half = (int(moore), 0, (state, pointers, first))
                edges[node].add(half)
                if after in ("excused", "error"):
                    edges[half].add(won if after == "excused" else lost)
                    continue
                moved, priority = [], 0
                for (lits, value), pointer in zip(lists, pointers, strict=True):
                    while pointer < len(lits) and lits[pointer] in high:
                        pointer += 1
                    if pointer == len(lits):
                        pointer, priority = 0, max(priority, value)
                    moved.append(pointer)
                todo.append((node[0], priority, (after, tuple(moved))))
                edges[half].add(todo[-1])
        region = _zielonka(edges, set(edges))[0]
        return {state for state, node in starts.items() if node in region}

    def refuted_by(self, witness, reading):
        """Whether an AIGER witness is a play that raises the error, or a fair lasso that loses."""
        _, claim, first, *steps, _ = witness.splitlines()
        states, values = [tuple(int(bit == "1") for bit in first)], []
        for line in steps:
            inputs = tuple(int(bit == "1") for bit in line)
            values.append((inputs, states[-1]))
            states.append(self.step(states[-1], inputs))
        if states[0] not in self.initial or claim[0] == "b":
            return states[0] in self.initial and states[-1] == "error"
        members = self.sets[int(claim[1:])]
        for start in (k for k, state in enumerate(states[:-1]) if state == states[-1]):

            def recur(lits, loop=values[start:]):
                return all(any(self.evaluate([x], *step)[0] for step in loop) for x in lits)

            if recur(self.fairness) and recur(members) == (reading == "error"):
                return True
        return False


def _zielonka(edges, nodes):
    """The winning regions of the two players, inside `nodes`."""
    regions = [set(), set()]
    while nodes:
        top = max(node[1] for node in nodes)
        player = top % 2
        rest = nodes - _attractor(edges, nodes, player, {n for n in nodes if n[1] == top})
        if not (other := _zielonka(edges, rest)[1 - player]):
            regions[player] |= nodes
            break
        other = _attractor(edges, nodes, 1 - player, other)
        regions[1 - player] |= other
        nodes = nodes - other
    return regions


def _attractor(edges, nodes, player, target):
    target = set(target)
    while more := {
        node
        for node in nodes - target
        if (edges[node] & target if node[0] == player else edges[node] & nodes <= target)
    }:
        target |= more
    return target
