"""What a shield knows apart from its current state: the allowed moves, and where it may start.

Copies of a shield share this.
"""

import random
import threading
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cache, cached_property, lru_cache
from itertools import combinations
from typing import Any, NamedTuple

from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, evaluate, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.errors import InputError
from cosynth.runtime.signals import Ports, pack
from cosynth.runtime.storage import Parts

# The latch and the assumption that `--reset` adds.
_STARTED, RESET_ASSUMPTION = "$started", "reset_in_the_first_cycle"
_REMEMBERED = 2**15  # answers of each kind, some 10 MB; a learner returns to the same states
_TABLE_BITS = 2**26  # in all remembered tables, which double with each control: 8 MB
_SMALL = 16  # latches, inputs and controls; all their values fit in one word of 8 kB
_DESCRIBED = 8  # buses in a message, so that it stays one line
_CHEAP = 4  # controls; up to here, judging every move costs little more than judging one
FEW = 10  # controls; past this, a table of all moves costs more than a few SAT queries
_TRIED = 64  # random steps in which to see the assumptions hold, before SAT is asked
_DRAWN = 4096  # states that are judged at once; that costs little more than one
_DRAWS = 16  # of those, so that a region of one state in 10,000 is still sampled uniformly


class Transition(NamedTuple):
    allowed: bool
    state: int
    failed: int  # a 1 for each assumption that fails on the way


