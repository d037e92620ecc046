"""The request of `solve`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Path, Source
from cosynth.aiger.specification import Specification
from cosynth.errors import InputError
from cosynth.requests.common import Json, Limited
from cosynth.requests.configuration import Configuration
from cosynth.requests.flags import Group, flag, request
from cosynth.requests.reading import Reading

if TYPE_CHECKING:
    from cosynth.verilog.reader.sources import Sources

_SPARE_BITS = 16  # a wider register that nothing reads is data, and would only slow the search


@request(kw_only=True)
class SearchRequest(Configuration, Limited, Reading):
    """What every function that solves a game takes."""

    jobs: int | None = flag(
        None, "cores to use (default: all)", "N", "-j", type=int, group=Group.LIMITS
    )


@request(kw_only=True)
class SolveRequest(SearchRequest):
    output: Path | None = flag(None, "the specification with the controller", "FILE", "-o")
    controller: Path | None = flag(None, "the controller alone (.aag .aig .v .sv)", "FILE")
    patch: Path | None = flag(None, "the controller as a diff to the design's own source", "FILE")
    prefer: str | Sequence[str] = flag(
        (), "the move to take where it is safe; repeatable, first wins", "NAME=VALUE"
    )
    never_read: str | Sequence[str] = flag(
        (), "signals that the controller must not read; repeatable", "GLOB", group=Group.GAME
    )
    module: str = flag("controller", "the name of the Verilog controller", "NAME")
    clock: str | None = flag(None, "the name of its clock", "NAME")
    closed_loop: Path | None = flag(None, "Verilog that wires the design to its controller", "FILE")
    certificate: Path | None = flag(None, "the proof of either verdict (.aag .aig)", "FILE")
    trace: Path | None = flag(None, "what ran when, as trace events for Perfetto", "FILE")
    optimize: int = flag(
        1, "shrink the controller for up to 0, 20 (default) or 120 s", "0|1|2", type=int
    )
    verify: bool = flag(False, "check the answer before reporting it")
    synthesize: bool = False
    explain: bool = False

    def sources(self, first: Source) -> "Sources":
        """A patch changes every instance of a module, so a hole must be one in all of them."""
        return replace(super().sources(first), every_instance=self.patch is not None)

    def design_with(self, signals: Sequence[str]) -> Circuit:
        """The Verilog design, with these signals even if no property depends on them."""
        from cosynth.verilog.reader.read import read_design

        return read_design(self.sources(self.origin), wanted=signals)

    def with_spare_registers(self, spec: Specification) -> Specification:
        """For a patch alone, the game with the narrow registers that only a control could read.

        Other files list the latches, and must fit the design as every command reads it.
        """
        design = spec.circuit.design
        others = self.synthesize, self.output, self.controller, self.certificate
        if not design or self.patch is None or any(others):
            return spec
        scopes = {name.rpartition(".")[0] for name in design.holes.values()} or {""}
        spare = [
            net.name
            for net in design.left_out
            if net.width <= _SPARE_BITS and "[" not in net.name.rpartition(".")[2]
            if net.name.rpartition(".")[0] in scopes
        ]
        if spare:
            with suppress(InputError):  # one of them cannot be read, and none is needed
                return self.read(lambda _: None, replace(design.elaborated.sources, kept=spare))
        return spec

    @property
    def wants_controller(self) -> bool:
        return self.synthesize or any(
            path is not None for path in (self.output, self.controller, self.patch)
        )

    @property
    def needs_region(self) -> bool:
        """Whether what is delivered rests on a region that one step keeps."""
        return self.synthesize or self.controller is not None

    @property
    def certifies(self) -> bool:
        return self.verify or self.certificate is not None


@request()
class Protocol(Json):
    syntcomp: bool = flag(False, "speak the competition's protocol", group=Group.PRINTING)
    realizability: bool = flag(
        False, "with --syntcomp, print the verdict alone", group=Group.PRINTING
    )
