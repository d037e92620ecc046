"""One way to solve a game, and the plan that it stands for."""

import math
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from cosynth.aiger.logic.sat import DEFAULT_BACKEND, check_backend
from cosynth.compose.algorithms import ALGORITHMS as AGGREGATIONS
from cosynth.compose.algorithms import LAZY, AlgorithmChoice
from cosynth.compose.decomposition import DECOMPOSITIONS
from cosynth.compose.pairing import Weights
from cosynth.compose.synthesis import Plan
from cosynth.engines import Settings, registry
from cosynth.engines.registry import EngineChoice, name_of
from cosynth.engines.settings import BDD_LIBRARIES, BDD_ORDERS, BDD_SIFTING, SAT_SEARCHES
from cosynth.errors import InputError
from cosynth.requests.flags import Group, check_choice, check_positive, flag

ALGORITHMS = ("classic", *AGGREGATIONS)
LIVENESS = ("auto", "fixpoint", "bounded")
HYBRID = ("bdd", "sat")


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """How to solve a game."""

    engine: EngineChoice = flag(
        "auto", "auto (default), bdd, sat, qbf, hybrid or a plug-in", "NAME", group=Group.SOLVING
    )
    algorithm: AlgorithmChoice = flag(
        "auto", f"auto (default), {', '.join(ALGORITHMS)}, {LAZY}", "NAME", group=Group.SOLVING
    )
    aggregate_engine: EngineChoice | None = flag(
        None, "the engine that combines sub-games", "NAME", group=Group.SOLVING
    )
    decomposition: str = flag(
        "deep", "deep (default), paper or assumption", "KIND", group=Group.SOLVING
    )
    simplify: bool = flag(True, "take the game as it is written", group=Group.SOLVING)
    silence: bool = flag(
        False, "first look for a loss with repeated inputs held at 0", group=Group.TUNING
    )
    alpha: float = flag(
        -2, "incremental: weight of a pair's size (-2)", "X", type=float, group=Group.TUNING
    )
    beta: float = flag(
        1, "incremental: weight of its shared latches (1)", "X", type=float, group=Group.TUNING
    )
    gamma: float = flag(
        -1, "incremental: weight of all its latches (-1)", "X", type=float, group=Group.TUNING
    )
    hybrid_budget: float = flag(
        1, "effort before a hand-over, in seconds (1)", "X", type=float, group=Group.TUNING
    )
    sat_search: str = flag(
        "auto", "how the SAT engine searches", "|".join(SAT_SEARCHES), group=Group.TUNING
    )
    sat_solver: str = flag(DEFAULT_BACKEND, "the PySAT back end", "NAME", group=Group.TUNING)
    bdd_order: str = flag(
        "auto", "the initial variable order", "|".join(BDD_ORDERS), group=Group.TUNING
    )
    bdd_sifting: str = flag("auto", "dynamic reordering", "|".join(BDD_SIFTING), group=Group.TUNING)
    bdd_library: str = flag("auto", "the BDD library", "|".join(BDD_LIBRARIES), group=Group.TUNING)
    bdd_abstraction: bool = flag(False, "make latches visible on demand", group=Group.TUNING)
    qbf_solver: str = flag(
        "depqbf", "a QDIMACS solver (default: depqbf)", "COMMAND", group=Group.TUNING
    )
    seed: int | None = flag(
        None, "make BDD runs repeat; not 0, vary their order", "N", type=int, group=Group.TUNING
    )
    liveness: str = flag("auto", "how goals are solved", "|".join(LIVENESS), group=Group.SOLVING)

    @staticmethod
    def of(request: object, **changes: Any) -> "Configuration":
        """The fields that `request` has in common with a configuration, checked."""
        names = {field.name for field in fields(Configuration)}
        configuration = Configuration(
            **{k: v for k, v in vars(request).items() if k in names} | changes
        )
        configuration.check()
        return configuration

    def check(self) -> None:
        registry.check(self.engine, also=("auto", "hybrid"))
        if self.aggregate_engine is not None:
            registry.check(self.aggregate_engine)
        if not callable(self.algorithm):
            check_choice("algorithm", self.algorithm, ("auto", *ALGORITHMS, LAZY))
        check_choice("decomposition", self.decomposition, DECOMPOSITIONS)
        check_choice("liveness method", self.liveness, LIVENESS)
        check_choice("SAT search", self.sat_search, SAT_SEARCHES)
        check_choice("BDD order", self.bdd_order, BDD_ORDERS)
        check_choice("BDD sifting", self.bdd_sifting, BDD_SIFTING)
        check_choice("BDD library", self.bdd_library, BDD_LIBRARIES)
        if self.bdd_library == "cudd" and not registry.has_cudd():
            raise InputError("--bdd-library cudd: dd has no CUDD here; oxidd works everywhere")
        check_backend(self.sat_solver)
        check_positive("--hybrid-budget", self.hybrid_budget)
        if not all(map(math.isfinite, (self.alpha, self.beta, self.gamma))):
            raise InputError("--alpha, --beta and --gamma must be finite")

    @property
    def splits(self) -> bool:
        """Whether it starts from the sub-games of `decompose`."""
        return self.algorithm not in ("classic", LAZY)

    @property
    def names(self) -> tuple[str, str]:
        return name_of(self.engine), name_of(self.algorithm)

    def flags(self, pinned: Mapping[int, EngineChoice]) -> str:
        words = []
        for field in fields(self):
            value, name = getattr(self, field.name), field.name.replace("_", "-")
            if value == field.default:
                continue
            if isinstance(value, bool):
                words.append(f"--{name}" if value else f"--no-{name}")
            else:
                words += f"--{name}", name_of(value) if callable(value) else str(value)
        if pinned:
            words += (
                "--assign",
                ",".join(f"{index}={name_of(name)}" for index, name in pinned.items()),
            )
        return shlex.join([*words, "--jobs", "1"])

    def plan(
        self, pinned: Mapping[int, EngineChoice], prove_loss: bool, progress: Callable[..., None]
    ) -> Plan:
        settings = Settings(
            seed=self.seed,
            exact=not self.simplify,
            sat_search=self.sat_search,
            sat_solver=self.sat_solver,
            bdd_order=self.bdd_order,
            bdd_sifting=self.bdd_sifting,
            bdd_library=self.bdd_library,
            bdd_abstraction=self.bdd_abstraction,
            qbf_solver=self.qbf_solver,
            progress=progress,
            prove_loss=prove_loss,
        )
        return Plan(
            self.algorithm,
            HYBRID if self.engine == "hybrid" else [self.engine],
            settings,
            pinned,
            self.aggregate_engine,
            Weights(self.alpha, self.beta, self.gamma),
            self.hybrid_budget,
        )
