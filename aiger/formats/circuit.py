"""An AIGER file as it was written: its own literals, order and names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from cosynth.aiger.formats.design import Design
from cosynth.aiger.logic.aig import FALSE, Aig, Lit, var

Gate: TypeAlias = tuple[Lit, Lit, Lit]
Key: TypeAlias = tuple[str, int]  # as in the symbol table: ("o", 0) is the first output


class Latch(NamedTuple):
    lit: Lit
    next: Lit
    reset: Lit = FALSE  # 0, 1, or `lit` when uninitialised


class CycleError(ValueError):
    def __init__(self, gate: Lit) -> None:
        super().__init__(f"gate {gate} is part of a combinational cycle")
        self.gate = gate


@dataclass
class Circuit:
    max_var: int = 0
    inputs: list[Lit] = field(default_factory=list)
    latches: list[Latch] = field(default_factory=list)
    outputs: list[Lit] = field(default_factory=list)
    bad: list[Lit] = field(default_factory=list)
    constraints: list[Lit] = field(default_factory=list)
    gates: list[Gate] = field(default_factory=list)
    symbols: dict[Key, str] = field(default_factory=dict)
    comment: str = ""
    design: Design | None = None  # if it was read from Verilog
    justice: list[list[Lit]] = field(default_factory=list)
    fairness: list[Lit] = field(default_factory=list)

    @staticmethod
    def from_aig(
        aig: Aig,
        inputs: Sequence[Lit],
        outputs: Sequence[Lit],
        latches: Mapping[Lit, Lit] = {},
        reset: Mapping[Lit, Lit] | None = None,
    ) -> "Circuit":
        """The circuit that computes `outputs` from the variables `inputs` and `latches` of `aig`.

        `latches` maps each to its next value. All start at 0, unless `reset` is given: then each
        starts as that says, or with any value if it is absent.
        """
        own = {variable: 2 * index for index, variable in enumerate([*inputs, *latches], 1)}
        circuit = Circuit(len(own), [own[variable] for variable in inputs])
        lits = circuit.append(aig, [*outputs, *latches.values()], own)
        circuit.outputs = lits[: len(outputs)]
        for latch, function in zip(latches, lits[len(outputs) :], strict=True):
            start = FALSE if reset is None else reset.get(latch, own[latch])
            circuit.latches.append(Latch(own[latch], function, start))
        return circuit

    def signal(self, key: Key) -> Lit:
        return {"o": self.outputs, "b": self.bad, "c": self.constraints}[key[0]][key[1]]

    def name(self, kind: str, index: int) -> str:
        return self.symbols.get((kind, index)) or f"{kind}{index}"

    def names(self, kind: str) -> list[str]:
        """The names of all the signals of a kind, which is one of the letters `ilobcjf`."""
        sections = self.inputs, self.latches, self.outputs, self.bad, self.constraints
        section = (*sections, self.justice, self.fairness)["ilobcjf".index(kind)]
        return [self.name(kind, index) for index in range(len(section))]

    def cone(self, roots: Iterable[Lit], through_latches: bool = True) -> set[Lit]:
        """The signals that `roots` read, as positive literals."""
        operands: dict[Lit, Sequence[Lit]] = {lit: (a, b) for lit, a, b in self.gates}
        if through_latches:
            operands |= {latch.lit: (latch.next,) for latch in self.latches}
        seen, stack = set(), list(roots)
        while stack:
            if (lit := var(stack.pop())) not in seen:
                seen.add(lit)
                stack += operands.get(lit, ())
        return seen

    def sorted_gates(self) -> list[Gate]:
        """The gates with operands first, in the file's order where that already holds."""
        waiting = {gate[0] >> 1: gate for gate in self.gates}
        ordered = []
        for first in self.gates:
            if first[0] >> 1 not in waiting:
                continue
            if first[1] >> 1 not in waiting and first[2] >> 1 not in waiting:
                ordered.append(waiting.pop(first[0] >> 1))
                continue
            path, on_path = [first], {first[0]}
            while path:
                lit, a, b = path[-1]
                operand = waiting.get(a >> 1) or waiting.get(b >> 1)
                if operand is None:
                    ordered.append(waiting.pop(lit >> 1))
                    path.pop()
                elif operand[0] in on_path:
                    raise CycleError(operand[0])
                else:
                    path.append(operand)
                    on_path.add(operand[0])
        return ordered

    def load(self, aig: Aig, leaves: Iterable[Lit]) -> "Signals":
        """Copy the gates into `aig`, with `leaves` standing for the inputs and then the latches."""
        own = [*self.inputs, *(latch.lit for latch in self.latches)]
        image = {0: FALSE} | {lit >> 1: leaf for lit, leaf in zip(own, leaves, strict=True)}
        and_ = aig.and_
        for lit, a, b in self.sorted_gates():
            image[lit >> 1] = and_(image[a >> 1] ^ (a & 1), image[b >> 1] ^ (b & 1))
        return Signals(image)

    def instantiate(self) -> "Instance":
        """The circuit in an AIG of its own, with a new variable for each input and latch."""
        aig = Aig()
        inputs = [aig.variable() for _ in self.inputs]
        latches = {aig.variable(): latch for latch in self.latches}
        signals = self.load(aig, [*inputs, *latches])
        functions = {lit: signals[latch.next] for lit, latch in latches.items()}
        reset = {lit: latch.reset for lit, latch in latches.items() if latch.reset != latch.lit}
        return Instance(aig, inputs, functions, reset, signals)

    def evaluate(self, aig: Aig, inputs: Iterable[Lit]) -> list[Lit]:
        """The outputs of a latch-free circuit, as functions of `inputs` in `aig`."""
        return self.load(aig, inputs).all(self.outputs)

    def append(self, aig: Aig, roots: Sequence[Lit], leaves: Mapping[Lit, Lit]) -> list[Lit]:
        """Add new gates that compute `roots`; `leaves` maps `aig`'s variables to our literals."""
        image = {0: FALSE} | {variable >> 1: lit for variable, lit in leaves.items()}
        signals = Signals(image)
        for node in aig.gates(roots):
            image[node] = self.add_gate(signals[aig.right[node]], signals[aig.left[node]])
        return signals.all(roots)

    def add_variable(self) -> Lit:
        self.max_var += 1
        return 2 * self.max_var

    def add_gate(self, a: Lit, b: Lit) -> Lit:
        self.gates.append((lit := self.add_variable(), a, b))
        return lit


class Signals:
    """A translation of literals from one numbering to another."""

    def __init__(self, by_node: Mapping[int, Lit]) -> None:
        self._by_node = by_node

    def __getitem__(self, lit: Lit) -> Lit:
        return self._by_node[lit >> 1] ^ (lit & 1)

    def all(self, lits: Iterable[Lit]) -> list[Lit]:
        return [self[lit] for lit in lits]


class Instance(NamedTuple):
    aig: Aig
    inputs: list[Lit]
    next: dict[Lit, Lit]  # by latch, in the file's order
    reset: dict[Lit, Lit]  # 0 or 1; an uninitialised latch is absent
    signals: Signals
