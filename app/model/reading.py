"""A specification and how to read it: the part that all requests share."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY
from functools import cached_property

from cosynth.aiger import specification
from cosynth.aiger.formats import files, reader, writer
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Given, Held, Path, Source, label, load, path_of, take
from cosynth.aiger.reset import assume_reset
from cosynth.aiger.specification import Specification
from cosynth.errors import InputError
from cosynth.model.flags import Group, as_list, check_choice, flag, named, request
from cosynth.model.result import Event, Observer


@request()
class Reading:
    """A specification, and how to read it."""

    spec: Given
    _: KW_ONLY
    controllable: str | Sequence[str] = flag(
        (),
        "the controllable inputs (default: controllable_*); repeatable",
        "GLOB",
        group=Group.GAME,
    )
    error: str | Sequence[str] = flag(
        (), "the outputs and bad states that are the errors; repeatable", "GLOB", group=Group.GAME
    )
    moore: bool = flag(
        False,
        "the controller moves first: no path from its inputs to its outputs",
        group=Group.GAME,
    )
    reset: str | None = flag(
        None, "the reset, which is active in the first cycle", "NAME|!NAME", group=Group.GAME
    )
    justice: str | None = flag(
        None, "read AIGER's justice as goals, or as errors", "goal|error", group=Group.GAME
    )
    hidden: str | Sequence[str] = flag(
        (), "inputs that the controller never sees; repeatable", "GLOB", group=Group.GAME
    )
    sense: str | Sequence[str] = flag(
        (), "outputs that the controller gets as inputs; repeatable", "GLOB", group=Group.GAME
    )
    top: str | None = flag(None, "the top module", "NAME", group=Group.VERILOG)
    param: str | Sequence[str] | Mapping[str, int | str] = flag(
        (), "a parameter of the top module; repeatable", "NAME=VALUE", group=Group.VERILOG
    )
    source: Path | Sequence[Path] = flag(
        (), "one more file; repeatable", "FILE", group=Group.VERILOG
    )
    observer: Observer | None = None

    @cached_property
    def origin(self) -> Source:
        """An open file can be read only once, so ask for this before any worker starts."""
        return take(self.spec)

    @property
    def name(self) -> str:
        return label(self.origin)

    @property
    def paths(self) -> list[Path]:
        more = [self.source] if isinstance(self.source, str | os.PathLike) else self.source
        return [path_of(self.origin), *more]

    @property
    def is_verilog(self) -> bool:
        return files.suffix(path_of(self.origin)) in files.VERILOG

    def read(self, tell: Observer) -> Specification:
        check_choice("--justice reading", self.justice or "goal", ("goal", "error"))
        circuit = self._circuit(tell)
        if self.reset is not None:
            circuit = assume_reset(circuit, self.reset, self.name)
        globs, errors = as_list(self.controllable), as_list(self.error)
        return specification.interpret(circuit, globs, self.name, errors, self.moore, self.justice)

    def _circuit(self, tell: Observer) -> Circuit:
        if not self.is_verilog:
            if self.top or self.param or self.source:
                raise InputError(f"{self.name}: --top, --param and --source need a .v or .sv file")
            circuit = reader.read(self.origin)
            # py-aiger numbers its gates anew each time, and a solution must match them later.
            return writer.canonical(circuit) if hasattr(self.spec, "aig") else circuit
        data = load(self.origin)
        if data.startswith((b"aag ", b"aig ")):  # content decides, as it always has
            return reader.parse(data, self.name)
        from cosynth.verilog.reader import netlist, yosys

        if isinstance(self.param, Mapping):
            values = {name: str(value) for name, value in self.param.items()}
        else:
            values = named("--param", as_list(self.param))
        sources = [Held(data, path_of(self.origin)), *self.paths[1:]]
        return netlist.to_circuit(
            yosys.elaborate(sources, self.top, values, lambda text: tell(Event("warning", text)))
        )

    def load(self, tell: Observer) -> Specification:
        spec = self.read(tell)
        announce(spec, tell)
        return spec

    def tell(self, event: Event) -> None:
        if self.observer:
            self.observer(event)


def announce(spec: Specification, tell: Observer) -> None:
    for warning in spec.warnings:
        tell(Event("warning", warning))
    for line in spec.summary():
        tell(Event("note", line))
