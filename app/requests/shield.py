"""The request of `shield`."""

from cosynth.requests.flags import request
from cosynth.requests.solve import SearchRequest


@request(kw_only=True)
class ShieldRequest(SearchRequest):
    allow_losing_starts: bool = False  # shield the winning states, though an initial one is not
