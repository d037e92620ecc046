"""The request of `explain`."""

from cosynth.aiger.formats.source import Path
from cosynth.model.flags import flag, request
from cosynth.model.requests.solve import SearchRequest


@request(kw_only=True)
class ExplainRequest(SearchRequest):
    vcd: Path | None = flag(None, "the play, for a waveform viewer", "FILE")