class Rules:
    """Answers which moves are allowed. States, inputs and moves are words."""

    def __init__(self, parts: Parts) -> None:
        self.parts, spec = parts, parts.specification
        self.aig, inputs, self.next, reset, signals = spec.instantiate()
        aig, lines = self.aig, dict(zip(inputs, spec.names("i"), strict=True))
        ours = {inputs[index]: lines.pop(inputs[index]) for index in parts.controllable}
        self.controls = Ports("controllable input", ours, ours.values(), parts.ascending)
        self.inputs = Ports("input", lines, lines.values(), parts.ascending)
        self.latches = latches = Ports("latch", self.next, spec.names("l"), parts.ascending)
        self.assumptions = signals.all(spec.constraints)
        self.assumption_names = spec.names("c")
        self.assumed = aig.conj(self.assumptions)
        self.initialised = latches.word(reset)
        self.initial = latches.word(latch for latch, value in reset.items() if value)
        # Latches that are not the designer's, and their values in a state that a user names.
        self.added = pack(map(is_internal, latches.names)) & self.initialised
        self.running = self.initial
        if RESET_ASSUMPTION in self.assumption_names:
            self.running |= pack(name == _STARTED for name in latches.names)
        (self.region,) = parts.region.evaluate(aig, self.next)
        error = aig.disj(signals[spec.signal(key)] for key in parts.errors)
        self.moore = parts.moore is not None
        if parts.moore is None:
            (stays,) = parts.region.evaluate(aig, self.next.values())
            self.allowed = aig.or_(neg(self.assumed), aig.and_(neg(error), stays))
        else:
            (self.allowed,) = parts.moore.evaluate(aig, [*self.next, *ours])
        read = aig.support([error, *self.assumptions, *self.next.values()])
        self.read_inputs, self.read_latches = self.inputs.word(read), latches.word(read)
        self.table = lru_cache(min(_REMEMBERED, _TABLE_BITS >> len(ours)))(self._table)
        self.successor = lru_cache(_REMEMBERED)(self._successor)
        self.wins = lru_cache(_REMEMBERED)(self._wins)
        self.needs = lru_cache(_REMEMBERED)(self._needs)
        self._threads = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Rules, (self.parts,)

    def __deepcopy__(self, _: object) -> "Rules":
        return self

    def allows(self, state: int, inputs: int, move: int) -> bool:
        if len(self.controls.lits) <= _CHEAP:
            return bool(self.table(state, inputs) >> move & 1)
        return bool(evaluate(self.aig, [self.allowed], self._values(state, inputs, move))[0])

    def near(self, state: int, inputs: int, move: int) -> Iterator[int]:
        """The allowed moves, those that differ least from `move` first."""
        if len(self.controls.lits) <= FEW:
            table = self.table(state, inputs)
            others = (move ^ flips for flips in by_weight(len(self.controls.lits)))
            return (other for other in others if table >> other & 1)
        if not hasattr(self._threads, "search"):
            self._threads.search = BySat(self.aig, self.controls.lits, self.allowed)
        search: BySat = self._threads.search
        return search.near([*self.latches.cube(state), *self.inputs.cube(inputs)], move)

    @cached_property
    def region_reads(self) -> int:
        return self.latches.word(self.aig.support([self.region])) & self.read_latches

    @cached_property
    def decisive(self) -> int:
        """The latches on which it depends whether a move is allowed."""
        return self.latches.word(self.aig.support([self.allowed])) & self.read_latches

    def named_failures(self, failed: int, stated: int) -> list[str]:
        """The assumptions among `failed` that read only the inputs `stated`."""
        pairs = enumerate(zip(self.assumption_names, self._assumption_reads, strict=True))
        return [name for k, (name, read) in pairs if failed >> k & 1 and not read & ~stated]

    def describe(self, state: int, shown: int) -> str:
        """The values of the buses that have a latch among `shown`, as text for a message."""
        values, wanted = (self.latches.named(word, True) for word in (state, shown & ~self.added))
        words = [f"{name}={value}" for name, value in values.items() if wanted[name]]
        return " ".join(words[:_DESCRIBED] + ["..."] * (len(words) > _DESCRIBED))

    @cached_property
    def _assumption_reads(self) -> Sequence[int]:
        return [self.inputs.word(self.aig.support([lit])) for lit in self.assumptions]

    @cached_property
    def _whole_table(self) -> int | None:
        """The tables of a small game for all states and inputs, end to end."""
        variables = [*self.controls.lits, *self.inputs.lits, *self.latches.lits]
        if len(variables) > _SMALL:
            return None
        ones, columns = all_moves(len(variables))
        return evaluate(self.aig, [self.allowed], dict(zip(variables, columns, strict=True)), ones)[
            0
        ]

    def _table(self, state: int, inputs: int) -> int:
        """The allowed moves as one number, whose bit k is for move k."""
        ones, columns = all_moves(len(self.controls.lits))
        if self._whole_table is not None:
            row = state << len(self.inputs.lits) | inputs
            return self._whole_table >> (row << len(columns)) & ones
        values = self.latches.values(state, ones) | self.inputs.values(inputs, ones)
        values.update(zip(self.controls.lits, columns, strict=True))
        return evaluate(self.aig, [self.allowed], values, ones)[0]

    def _successor(self, state: int, inputs: int, move: int) -> Transition:
        roots = [self.allowed, *self.next.values(), *(neg(lit) for lit in self.assumptions)]
        bits = pack(evaluate(self.aig, roots, self._values(state, inputs, move)))
        return Transition(bool(bits & 1), bits >> 1 & self.latches.all, bits >> 1 + len(self.next))

    def _wins(self, state: int) -> bool:
        return bool(evaluate(self.aig, [self.region], self.latches.values(state))[0])

    def _needs(self, observed: int) -> int:
        """The inputs that decide the next value of some latch that matters and is not observed."""
        followed = self.read_latches & ~observed
        functions = (f for place, f in enumerate(self.next.values()) if followed >> place & 1)
        return self.inputs.word(self.aig.support(functions))

    def _values(self, state: int, inputs: int, move: int) -> dict[Lit, int]:
        return self.latches.values(state) | self.inputs.values(inputs) | self.controls.values(move)


@cache
def all_moves(controls: int) -> tuple[int, list[int]]:
    """Words with a bit for each move: all ones, and for each control the moves that set it."""
    columns: list[int] = []
    ones = 1
    for place in range(controls):
        half = 2**place
        columns = [*(column << half | column for column in columns), ones << half]
        ones |= ones << half
    return ones, columns


def every_move(controls: int, move: int) -> Iterator[int]:
    """All moves, those nearest to `move` first."""
    for distance in range(controls + 1):
        for places in combinations(range(controls), distance):
            yield move ^ sum(1 << place for place in places)


@cache
def by_weight(controls: int) -> list[int]:
    return sorted(range(2**controls), key=int.bit_count)


