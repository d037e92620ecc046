"""The request of `convert`."""

from cosynth.aiger.formats.source import Path
from cosynth.requests.flags import flag, request
from cosynth.requests.reading import Reading


@request()
class ConvertRequest(Reading):
    output: Path | None = flag(None, "the file (.aag .aig; default: standard output)", "FILE", "-o")
