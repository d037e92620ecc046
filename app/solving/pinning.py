"""`--assign`: the sub-games whose engine the user chose, by index or by a policy."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cosynth.aiger.game import Game
from cosynth.engines import registry
from cosynth.engines.registry import EngineChoice
from cosynth.errors import InputError
from cosynth.requests.configuration import HYBRID, Assignment, Choice, is_policy_name
from cosynth.requests.flags import as_list
from cosynth.results.result import SubGame


class NoSuchSubGame(InputError):
    """An index of `--assign` is past the sub-games of this game."""


def pin(
    assign: Assignment, subgames: Sequence[SubGame], games: Sequence[Game]
) -> dict[int, Sequence[EngineChoice]]:
    """For each sub-game that `assign` speaks of, its engine, or those that take turns at it."""
    spans: Sequence[tuple[int, int, Choice]]
    if isinstance(assign, str) and is_policy_name(assign):
        assign = registry.imported(assign, "policy")
    if callable(assign):
        asked = ((g.index, assign(replace(g, game=games[g.index]))) for g in subgames)
        spans = [(index, index, choice) for index, choice in asked if choice is not None]
    elif isinstance(assign, str):
        spans = [_span(item) for item in assign.split(",")]
    else:
        pairs = assign.items() if isinstance(assign, Mapping) else assign
        spans = [(index, index, choice) for index, choice in pairs]
    pinned: dict[int, Sequence[EngineChoice]] = {}
    for first, last, choice in spans:
        choices = list(HYBRID) if choice == "hybrid" else as_list(choice)
        for name in choices or [choice]:
            registry.check(name)
        if not 0 <= first <= last < len(subgames):
            which = first if first == last else f"{first}-{last}"
            valid = f"0-{len(subgames) - 1}" if subgames[1:] else "0"
            raise NoSuchSubGame(f"--assign: no sub-game {which}; the valid indices are {valid}")
        for index in range(first, last + 1):
            if pinned.setdefault(index, choices) != choices:
                raise InputError(f"--assign: sub-game {index} is given two engines")
    return pinned


def _span(item: str) -> tuple[int, int, Choice]:
    match = re.fullmatch(r"\s*(-?\d{1,18})(?:-(\d{1,18}))?\s*=\s*(\S+)\s*", item)
    if not match:
        raise InputError(
            f"--assign: expected INDEX=ENGINE, FIRST-LAST=ENGINE or module:policy, found {item!r}"
        )
    return int(match[1]), int(match[2] or match[1]), match[3].split("+")
