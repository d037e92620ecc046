"""The request of `verify`."""

from dataclasses import KW_ONLY

from cosynth.aiger.formats.source import Given, Path
from cosynth.requests.common import Limited
from cosynth.requests.flags import Group, flag, request
from cosynth.requests.reading import Reading


@request()
class VerifyRequest(Limited, Reading):
    solution: Given | None = None
    _: KW_ONLY
    controller: Given | None = flag(
        None, "a controller alone, in AIGER or Verilog, matched by name", "FILE"
    )
    clock: str | None = flag(None, "its clock port, if not named as the design's", "NAME")
    certificate: Given | None = flag(None, "a winning region or a counterstrategy", "FILE")
    jobs: int | None = flag(
        None, "cores to use (default: all)", "N", "-j", type=int, group=Group.LIMITS
    )
    obligations: Path | None = flag(
        None, "write the claim there as DIMACS files, for any SAT solver", "DIR"
    )
