"""Random games, and an exhaustive judge that shares no code with cosynth."""

import os
import random
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import psutil
import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
ALGORITHMS = ["classic", "global", "incremental", "back-and-forth"]
LIBRARIES = ["cudd", "oxidd"]


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not here")


def shared(relative):
    need((SHARED / relative).exists(), f"../shared/{relative}")
    return SHARED / relative


def tool(name):
    need(shutil.which(name), f"the program {name}")
    return name


def need_library(name):
    if name == "cudd" and not (find_spec("dd") and find_spec("dd.cudd")):
        pytest.skip("dd has no CUDD on this platform")


def command(*words):
    return [sys.executable, "-P", "-m", "cosynth", *map(str, words)]


def cli(*words, **options):
    return subprocess.run(command(*words), capture_output=True, **{"text": True} | options)


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def abc_proves(path):
    """Whether ABC proves that the binary AIGER file never raises its error."""
    script = f"read {path.name}; fold; orpos; pdr"
    done = subprocess.run(
        [tool("berkeley-abc"), "-c", script], cwd=path.parent, capture_output=True, text=True
    )
    return "Property proved" in done.stdout


class Machine:
    """ASCII AIGER, evaluated one valuation at a time."""

    def __init__(self, text):
        lines = iter(text.splitlines())
        _, i, latches, o, a, b, c = ([*map(int, next(lines).split()[1:]), 0, 0])[:7]

        def rows(count):
            return [[*map(int, next(lines).split())] for _ in range(count)]

        self.inputs = [row[0] for row in rows(i)]
        self.latches = [[*row, 0][:3] for row in rows(latches)]
        self.outputs, bad, self.constraints = ([row[0] for row in rows(n)] for n in (o, b, c))
        self.errors = bad or self.outputs
        self.gates = {row[0]: row[1:] for row in rows(a)}
        self.ours = []
        for line in lines:
            if line == "c":
                break
            if line[0] == "i" and " controllable_" in line:
                self.ours.append(int(line.split()[0][1:]))
        self.states = list(product((0, 1), repeat=latches))
        self.initial = [
            s
            for s in self.states
            if all(r in (x, v) for (x, _, r), v in zip(self.latches, s, strict=True))
        ]

    def evaluate(self, lits, inputs, state=()):
        known = {0: 0} | dict(zip(self.inputs, inputs, strict=True))
        known |= {latch[0]: bit for latch, bit in zip(self.latches, state, strict=True)}

        def value(lit):
            if lit & ~1 not in known:
                known[lit & ~1] = int(all(map(value, self.gates[lit & ~1])))
            return known[lit & ~1] ^ lit & 1

        return tuple(map(value, lits))

    def step(self, state, inputs):
        """The next state, "excused" if a constraint fails, or "error"."""
        n, m = len(self.constraints), len(self.errors)
        values = self.evaluate(
            self.constraints + self.errors + [x[1] for x in self.latches], inputs, state
        )
        return (
            "excused"
            if not all(values[:n])
            else "error"
            if any(values[n : n + m])
            else values[n + m :]
        )

    def depths(self, moore=False):
        """For each lost state, how many steps the controller can survive."""
        count, ours = len(self.latches), [self.inputs[k] for k in self.ours]
        theirs = [lit for lit in self.inputs if lit not in ours]
        first, second = (ours, theirs) if moore else (theirs, ours)
        variables = [*(latch[0] for latch in self.latches), *first, *second]
        rows = np.arange(2 ** len(variables))
        known = {v: (rows >> k & 1).astype(bool) for k, v in enumerate(reversed(variables))}
        known[0] = rows < 0

        def value(lit):
            if lit & ~1 not in known:
                a, b = self.gates[lit & ~1]
                known[lit & ~1] = value(a) & value(b)
            return known[lit & ~1] ^ bool(lit & 1)

        after, excused, error = 0 * rows, known[0], known[0]
        for latch in self.latches:
            after = 2 * after + value(latch[1])
        for lit in self.constraints:
            excused = excused | ~value(lit)
        for lit in self.errors:
            error = error | value(lit)
        region, depths = np.ones(2**count, bool), {}
        for depth in range(2**count + 1):
            safe = (excused | ~error & region[after]).reshape(2**count, 2 ** len(first), -1)
            kept = safe.all(2).any(1) if moore else safe.any(2).all(1)
            if not (lost := np.flatnonzero(region & ~kept)).size:
                break
            depths |= {self.states[index]: depth for index in lost}
            region &= kept
        return depths

    def winning(self, moore=False):
        return set(self.states).difference(self.depths(moore))

    def realizable(self, moore=False):
        """For a solution, which has no controllable input, this says that it is safe."""
        return self.winning(moore).issuperset(self.initial)

    def true_on(self):
        """The inputs on which the first output of a latch-free circuit is high."""
        points = product((0, 1), repeat=len(self.inputs))
        return {point for point in points if self.evaluate(self.outputs, point)[0]}


