"""Seeded games shaped like engineers' designs: many properties, assumptions, a reset, clients."""

from structured import Draft


class Design(Draft):
    def __init__(self, seed, theirs, ours, latches):
        super().__init__(seed, theirs, ours, latches)
        self.free = list(self.latches)
        self.updates, self.resets, self.bad, self.assumed = {}, {}, [], []

    def mux(self, test, a, b):
        return self.any(self.all(test, a), self.all(test ^ 1, b))

    def register(self, reset=0):
        """`reset` None leaves it uninitialised."""
        latch = self.free.pop(0)
        self.resets[latch] = latch if reset is None else reset
        return latch

    def counter(self, counts, reset=0, bits=2):
        """Goes up while `counts` holds, and is cleared otherwise."""
        latches, carry = [self.register(reset) for _ in range(bits)], 1
        for latch in latches:
            self.updates[latch] = self.all(counts, self.differ(latch, carry))
            carry = self.all(carry, latch)
        return latches

    def equals(self, bits, number):
        return self.all(*(bit ^ (~number >> k & 1) for k, bit in enumerate(bits)))

    def text(self):
        latches = [(x, self.updates.get(x, 0), self.resets.get(x, 0)) for x in self.latches]
        sizes = len(self.inputs), len(latches), 0, len(self.gates), len(self.bad), len(self.assumed)
        rows = [("aag", self.gates[-1][0] // 2, *sizes), *zip(self.inputs), *latches]
        rows += [*zip(self.bad + self.assumed), *self.gates]
        names = (
            f"i{k} {'controllable_' * (v in self.ours)}s{k}" for k, v in enumerate(self.inputs)
        )
        return "\n".join([*(" ".join(map(str, row)) for row in rows), *names, ""])


def arbiter(seed, clients=3):
    """A grant for each client, one at a time, and a deadline that may be too tight for turns."""
    d = Design(seed, clients + 1, clients, 2 * clients + 1)
    *requests, reset = d.theirs
    started, initial = d.register(), d.rng.choice([0, None])
    d.updates[started] = 1
    d.assumed.append(d.any(started, reset))
    for k, (request, grant) in enumerate(zip(requests, d.ours, strict=True)):
        waited = d.counter(d.all(reset ^ 1, request, grant ^ 1), initial)
        d.bad.append(d.all(reset ^ 1, d.equals(waited, d.rng.choice([2, 3, 3, 3]))))
        d.bad += (d.all(grant, other) for other in d.ours[:k])
        if d.rng.random() < 0.7:
            d.bad.append(d.all(grant, request ^ 1))
        if d.rng.random() < 0.5:
            d.assumed.append(d.any(reset, waited[0] ^ 1, request))
    return d.text()


def server(seed):
    """Three clients behind one encoded choice, which a stall may delay."""
    d = Design(seed, 4, 2, 10)
    *requests, stall = d.theirs
    stalled = d.register()
    d.updates[stalled] = stall
    if seed % 4:
        d.assumed.append(d.all(stalled, stall) ^ 1)
    d.bad.append(d.equals(d.ours, 3))
    deadline = d.rng.choice([4, 6, 7, 7])
    for k, request in enumerate(requests):
        served = d.all(d.equals(d.ours, k), stall ^ 1)
        d.bad.append(d.equals(d.counter(d.all(request, served ^ 1), bits=3), deadline))
    return d.text()


def buffer(seed, width=3):
    """One word that must stay as it is while it is held. Some seeds have a fault in one bit."""
    d = Design(seed, 2 + width, 1, 2 * width + 2)
    offer, take, *data = d.theirs
    (ready,), full, held = d.ours, d.register(), d.register()
    push = d.all(offer, ready)
    d.updates[full] = d.any(push, d.all(full, take ^ 1))
    d.updates[held] = d.all(full, take ^ 1)
    changed = []
    for bit in data:
        stored, before = d.register(d.rng.choice([0, None]) if seed % 3 else None), d.register()
        written = offer if d.rng.random() < 0.1 else push
        d.updates[stored], d.updates[before] = d.mux(written, bit, stored), stored
        changed.append(d.differ(stored, before))
    d.bad += d.all(held, d.any(*changed)), d.all(full ^ 1, ready ^ 1)
    if seed % 2:
        d.bad.append(d.all(push, full, take ^ 1))
    if seed % 5 == 0:
        d.bad.append(d.all(*d.pick([full], [take], [ready])))
    return d.text()


def tangle(seed):
    """Random logic under random assumptions, some of which the controller can influence."""
    d = Design(seed, 3, 2 * (seed % 4 > 0), 7)
    signals = d.latches + d.inputs
    for k, latch in enumerate([d.register(d.rng.choice([0, 0, 1, None])) for _ in d.latches]):
        near = d.latches[max(k - 2, 0) : k + 1]
        d.updates[latch] = d.all(d.any(*d.pick(near, near + d.inputs)), *d.pick(near + d.inputs))
    for _ in range(d.rng.randint(2, 4)):
        d.bad.append(
            d.all(*d.pick(d.latches, d.latches, d.ours or d.latches), d.rng.choice(d.latches))
        )
    d.assumed += (d.any(*d.pick(d.theirs, signals)) for _ in range(d.rng.randint(0, 3)))
    return d.text()
