"""A run's options, checked once."""

import math
import os
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TypeAlias

from cosynth.aiger.errors import InputError
from cosynth.aiger.sat import DEFAULT_BACKEND, check_backend
from cosynth.compose.algorithms import ALGORITHMS as AGGREGATIONS
from cosynth.compose.decomposition import DECOMPOSITIONS
from cosynth.compose.pairing import Weights
from cosynth.compose.synthesis import Plan
from cosynth.engines import Settings, registry
from cosynth.engines.settings import BDD_ORDERS, BDD_SIFTING, SAT_SEARCHES
from cosynth.result import SubGame

ALGORITHMS = ("classic", *AGGREGATIONS)
HYBRID = ("bdd", "sat")
Assignment: TypeAlias = str | Mapping[int, str] | Callable[[SubGame], str | None]


@dataclass(frozen=True)
class Configuration:
    """How to solve a game. Each field is the flag of the same name."""

    engine: str = "auto"
    algorithm: str = "auto"
    aggregate_engine: str | None = None
    decomposition: str = "deep"
    simplify: bool = True
    alpha: float = -2
    beta: float = 1
    gamma: float = -1
    hybrid_budget: float = 1
    sat_search: str = "auto"
    sat_solver: str = DEFAULT_BACKEND
    bdd_order: str = "auto"
    bdd_sifting: str = "auto"
    qbf_solver: str = "depqbf"
    seed: int | None = None

    def check(self) -> None:
        registry.check(self.engine, also=("auto", "hybrid"))
        if self.aggregate_engine is not None:
            registry.check(self.aggregate_engine)
        check_choice("algorithm", self.algorithm, ("auto", *ALGORITHMS))
        check_choice("decomposition", self.decomposition, DECOMPOSITIONS)
        check_choice("SAT search", self.sat_search, SAT_SEARCHES)
        check_choice("BDD order", self.bdd_order, BDD_ORDERS)
        check_choice("BDD sifting", self.bdd_sifting, BDD_SIFTING)
        check_backend(self.sat_solver)
        check_positive("--hybrid-budget", self.hybrid_budget)
        if not all(map(math.isfinite, (self.alpha, self.beta, self.gamma))):
            raise InputError("--alpha, --beta and --gamma must be finite")

    def flags(self, pinned: Mapping[int, str]) -> str:
        words = []
        for field in fields(self):
            value, flag = getattr(self, field.name), field.name.replace("_", "-")
            if value != field.default:
                words += [f"--no-{flag}"] if value is False else [f"--{flag}", str(value)]
        if pinned:
            words += "--assign", ",".join(f"{index}={name}" for index, name in pinned.items())
        return shlex.join([*words, "--jobs", "1"])

    def plan(self, pinned: Mapping[int, str], explain: bool, progress: Callable[..., None]) -> Plan:
        settings = Settings(
            seed=self.seed,
            exact=not self.simplify,
            sat_search=self.sat_search,
            sat_solver=self.sat_solver,
            bdd_order=self.bdd_order,
            bdd_sifting=self.bdd_sifting,
            qbf_solver=self.qbf_solver,
            progress=progress,
        )
        return Plan(
            self.algorithm,
            HYBRID if self.engine == "hybrid" else [self.engine],
            settings,
            pinned,
            self.aggregate_engine,
            Weights(self.alpha, self.beta, self.gamma),
            self.hybrid_budget,
            explain,
        )


def check_choice(what: str, value: object, valid: Sequence[object]) -> None:
    if value not in valid:
        raise InputError(f"unknown {what} {value!r}; choose from {', '.join(map(str, valid))}")


def check_positive(flag: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{flag} must be a positive number, not {value}")


def job_count(jobs: int | None) -> int:
    check_positive("--jobs", jobs)
    if jobs is None and hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return jobs or os.cpu_count() or 1


def as_list(value: str | Sequence[str]) -> list[str]:
    return [value] if isinstance(value, str) else list(value)


def pin(assign: Assignment, subgames: Sequence[SubGame]) -> dict[int, str]:
    """The engine for each sub-game that `assign` speaks of."""
    if callable(assign):
        spans = [(g.index, g.index, name) for g in subgames if (name := assign(g)) is not None]
    elif isinstance(assign, str):
        spans = [_span(item) for item in assign.split(",")]
    else:
        spans = [(index, index, name) for index, name in assign.items()]
    pinned: dict[int, str] = {}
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
