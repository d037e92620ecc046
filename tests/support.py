"""What many tests need, and an exhaustive judge that shares no code with cosynth."""

import os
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

from cosynth.aiger.simplify import Reduced
from cosynth.compose.decomposition import whole
from cosynth.compose.dispatch import Dispatcher, Plan, Wanted
from cosynth.compose.synthesis import compositional
from cosynth.crosschecking.games import random_game as random_game
from cosynth.requests.configuration import Configuration
from cosynth.solving.deciding import Budget, solve_game
from cosynth.solving.problem import Problem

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


def decided(spec, simplify=False, **flags):
    """The answer, with its proof, of one configuration in this process."""
    configuration = Configuration(simplify=simplify, **flags)
    wanted = Wanted(win=True, loss=True)
    return solve_game(Problem(spec, simplify), configuration, wanted, Budget(here=True)).answer


def classic(game, engine="sat"):
    """The answer of one engine about a bare game."""
    return compositional(whole(Reduced(game)), Dispatcher(game, Plan(engines=[engine])))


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
