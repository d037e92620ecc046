"""`--assign`: the sub-games whose engine the user chose."""

import re
from collections.abc import Sequence

from cosynth.engines import registry
from cosynth.engines.registry import EngineChoice
from cosynth.errors import InputError
from cosynth.requests.solve import Assignment
from cosynth.results.result import SubGame


def pin(assign: Assignment, subgames: Sequence[SubGame]) -> dict[int, EngineChoice]:
    """The engine for each sub-game that `assign` speaks of."""
    spans: Sequence[tuple[int, int, EngineChoice]]
    if callable(assign):
        spans = [(g.index, g.index, name) for g in subgames if (name := assign(g)) is not None]
    elif isinstance(assign, str):
        spans = [_span(item) for item in assign.split(",")]
    else:
        spans = [(index, index, name) for index, name in assign.items()]
    pinned: dict[int, EngineChoice] = {}
    for first, last, name in spans:
        registry.check(name)
        if not 0 <= first <= last < len(subgames):
            which = first if first == last else f"{first}-{last}"
            valid = f"0-{len(subgames) - 1}" if subgames[1:] else "0"
            raise InputError(f"--assign: no sub-game {which}; the valid indices are {valid}")
        for index in range(first, last + 1):
            if pinned.setdefault(index, name) != name:
                raise InputError(f"--assign: sub-game {index} is given two engines")
    return pinned


def _span(item: str) -> tuple[int, int, str]:
    match = re.fullmatch(r"\s*(-?\d{1,18})(?:-(\d{1,18}))?\s*=\s*(\S+)\s*", item)
    if not match:
        raise InputError(f"--assign: expected INDEX=ENGINE or FIRST-LAST=ENGINE, found {item!r}")
    return int(match[1]), int(match[2] or match[1]), match[3]
