"""A specification and how to read it: the part that all requests share."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, replace
from functools import cached_property
from typing import TYPE_CHECKING

from cosynth.aiger import specification, warnings
from cosynth.aiger.formats import files, reader, writer
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Given, Held, Path, Source, label, load, path_of, take
from cosynth.aiger.reset import assume_reset
from cosynth.aiger.specification import Specification
from cosynth.errors import InputError
from cosynth.requests.flags import Group, as_list, check_choice, flag, named, request
from cosynth.results.result import Event, Observer

if TYPE_CHECKING:
    from cosynth.verilog.reader.sources import Sources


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
    hole: str | Sequence[str] = flag(
        (), "a wire or register to make a control; repeatable", "NAME", group=Group.GAME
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
        (),
        "outputs or registers that the controller gets as ports; repeatable",
        "GLOB",
        group=Group.GAME,
    )
    top: str | None = flag(None, "the top module", "NAME", group=Group.VERILOG)
    param: str | Sequence[str] | Mapping[str, int | str] = flag(
        (), "a parameter of the top module; repeatable", "NAME=VALUE", group=Group.VERILOG
    )
    source: Path | Sequence[Path] = flag(
        (), "one more file; repeatable", "FILE", group=Group.VERILOG
    )
    define: str | Sequence[str] = flag(
        (), "define a macro; repeatable", "NAME[=VALUE]", "-D", group=Group.VERILOG
    )
    include: Path | Sequence[Path] = flag(
        (), "a folder to search for included files; repeatable", "DIR", "-I", group=Group.VERILOG
    )
    file_list: Path | Sequence[Path] = flag(
        (),
        "a list of more files, macros and folders; repeatable",
        "FILE",
        "-f",
        group=Group.VERILOG,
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
        """The files that are read, which no result may overwrite."""
        more = self.sources(self.origin).files[1:] if self.file_list else as_list(self.source)
        return [path_of(self.origin), *map(path_of, more), *as_list(self.file_list)]

    @property
    def is_verilog(self) -> bool:
        return files.suffix(path_of(self.origin)) in files.VERILOG

    @property
    def wants_controller(self) -> bool:
        return False

    def read(self, tell: Observer, sources: "Sources | None" = None) -> Specification:
        """The specification, or that of other `sources` under the same options."""
        check_choice("--justice reading", self.justice or "goal", ("goal", "error"))
        circuit = self._design(sources, tell) if sources else self._circuit(tell)
        if self.reset is not None:
            circuit = assume_reset(circuit, self.reset, self.name)
        globs, errors = as_list(self.controllable), as_list(self.error)
        hidden, sense = as_list(self.hidden), as_list(self.sense)
        spec = specification.interpret(
            circuit, globs, self.name, errors, self.moore, self.justice, hidden, sense
        )
        if circuit.design and self.wants_controller:  # that controller is examined instead
            return spec
        doubts = warnings.about_influence(circuit, spec.game, self.reset)
        return replace(spec, warnings=[*spec.warnings, *(f"{self.name}: {d}" for d in doubts)])

    def _circuit(self, tell: Observer) -> Circuit:
        if not self.is_verilog:
            if self.top or self.param or self.source:
                raise InputError(f"{self.name}: --top, --param and --source need a .v or .sv file")
            if self.define or self.include or self.file_list:
                raise InputError(f"{self.name}: -D, -I and -f need a .v or .sv file")
            if self.hole:
                raise InputError(f"{self.name}: --hole needs a .v or .sv file")
            circuit = reader.read(self.origin)
            # py-aiger numbers its gates anew each time, and a solution must match them later.
            return writer.canonical(circuit) if hasattr(self.spec, "aig") else circuit
        data = load(self.origin)
        if data.startswith((b"aag ", b"aig ")):  # content decides, as it always has
            return reader.parse(data, self.name)
        return self._design(self.sources(Held(data, path_of(self.origin))), tell)

    def _design(self, sources: "Sources", tell: Observer) -> Circuit:
        from cosynth.verilog.reader.read import read_design

        return read_design(sources, lambda text: tell(Event("warning", text)))

    def sources(self, first: Source) -> "Sources":
        """The files of a Verilog design, with `first` for the specification, and their options."""
        from cosynth.verilog.reader.sources import Sources

        if isinstance(self.param, Mapping):
            values = {name: str(value) for name, value in self.param.items()}
        else:
            values = named("--param", as_list(self.param))
        folders = [os.fspath(folder) for folder in as_list(self.include)]
        found = Sources(
            [first, *as_list(self.source)], self.top, values, as_list(self.define), folders
        )
        found = replace(found, holes=as_list(self.hole))
        for path in as_list(self.file_list):
            found = found.with_list(path)
        return found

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
