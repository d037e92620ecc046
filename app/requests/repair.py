"""The request of `repair`."""

from collections.abc import Sequence

from cosynth.aiger.formats.source import Path
from cosynth.requests.flags import flag, request
from cosynth.requests.solve import SearchRequest


@request(kw_only=True)
class RepairRequest(SearchRequest):
    signal: str | Sequence[str] = flag(
        (), "edit only the drivers of these signals; repeatable", "GLOB"
    )
    patch: Path | None = flag(None, "the diff (default: standard output)", "FILE")
