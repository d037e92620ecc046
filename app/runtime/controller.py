"""A synthesised controller that steps by signal name."""

import importlib
from dataclasses import replace
from typing import Any

from cosynth.aiger.formats import reader, writer
from cosynth.aiger.logic.aig import evaluate
from cosynth.errors import InputError
from cosynth.runtime.signals import Ports, Values, pack, require_start


class Controller:
    """A controller that is stepped by signal name. A copy or a pickle goes on by itself."""

    def __init__(self, text: str) -> None:
        """`text` is a controller alone, in ASCII AIGER. Its comment lists the places of the
        optional inputs on one line, and the ascending buses on the next."""
        self._circuit = circuit = reader.parse(text.encode("utf-8", "surrogateescape"))
        self._aig, inputs, functions, reset, signals = circuit.instantiate()
        outputs = signals.all(circuit.outputs)
        first, _, second = circuit.comment.partition("\n")
        optional, ascending = set(map(int, first.split())), second.split()
        self._inputs = Ports("input", inputs, circuit.names("i"), ascending)
        self._outputs = Ports("output", outputs, circuit.names("o"), ascending)
        self._latches = latches = Ports("latch", functions, circuit.names("l"), ascending)
        self._roots = [*outputs, *functions.values()]
        self._needed = pack(index not in optional for index in range(len(inputs)))
        self._initialised = latches.word(reset)
        self._initial = latches.word(latch for latch, value in reset.items() if value)
        self._free = latches.word(self._aig.support(self._roots)) & ~self._initialised
        self._start: int = self._initial
        self._state: int = self._initial
        self._missing: int = self._free  # the uninitialised latches that still need a value

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self._inputs.names)

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self._outputs.names)

    def step(self, inputs: Values, *, by_bus: bool = False) -> dict[str, int]:
        """The controllable inputs, by bit or by bus, in answer to the environment's."""
        require_start(self._latches, self._missing)
        word, _ = self._inputs.read(inputs, self._needed)
        values = self._latches.values(self._state) | self._inputs.values(word)
        bits = pack(evaluate(self._aig, self._roots, values))
        self._state = bits >> len(self._outputs.names)
        return self._outputs.named(bits, by_bus)

    def reset(self, initial: Values | None = None) -> None:
        """Start again. `initial` has the design's values for its uninitialised latches."""
        word, given = self._latches.read(initial or {})
        for name in self._latches.among((word ^ self._initial) & given & self._initialised):
            raise InputError(
                f"{name!r} always starts at {self._latches.named(self._initial)[name]}"
            )
        self._start = self._state = self._initial | word
        self._missing = self._free & ~given

    def to_aiger(self) -> Any:
        """A py-aiger circuit that starts as this controller did at its last `reset`."""
        try:
            parse = importlib.import_module("aiger").parse
        except (ImportError, AttributeError):
            raise InputError("to_aiger needs the package py-aiger") from None
        require_start(self._latches, self._missing)
        old = enumerate(self._circuit.latches)
        latches = [latch._replace(reset=self._start >> place & 1) for place, latch in old]
        named = {"i": self.inputs, "o": self.outputs, "l": self._latches.names}
        symbols = {(kind, k): name for kind, row in named.items() for k, name in enumerate(row)}
        circuit = replace(self._circuit, latches=latches, symbols=symbols, comment="")
        return parse(writer.to_ascii(circuit).decode(errors="replace"))

    def __repr__(self) -> str:
        return f"<Controller from {len(self.inputs)} inputs to {len(self.outputs)} outputs>"