def random_game(seed, watched=False, named=False, echo=False):
    """Error terms that a shared control can each avoid alone, so that they often clash.

    Some seeds add resets, constraints, or the idioms that the simplifications look for.
    `watched` adds a counter that nothing else reads, and that must not reach three.
    `named` makes each term a property of its own, `p0`, `p1`..., in place of the idiom's error.
    `echo` adds a term that a control can only avoid by looking at the current input.
    """
    rng = random.Random(seed)
    n_theirs, n_ours, n_latches = rng.randint(1, 2), rng.randint(1, 3), rng.randint(1, 4)
    idiom = rng.choice(
        ["", "", "delay", "sticky", "start", "reset", "twin", "assume", "forced", "tangle"]
    )
    inputs = [2 * (k + 1) for k in range(n_theirs + n_ours)]
    theirs, ours = inputs[:n_theirs], inputs[n_theirs:]
    *latches, extra = [inputs[-1] + 2 * (k + 1) for k in range(n_latches + 2 * watched + 1)]
    latches, counter = latches[:n_latches], latches[n_latches:]
    gates = []

    def and_(a, b):
        gates.append((extra + 2 * (len(gates) + 1), a, b))
        return gates[-1][0]

    def or_(*lits):
        result = lits[0]
        for lit in lits[1:]:
            result = and_(result ^ 1, lit ^ 1) ^ 1
        return result

    def mux(test, a, b):
        return or_(and_(test, a), and_(test ^ 1, b))

    def pick(pool):
        return rng.choice(pool) ^ rng.getrandbits(1)

    def formula(pool, depth):
        if depth == 0 or rng.random() < 0.25:
            return pick(pool)
        return and_(formula(pool, depth - 1), formula(pool, depth - 1)) ^ rng.getrandbits(1)

    updates = [formula(latches + inputs, 2) for _ in latches]
    resets = [rng.choice([0, 0, 0, 1, latch if idiom != "reset" else 0]) for latch in latches]
    terms = [
        and_(pick(ours), and_(pick(latches), formula(latches + theirs, 1)))
        for _ in range(rng.randint(2, 5))
    ]
    if rng.random() < 0.5:
        terms.append(and_(pick(latches), formula(latches, 1)))
    if echo:
        terms[2:] = [and_(formula(latches, 1), mux(ours[0], theirs[0], theirs[0] ^ 1))]
    counting = []
    if watched:
        (low, high), tick, keep = counter, pick(inputs), formula(latches + inputs, 1)
        bits = mux(tick, low ^ 1, low), or_(high, and_(tick, low))
        counting = [(bit, and_(keep, f), 0) for bit, f in zip(counter, bits, strict=True)]
        terms[1:] = [*terms[3:], and_(low, high)]
    error, update, reset = or_(*terms), 0, 0
    if idiom in ("delay", "sticky"):
        error, update = extra, or_(error, extra) if idiom == "sticky" else error
    elif idiom == "start":
        update, resets = 1, [0] * n_latches
        error = or_(*terms[1:], and_(and_(extra, latches[0]), pick(inputs)))
    elif idiom == "reset":
        updates = [mux(extra, f, rng.getrandbits(1)) for f in updates]
        error, update = and_(extra, error), 1
    elif idiom == "twin":
        update, reset = updates[0] ^ 1, int(resets[0] == 0)
        error = or_(error, and_(pick([extra]), and_(pick(latches), pick(inputs))))
    elif idiom == "assume":
        update = or_(extra, and_(pick(theirs), pick(latches + theirs)))
        error, updates[0] = and_(update ^ 1, error), pick(inputs)
    elif idiom == "forced":
        target = formula(latches + theirs + ours[1:], 2)
        error = or_(*terms[:2], mux(ours[0], target ^ 1, target))
    elif idiom == "tangle":
        for _ in range(3):
            test = pick(inputs)
            error = mux(
                test, mux(pick(latches), error, or_(error, and_(test ^ 1, pick(ours)))), error
            )
    constraints = [or_(pick(theirs), formula(latches + inputs, 1))] if rng.random() < 0.2 else []
    rows = [[lit] for lit in inputs]
    rows += zip([*latches, extra], [*updates, update], [*resets, reset], strict=True)
    rows += counting
    errors = terms if named else [error]
    rows += [[lit] for lit in (*errors, *constraints)] + rng.sample(gates, len(gates))
    sizes = len(inputs), n_latches + 1 + len(counter), 0, len(gates), len(errors), len(constraints)
    header = f"aag {gates[-1][0] // 2} {' '.join(map(str, sizes))}"
    names = [f"i{k} {'controllable_c' if k >= n_theirs else 'u'}{k}" for k in range(len(inputs))]
    names += [f"b{k} p{k}" for k in range(len(errors)) if named]
    return "\n".join([header, *(" ".join(map(str, row)) for row in rows), *names, ""])


def hard_game(bits=14):
    """Lost exactly when a product is not commutative, which no engine settles in minutes."""
    inputs = [2 * (k + 1) for k in range(2 * bits + 1)]
    gates = []

    def and_(a, b):
        gates.append((inputs[-1] + 2 * (len(gates) + 1), a, b))
        return gates[-1][0]

    def xor(a, b):
        return and_(and_(a, b) ^ 1, and_(a ^ 1, b ^ 1) ^ 1)

    def multiply(xs, ys):
        total = [0] * (2 * bits)
        for shift, y in enumerate(ys):
            carry = 0
            for k, x in enumerate(xs, shift):
                bit, half = and_(x, y), xor(total[k], carry)
                carry = and_(and_(total[k], carry) ^ 1, and_(half, bit) ^ 1) ^ 1
                total[k] = xor(half, bit)
            total[shift + bits] = carry
        return total[bits]

    xs, ys = inputs[:bits], inputs[bits:-1]
    error = xor(multiply(xs, ys), multiply(ys, xs))
    lines = [
        f"aag {gates[-1][0] // 2} {len(inputs)} 0 1 {len(gates)}",
        *map(str, inputs),
        str(error),
    ]
    return "\n".join(
        [*lines, *(" ".join(map(str, g)) for g in gates), f"i{2 * bits} controllable_c", ""]
    )
