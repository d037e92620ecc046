"""What a shield knows, apart from the state that it is in. Its copies share this."""

import threading
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import Lit, evaluate
from cosynth.runtime import moves
from cosynth.runtime.signals import Ports, pack
from cosynth.runtime.storage import Parts

# The latch and the assumption that `--reset` adds.
_STARTED, RESET_ASSUMPTION = "$started", "reset_in_the_first_cycle"
_REMEMBERED = 2**15  # answers of each kind, some 10 MB; a learner returns to the same states
_TABLE_BITS = 2**26  # in all remembered tables, which double with each control: 8 MB
_SMALL = 16  # latches, inputs and controls; all their values fit in one word of 8 kB
_DESCRIBED = 8  # buses in a message, so that it stays one line
_CHEAP = 4  # controls; up to here, judging every move costs little more than judging one


class Step(NamedTuple):
    allowed: bool
    state: int
    failed: int  # a 1 for each assumption that fails on the way


class Rules:
    """States, inputs and moves are words."""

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
            self.allowed = aig.or_(self.assumed ^ 1, aig.and_(error ^ 1, stays))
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
        if len(self.controls.lits) <= moves.FEW:
            table = self.table(state, inputs)
            others = (move ^ flips for flips in moves.by_weight(len(self.controls.lits)))
            return (other for other in others if table >> other & 1)
        if not hasattr(self._threads, "search"):
            self._threads.search = moves.BySat(self.aig, self.controls.lits, self.allowed)
        search: moves.BySat = self._threads.search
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
        """For a message: the values of those buses that have a latch among `shown`."""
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
        ones, columns = moves.all_moves(len(variables))
        return evaluate(self.aig, [self.allowed], dict(zip(variables, columns, strict=True)), ones)[
            0
        ]

    def _table(self, state: int, inputs: int) -> int:
        """Bit k says whether move k is allowed."""
        ones, columns = moves.all_moves(len(self.controls.lits))
        if self._whole_table is not None:
            row = state << len(self.inputs.lits) | inputs
            return self._whole_table >> (row << len(columns)) & ones
        values = self.latches.values(state, ones) | self.inputs.values(inputs, ones)
        values.update(zip(self.controls.lits, columns, strict=True))
        return evaluate(self.aig, [self.allowed], values, ones)[0]

    def _successor(self, state: int, inputs: int, move: int) -> Step:
        roots = [self.allowed, *self.next.values(), *(lit ^ 1 for lit in self.assumptions)]
        bits = pack(evaluate(self.aig, roots, self._values(state, inputs, move)))
        return Step(bool(bits & 1), bits >> 1 & self.latches.all, bits >> 1 + len(self.next))

    def _wins(self, state: int) -> bool:
        return bool(evaluate(self.aig, [self.region], self.latches.values(state))[0])

    def _needs(self, observed: int) -> int:
        """The inputs that decide the next value of some latch that matters and is not observed."""
        followed = self.read_latches & ~observed
        functions = (f for place, f in enumerate(self.next.values()) if followed >> place & 1)
        return self.inputs.word(self.aig.support(functions))

    def _values(self, state: int, inputs: int, move: int) -> dict[Lit, int]:
        return self.latches.values(state) | self.inputs.values(inputs) | self.controls.values(move)
