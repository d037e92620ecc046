"""Seeded random games, as ASCII AIGER, small enough for exhaustive search.

`crosscheck --random` and the tests draw from the same kinds. The gates are not simplified.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

from cosynth.aiger.formats import reader, writer
from cosynth.aiger.formats.circuit import Latch
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, literal, neg
from cosynth.aiger.roles import PREFIX, find_roles

_IDIOMS = ("", "", "delay", "sticky", "start", "reset", "twin", "assume", "forced", "tangle")


class Draft:
    """A game being drawn. A latch that is given no update or no reset has 0 for it."""

    def __init__(self, rng: random.Random, theirs: int, ours: int, latches: int) -> None:
        self.rng = rng
        variables = list(range(2, 2 * (theirs + ours + latches) + 1, 2))
        self.inputs, self.latches = variables[:-latches], variables[-latches:]
        self.theirs, self.ours = self.inputs[:theirs], self.inputs[theirs:]
        self.gates: list[tuple[Lit, Lit, Lit]] = []
        self.updates: dict[Lit, Lit] = {}
        self.resets: dict[Lit, Lit] = {}
        self.outputs: list[Lit] = []
        self.bad: list[Lit] = []
        self.assumed: list[Lit] = []
        self.symbols = [f"i{k} {PREFIX * (x in self.ours)}s{k}" for k, x in enumerate(self.inputs)]

    def all(self, first: Lit, *others: Lit) -> Lit:
        for other in others:
            self.gates.append((self.latches[-1] + 2 * len(self.gates) + 2, first, other))
            first = self.gates[-1][0]
        return first

    def any(self, *lits: Lit) -> Lit:
        return neg(self.all(*map(neg, lits)))

    def mux(self, test: Lit, a: Lit, b: Lit) -> Lit:
        return self.any(self.all(test, a), self.all(neg(test), b))

    def differ(self, a: Lit, b: Lit) -> Lit:
        return self.mux(a, neg(b), b)

    def equals(self, bits: Sequence[Lit], number: int) -> Lit:
        return self.all(*(literal(bit, number >> k & 1) for k, bit in enumerate(bits)))

    def pick(self, *pools: Sequence[Lit]) -> list[Lit]:
        """One member of each pool, negated or not."""
        return [_signed(self.rng, self.rng.choice(pool)) for pool in pools]

    def formula(self, pool: Sequence[Lit], depth: int) -> Lit:
        if depth == 0 or self.rng.random() < 0.25:
            return self.pick(pool)[0]
        operands = self.formula(pool, depth - 1), self.formula(pool, depth - 1)
        return _signed(self.rng, self.all(*operands))

    def register(self, reset: Lit | None = FALSE) -> Lit:
        """The next latch that has no reset yet. None leaves it uninitialised."""
        latch = self.latches[len(self.resets)]
        self.resets[latch] = latch if reset is None else reset
        return latch

    def counter(self, counts: Lit, reset: Lit | None = FALSE, bits: int = 2) -> list[Lit]:
        """Latches that count up while `counts` holds, and are cleared otherwise."""
        latches, carry = [self.register(reset) for _ in range(bits)], TRUE
        for latch in latches:
            self.updates[latch] = self.all(counts, self.differ(latch, carry))
            carry = self.all(carry, latch)
        return latches

    def closed(self, updates: Sequence[Lit], resets: Sequence[Lit], error: Lit) -> str:
        """The text of the game with these latches, and one output for its error."""
        self.updates = dict(zip(self.latches, updates, strict=True))
        self.resets = dict(zip(self.latches, resets, strict=True))
        self.outputs = [error]
        return self.text()

    def text(self) -> str:
        latches = [(x, self.updates.get(x, FALSE), self.resets.get(x, FALSE)) for x in self.latches]
        sections = self.inputs, latches, self.outputs, self.gates, self.bad, self.assumed
        sizes = [len(section) for section in sections[: 6 if self.bad or self.assumed else 4]]
        rows = [("aag", len(self.inputs) + len(latches) + len(self.gates), *sizes)]
        rows += *zip(self.inputs), *latches, *zip(self.outputs + self.bad + self.assumed)
        lines = (" ".join(map(str, row)) for row in [*rows, *self.gates])
        return "\n".join([*lines, *self.symbols, ""])


def _signed(rng: random.Random, lit: Lit) -> Lit:
    return neg(lit) if rng.getrandbits(1) else lit


def random_game(seed: int, watched: bool = False, named: bool = False, echo: bool = False) -> str:
    """Error terms that a shared control can each avoid alone, so that they often clash.

    Some seeds add resets, constraints, or the idioms that the simplifications look for.
    `watched` adds a counter that nothing else reads, and that must not reach three.
    `named` makes each term a property of its own, `p0`, `p1`..., in place of the idiom's error.
    `echo` adds a term that a control can only avoid by looking at the current input.
    """
    rng = random.Random(seed)
    n_theirs, n_ours, n_latches = rng.randint(1, 2), rng.randint(1, 3), rng.randint(1, 4)
    idiom = rng.choice(_IDIOMS)
    d = Draft(rng, n_theirs, n_ours, n_latches + 2 * watched + 1)
    latches, counter, extra = d.latches[:n_latches], d.latches[n_latches:-1], d.latches[-1]
    inputs, theirs, ours = d.inputs, d.theirs, d.ours

    updates = [d.formula(latches + inputs, 2) for _ in latches]
    resets = [rng.choice([0, 0, 0, 1, latch if idiom != "reset" else 0]) for latch in latches]
    terms = [
        d.all(*d.pick(ours), d.all(*d.pick(latches), d.formula(latches + theirs, 1)))
        for _ in range(rng.randint(2, 5))
    ]
    if rng.random() < 0.5:
        terms.append(d.all(*d.pick(latches), d.formula(latches, 1)))
    if echo:
        terms[2:] = [d.all(d.formula(latches, 1), d.mux(ours[0], theirs[0], neg(theirs[0])))]
    if watched:
        (low, high), (tick,), keep = counter, d.pick(inputs), d.formula(latches + inputs, 1)
        bits = d.differ(tick, low), d.any(high, d.all(tick, low))
        d.updates = {bit: d.all(keep, f) for bit, f in zip(counter, bits, strict=True)}
        terms[1:] = [*terms[3:], d.all(low, high)]
    error, update, reset = d.any(*terms), FALSE, FALSE
    if idiom in ("delay", "sticky"):
        error, update = extra, d.any(error, extra) if idiom == "sticky" else error
    elif idiom == "start":
        update, resets = TRUE, [FALSE] * n_latches
        error = d.any(*terms[1:], d.all(extra, latches[0], *d.pick(inputs)))
    elif idiom == "reset":
        updates = [d.mux(extra, f, rng.getrandbits(1)) for f in updates]
        error, update = d.all(extra, error), TRUE
    elif idiom == "twin":
        update, reset = neg(updates[0]), int(resets[0] == FALSE)
        error = d.any(error, d.all(*d.pick([extra]), d.all(*d.pick(latches, inputs))))
    elif idiom == "assume":
        update = d.any(extra, d.all(*d.pick(theirs, latches + theirs)))
        error, (updates[0],) = d.all(neg(update), error), d.pick(inputs)
    elif idiom == "forced":
        target = d.formula(latches + theirs + ours[1:], 2)
        error = d.any(*terms[:2], d.differ(ours[0], target))
    elif idiom == "tangle":
        for _ in range(3):
            test, state, control = d.pick(inputs, latches, ours)
            error = d.mux(test, d.mux(state, error, d.any(error, d.all(neg(test), control))), error)
    if rng.random() < 0.2:
        d.assumed.append(d.any(*d.pick(theirs), d.formula(latches + inputs, 1)))
    d.latches = [*latches, extra, *counter]
    d.updates |= zip(d.latches, [*updates, update], strict=False)
    d.resets |= zip(d.latches, [*resets, reset], strict=False)
    d.bad, d.gates = terms if named else [error], rng.sample(d.gates, len(d.gates))
    d.symbols = [f"i{k} {PREFIX + 'c' if x in ours else 'u'}{k}" for k, x in enumerate(inputs)]
    d.symbols += (f"b{k} p{k}" for k in range(len(d.bad)) if named)
    return d.text()


def automata(seed: int) -> str:
    """A subset construction: a latch is a run, and more runs never help. Some seeds break that."""
    d = Draft(random.Random(seed), 2, 2, 5)
    runs = d.latches

    def edge(source: Lit) -> Lit:
        flipped = seed % 3 == 0 and d.rng.random() < 0.2
        return d.all(literal(source, not flipped), *d.pick(d.inputs, d.inputs))

    updates = [runs[0], *(d.any(edge(x), edge(d.rng.choice(runs))) for x in runs[:-1])]
    return d.closed(updates, [1, 0, 0, 0, 0], d.any(edge(runs[-1]), edge(runs[-2]), edge(runs[2])))


def protocol(seed: int) -> str:
    """Assumptions over several inputs, guarded duties, and a control that must echo a signal."""
    d = Draft(random.Random(seed), 3, 2, 5)
    broken, *state = d.latches
    echo, free = d.ours
    promises = [d.any(*d.pick(d.theirs, d.theirs + state, state)) for _ in range(3)]
    promises.append(d.any(*d.pick(state), d.all(*d.pick(d.theirs, d.theirs + state))))
    kept = d.all(neg(broken), *promises)
    wrong = d.differ(echo, d.all(*d.pick(d.theirs, state)))
    duties = [d.all(*d.pick([free], state, d.theirs + state)) for _ in range(5)]
    guarded = d.all(*d.pick(state), d.any(duties[0], d.all(*d.pick(state, state, state))))
    error = d.any(wrong, guarded, *duties[1:])
    updates = [neg(kept), d.theirs[0], free, echo, d.differ(*d.pick(state, d.inputs))]
    return d.closed(updates, [0, 0, 0, 0, d.rng.choice([0, 1, state[-1]])], d.all(kept, error))


def paired_clients(seed: int) -> str:
    """Four clients, served two at a time. A fault may need one of them to wait, or several."""
    d = Draft(random.Random(seed), 5, 1, 5)
    *requests, hold = d.theirs
    broken, *waiting = d.latches
    kept = d.all(neg(broken), d.any(neg(hold), *d.pick(waiting)))
    waits = [
        d.all(d.any(request, waits), d.any(hold, literal(d.ours[0], k % 2 == 0)))
        for k, (request, waits) in enumerate(zip(requests, waiting, strict=True))
    ]
    fault = d.all(
        *d.rng.choice([waiting[:1], waiting[1:3], waiting[2:], waiting[::2]]),
        *d.pick([hold, hold, *d.ours]),
    )
    return d.closed([neg(kept), *waits], [FALSE] * 5, d.all(kept, fault))


def arbiter(seed: int, clients: int = 3) -> str:
    """A grant for each client, one at a time, and a deadline that may be too tight for turns."""
    d = Draft(random.Random(seed), clients + 1, clients, 2 * clients + 1)
    *requests, reset = d.theirs
    started, initial = d.register(), d.rng.choice([FALSE, None])
    d.updates[started] = TRUE
    d.assumed.append(d.any(started, reset))
    for k, (request, grant) in enumerate(zip(requests, d.ours, strict=True)):
        waited = d.counter(d.all(neg(reset), request, neg(grant)), initial)
        d.bad.append(d.all(neg(reset), d.equals(waited, d.rng.choice([2, 3, 3, 3]))))
        d.bad += (d.all(grant, other) for other in d.ours[:k])
        if d.rng.random() < 0.7:
            d.bad.append(d.all(grant, neg(request)))
        if d.rng.random() < 0.5:
            d.assumed.append(d.any(reset, neg(waited[0]), request))
    return d.text()


def server(seed: int) -> str:
    """Three clients behind one encoded choice, which a stall may delay."""
    d = Draft(random.Random(seed), 4, 2, 10)
    *requests, stall = d.theirs
    stalled = d.register()
    d.updates[stalled] = stall
    if seed % 4:
        d.assumed.append(neg(d.all(stalled, stall)))
    d.bad.append(d.equals(d.ours, 3))
    deadline = d.rng.choice([4, 6, 7, 7])
    for k, request in enumerate(requests):
        served = d.all(d.equals(d.ours, k), neg(stall))
        d.bad.append(d.equals(d.counter(d.all(request, neg(served)), bits=3), deadline))
    return d.text()


def deadline(seed: int) -> str:
    """A goal to reach again and again, each time before a counter of ticks runs out."""
    d = Draft(random.Random(seed), 2, 2, 7)
    state, count = d.latches[:4], d.latches[4:]
    for latch in state:
        d.updates[latch] = d.differ(d.formula(d.inputs + state, 2), d.all(*d.pick(d.ours, state)))
    d.resets[state[0]] = d.rng.choice([FALSE, TRUE, state[0]])
    goal, carry = d.all(*d.pick(state, state, state + d.ours)), d.any(*d.pick(d.theirs, state))
    for latch in count:
        d.updates[latch] = d.all(neg(goal), d.differ(latch, carry))
        carry = d.all(carry, latch)
    d.bad = [d.equals(count, d.rng.choice([5, 7, 7])), d.all(*d.pick(d.ours, state, d.inputs))]
    if seed % 2:
        d.assumed.append(d.any(*d.pick(d.theirs, d.theirs + state)))
    return d.text()


def buffer(seed: int, width: int = 3) -> str:
    """One word that must stay as it is while it is held. Some seeds have a fault in one bit."""
    d = Draft(random.Random(seed), 2 + width, 1, 2 * width + 2)
    offer, take, *data = d.theirs
    (ready,), full, held = d.ours, d.register(), d.register()
    push = d.all(offer, ready)
    d.updates[full] = d.any(push, d.all(full, neg(take)))
    d.updates[held] = d.all(full, neg(take))
    changed = []
    for bit in data:
        stored, before = d.register(d.rng.choice([0, None]) if seed % 3 else None), d.register()
        written = offer if d.rng.random() < 0.1 else push
        d.updates[stored], d.updates[before] = d.mux(written, bit, stored), stored
        changed.append(d.differ(stored, before))
    d.bad += d.all(held, d.any(*changed)), d.all(neg(full), neg(ready))
    if seed % 2:
        d.bad.append(d.all(push, full, neg(take)))
    if seed % 5 == 0:
        d.bad.append(d.all(*d.pick([full], [take], [ready])))
    return d.text()


def tangle(seed: int) -> str:
    """Random logic under random assumptions, some of which the controller can influence."""
    d = Draft(random.Random(seed), 3, 2 * (seed % 4 > 0), 7)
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


def odd_assumptions(seed: int) -> str:
    """A game of another kind, with an assumption that is constant or contradictory, or that fails
    in the first step or the second."""
    rng = random.Random(seed)
    kind = KINDS[rng.choice(["plain", "properties", "protocol", "tangle", "buffer"])]
    circuit = reader.parse(kind(seed).encode())
    x = _signed(rng, rng.choice([*circuit.inputs, *(latch.lit for latch in circuit.latches)]))
    y = rng.choice(circuit.inputs)

    def latch(update: Lit | None, reset: Lit | None) -> Lit:
        lit = circuit.add_variable()
        circuit.latches.append(Latch(lit, *(lit if f is None else f for f in (update, reset))))
        return lit

    gate = circuit.add_gate
    choices: list[Callable[[], list[Lit]]] = [
        lambda: [FALSE],
        lambda: [TRUE],
        lambda: [x, neg(x)],
        lambda: [gate(gate(x, y), gate(neg(x), y))],
        lambda: [neg(gate(x, y)), neg(gate(x, neg(y))), x],
        lambda: [latch(None, FALSE)],  # false for ever, which takes induction to see
        lambda: [latch(None, TRUE)],
        lambda: [latch(TRUE, FALSE)],  # fails in the first step alone
        lambda: [latch(FALSE, TRUE)],  # holds in the first step alone
        lambda: [latch(TRUE, None)],  # fails at once in some of the initial states
    ]
    circuit.constraints += choices[seed % len(choices)]()
    return writer.to_text(circuit)


def random_live_game(seed: int) -> str:
    """A game with justice and fairness. Most seeds drop error terms, so that the goals decide."""
    rng = random.Random(seed)
    circuit = reader.parse(random_game(seed, named=True).encode())
    bad = [FALSE if rng.random() < 0.7 else lit for lit in circuit.bad]
    pool = [*circuit.inputs, *(latch.lit for latch in circuit.latches)]
    pool += (gate[0] for gate in rng.sample(circuit.gates, 3))

    def some(sizes: Sequence[int]) -> list[Lit]:
        return [_signed(rng, rng.choice(pool)) for _ in range(rng.choice(sizes))]

    sets = [some([0, 1, 1, 1, 1, 1, 2, 2]) for _ in range(rng.choice([1, 2, 2]))]
    return writer.to_text(replace(circuit, bad=bad, justice=sets, fairness=some([0, 1, 2, 2])))


KINDS: dict[str, Callable[[int], str]] = {
    "plain": random_game,
    "protocol": protocol,
    "properties": partial(random_game, named=True),
    "assumptions": odd_assumptions,
    "tangle": tangle,
    "automata": automata,
    "counter": partial(random_game, watched=True),
    "arbiter": arbiter,
    "goals": random_live_game,
    "echo": partial(random_game, echo=True),
    "buffer": buffer,
    "clients": paired_clients,
    "server": server,
    "deadline": deadline,
}


def drawn(count: int, seed: int) -> Iterator[tuple[str, str]]:
    """`count` games, each with a name. The kinds take turns."""
    rng = random.Random(seed)
    for number, kind in zip(range(1, count + 1), cycle(KINDS)):
        yield f"random game {number} ({kind})", KINDS[kind](rng.getrandbits(32))


def size(text: str) -> str:
    """A game's size in words."""
    circuit = reader.parse(text.encode())
    ours = len(find_roles(circuit, (), (), "").controllable)
    return (
        f"latches: {len(circuit.latches)}, inputs: {len(circuit.inputs) - ours}, "
        f"controls: {ours}, gates: {len(circuit.gates)}"
    )
