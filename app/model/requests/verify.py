"""The request of `verify`."""

from dataclasses import KW_ONLY

from cosynth.aiger.formats.source import Given
from cosynth.model.flags import Group, flag, request
from cosynth.model.reading import Reading
from cosynth.model.requests.common import Limited


@request()
class VerifyRequest(Limited, Reading):
    solution: Given | None = None
    _: KW_ONLY
    controller: Given | None = flag(None, "a controller alone, in AIGER, matched by name", "FILE")
    certificate: Given | None = flag(None, "a winning region or a counterstrategy", "FILE")
    jobs: int | None = flag(
        None, "cores to use (default: all)", "N", "-j", type=int, group=Group.LIMITS
    )
