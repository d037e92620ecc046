"""Seeded games with the structure that large ones have, and that `random_game` seldom hits."""

import random


class Draft:
    """Writes ASCII AIGER with no help from cosynth."""

    def __init__(self, seed, theirs, ours, latches):
        self.rng = random.Random(seed)
        variables = list(range(2, 2 * (theirs + ours + latches) + 1, 2))
        self.inputs, self.latches = variables[:-latches], variables[-latches:]
        self.theirs, self.ours = self.inputs[:theirs], self.inputs[theirs:]
        self.gates = []

    def all(self, first, *others):
        for other in others:
            self.gates.append((self.latches[-1] + 2 * len(self.gates) + 2, first, other))
            first = self.gates[-1][0]
        return first

    def any(self, *lits):
        return self.all(*(lit ^ 1 for lit in lits)) ^ 1

    def differ(self, a, b):
        return self.any(self.all(a, b ^ 1), self.all(a ^ 1, b))

    def pick(self, *pools):
        return [self.rng.choice(pool) ^ self.rng.getrandbits(1) for pool in pools]

    def text(self, updates, resets, error):
        rows = [*zip(self.inputs), *zip(self.latches, updates, resets, strict=True), [error]]
        sizes = self.gates[-1][0] // 2, len(self.inputs), len(self.latches), 1, len(self.gates)
        names = (
            f"i{k} {'controllable_' * (v in self.ours)}s{k}" for k, v in enumerate(self.inputs)
        )
        lines = (" ".join(map(str, row)) for row in [("aag", *sizes), *rows, *self.gates])
        return "\n".join([*lines, *names, ""])


def automata(seed):
    """A subset construction: a latch is a run, and more runs never help. Some seeds break that."""
    d = Draft(seed, 2, 2, 5)
    runs = d.latches

    def edge(source):
        return d.all(source ^ (seed % 3 == 0 and d.rng.random() < 0.2), *d.pick(d.inputs, d.inputs))

    updates = [runs[0], *(d.any(edge(x), edge(d.rng.choice(runs))) for x in runs[:-1])]
    return d.text(updates, [1, 0, 0, 0, 0], d.any(edge(runs[-1]), edge(runs[-2]), edge(runs[2])))


def protocol(seed):
    """Assumptions over several inputs, guarded duties, and a control that must echo a signal."""
    d = Draft(seed, 3, 2, 5)
    broken, *state = d.latches
    echo, free = d.ours
    promises = [d.any(*d.pick(d.theirs, d.theirs + state, state)) for _ in range(3)]
    promises.append(d.any(*d.pick(state), d.all(*d.pick(d.theirs, d.theirs + state))))
    kept = d.all(broken ^ 1, *promises)
    wrong = d.differ(echo, d.all(*d.pick(d.theirs, state)))
    duties = [d.all(*d.pick([free], state, d.theirs + state)) for _ in range(5)]
    guarded = d.all(*d.pick(state), d.any(duties[0], d.all(*d.pick(state, state, state))))
    error = d.any(wrong, guarded, *duties[1:])
    updates = [kept ^ 1, d.theirs[0], free, echo, d.differ(*d.pick(state, d.inputs))]
    return d.text(updates, [0, 0, 0, 0, d.rng.choice([0, 1, state[-1]])], d.all(kept, error))


def arbiter(seed):
    """Four clients, served two at a time. A fault may need one of them to wait, or several."""
    d = Draft(seed, 5, 1, 5)
    *requests, hold = d.theirs
    broken, *waiting = d.latches
    kept = d.all(broken ^ 1, d.any(hold ^ 1, *d.pick(waiting)))
    waits = [
        d.all(d.any(request, waits), d.any(hold, d.ours[0] ^ (k & 1)))
        for k, (request, waits) in enumerate(zip(requests, waiting, strict=True))
    ]
    fault = d.all(
        *d.rng.choice([waiting[:1], waiting[1:3], waiting[2:], waiting[::2]]),
        *d.pick([hold, hold, *d.ours]),
    )
    return d.text([kept ^ 1, *waits], [0] * 5, d.all(kept, fault))
