"""The request of `decompose`."""

from cosynth.aiger.formats.source import Path
from cosynth.requests.common import as_in_solve
from cosynth.requests.flags import flag, request
from cosynth.requests.reading import Reading


@request(kw_only=True)
class DecomposeRequest(Reading):
    decomposition: str = as_in_solve("decomposition")
    simplify: bool = as_in_solve("simplify")
    write: Path | None = flag(None, "write each sub-game as AIGER", "DIR")
    dot: Path | None = flag(None, "write a graph of what they share", "FILE")