class BySat:
    def __init__(self, aig: Aig, controls: Sequence[Lit], allowed: Lit) -> None:
        self._aig = aig = deepcopy(aig)  # it grows, and other threads read the original
        self._controls = controls
        self._wishes = [aig.variable() for _ in controls]
        self._flips = list(map(aig.xor, controls, self._wishes))
        self._counts = [[TRUE] * (len(controls) + 1)]  # [n][i]: n or more of the first i flip
        self._sat = Sat(aig)
        self._sat.add([allowed])

    def near(self, given: Sequence[Lit], move: int) -> Iterator[int]:
        """The allowed moves, those nearest to `move` first."""
        sat, active = self._sat, TRUE
        fixed = [*given, *(wish ^ (~move >> place & 1) for place, wish in enumerate(self._wishes))]
        try:
            for distance in range(len(self._controls) + 1):
                while sat.solve([neg(self._at_least(distance + 1)), active], fixed):
                    found = sat.values(self._controls)
                    yield pack(~lit & 1 for lit in found)
                    # Made only now, since `correct` stops here and must leave nothing behind.
                    active = self._aig.variable() if active == TRUE else active
                    sat.add([neg(active), *(neg(lit) for lit in found)])
        finally:
            if active != TRUE:
                sat.add([neg(active)])

    def _at_least(self, count: int) -> Lit:
        aig = self._aig
        while len(self._counts) <= count:
            row = [FALSE]
            for fewer, flip in zip(self._counts[-1], self._flips, strict=False):
                row.append(aig.or_(row[-1], aig.and_(fewer, flip)))
            self._counts.append(row)
        return self._counts[count][-1]


def broken_at(rules: Rules, state: int) -> list[str]:
    """The assumptions that no inputs and no move can keep in `state`, alone or else together."""
    aig, assumptions = rules.aig, rules.assumptions
    if not assumptions:
        return []
    rng, ones = random.Random(0), 2**_TRIED - 1
    values = rules.latches.values(state, ones)
    values |= {lit: rng.getrandbits(_TRIED) for lit in (*rules.inputs.lits, *rules.controls.lits)}
    if evaluate(aig, [rules.assumed], values, ones)[0]:
        return []
    sat, cube = Sat(aig), rules.latches.cube(state)
    if sat.solve(assumptions, cube):
        return []
    broken = [k for k, lit in enumerate(assumptions) if not sat.solve([lit], cube)]
    if not broken:
        broken = list(range(len(assumptions)))
        for index in reversed(range(len(assumptions))):
            others = [k for k in broken if k != index]
            if not sat.solve([assumptions[k] for k in others], cube):
                broken = others
    return [rules.assumption_names[index] for index in broken]


def sample(rules: Rules, rng: random.Random, fixed: int, given: int) -> int:
    """A winning state that breaks no assumption, and agrees with `fixed` on the latches `given`."""
    latches, ones = rules.latches, 2**_DRAWN - 1
    free = [lit for place, lit in enumerate(latches.lits) if not given >> place & 1]
    tries = _TRIED
    for _ in range(_DRAWS):
        values = latches.values(fixed, ones) | {lit: rng.getrandbits(_DRAWN) for lit in free}
        (winning,) = evaluate(rules.aig, [rules.region], values, ones)
        while winning and tries:
            draw = (winning & -winning).bit_length() - 1
            state = pack(values[lit] >> draw & 1 for lit in latches.lits)
            if not broken_at(rules, state):
                return state
            winning, tries = winning & winning - 1, tries - 1
    return _by_sat(rules, rng, latches.cube(fixed, given), free)


def _by_sat(rules: Rules, rng: random.Random, cube: list[Lit], free: list[Lit]) -> int:
    """Toss a coin for each latch in a random order, and overrule it if no state is left."""
    sat = Sat(rules.aig)
    sat.add([rules.region])
    sat.add([rules.assumed])
    if not sat.solve(given=cube):
        with_values = " with these values" if len(free) < len(rules.latches.lits) else ""
        raise InputError(f"there is no winning state{with_values} that keeps the assumptions")
    for latch in rng.sample(free, len(free)):
        cube.append(latch ^ rng.getrandbits(1))
        if not sat.solve(given=cube):
            cube[-1] ^= 1
    return rules.latches.word(cube)
