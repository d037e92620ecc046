"""The request of `explain`."""

from cosynth.aiger.formats.source import Path
from cosynth.requests.flags import Group, flag, request
from cosynth.requests.solve import SearchRequest

_SUGGEST = 20.0  # seconds: about as long as a user waits for advice


@request(kw_only=True)
class ExplainRequest(SearchRequest):
    vcd: Path | None = flag(None, "the play, for a waveform viewer", "FILE")
    suggest: float = flag(
        _SUGGEST,
        f"time to search for assumptions that win a lost game ({_SUGGEST:g}); 0 for no search",
        "SECONDS",
        type=float,
        group=Group.LIMITS,
    )
