"""A synthesised controller that steps by signal name."""

import importlib
from dataclasses import replace
from typing import Any

from cosynth.aiger.formats import reader, writer
from cosynth.aiger.logic.aig import Aig
from cosynth.errors import InputError
from cosynth.runtime.signals import Ports, State, Values, evaluate


class Controller:
    def __init__(self, text: str) -> None:
        """`text` is a controller alone, in ASCII AIGER. Its comment lists the optional inputs."""
        self._circuit = circuit = reader.parse(text.encode("utf-8", "surrogateescape"))
        self._aig = aig = Aig()
        inputs = {aig.variable(): circuit.name("i", k) for k in range(len(circuit.inputs))}
        latches = {aig.variable(): circuit.name("l", k) for k in range(len(circuit.latches))}
        signals = circuit.load(aig, [*inputs, *latches])
        optional = set(map(int, circuit.comment.split()))
        self._needed = [lit for index, lit in enumerate(inputs) if index not in optional]
        self._inputs = Ports("input", inputs)
        self._outputs = Ports(
            "output", {k: circuit.name("o", k) for k in range(len(circuit.outputs))}
        )
        self._roots = signals.all([*circuit.outputs, *(latch.next for latch in circuit.latches)])
        self._latches = list(latches)
        pairs = zip(latches, circuit.latches, strict=True)
        reset = {lit: latch.reset for lit, latch in pairs if latch.reset != latch.lit}
        self._state = State(latches, reset, latches.keys() & aig.support(self._roots))

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self._inputs.names.values())

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self._outputs.names.values())

    def step(self, inputs: Values) -> dict[str, int]:
        """The controllable inputs, bit by bit, in answer to the environment's."""
        values = self._state.values | self._inputs.read(inputs, self._needed)
        words = evaluate(self._aig, self._roots, values)
        self._state.advance(self._latches, words[len(self.outputs) :])
        return dict(zip(self.outputs, words, strict=False))

    def reset(self, initial: Values | None = None) -> None:
        """Start again. `initial` has the design's values for its uninitialised latches."""
        self._state.restart(initial or {})

    def to_aiger(self) -> Any:
        """A py-aiger circuit that starts as this controller did at its last `reset`."""
        try:
            parse = importlib.import_module("aiger").parse
        except (ImportError, AttributeError):
            raise InputError("to_aiger needs the package py-aiger") from None
        self._state.values  # noqa: B018  (an uninitialised latch must have been given a value)
        starts = (self._state.initial.get(latch, 0) for latch in self._latches)
        latches = [x._replace(reset=v) for x, v in zip(self._circuit.latches, starts, strict=True)]
        named = {"i": self.inputs, "o": self.outputs, "l": self._state.ports.names.values()}
        symbols = {(kind, k): name for kind, names in named.items() for k, name in enumerate(names)}
        circuit = replace(self._circuit, latches=latches, symbols=symbols, comment="")
        return parse(writer.to_ascii(circuit).decode(errors="replace"))

    def __repr__(self) -> str:
        return f"<Controller from {len(self.inputs)} inputs to {len(self.outputs)} outputs>"
