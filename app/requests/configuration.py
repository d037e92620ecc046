"""One way to solve a game, and the plan that it stands for."""

import math
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

from cosynth.aiger.logic.sat import DEFAULT_BACKEND, check_backend
from cosynth.compose.algorithms import ALGORITHMS as AGGREGATIONS
from cosynth.compose.algorithms import AlgorithmChoice
from cosynth.compose.decomposition import DECOMPOSITIONS
from cosynth.compose.dispatch import CEGIS, CLASSIC, LAZY, WHOLE_GAME, Plan, Wanted
from cosynth.compose.hybrid import Budgets
from cosynth.compose.log import Log
from cosynth.compose.pairing import Weights
from cosynth.engines import Settings, registry
from cosynth.engines.registry import EngineChoice, flag_for, name_of
from cosynth.engines.settings import BDD_LIBRARIES, BDD_ORDERS, BDD_SIFTING, SAT_SEARCHES
from cosynth.errors import InputError
from cosynth.requests.flags import Group, check_choice, check_positive, flag
from cosynth.results.result import SubGame

ALGORITHMS = (CLASSIC, *AGGREGATIONS)
LIVENESS = ("auto", "fixpoint", "bounded")
HYBRID = ("bdd", "sat")

Choice: TypeAlias = EngineChoice | Sequence[EngineChoice]  # several engines take turns
Policy: TypeAlias = Callable[[SubGame], Choice | None]
Assignment: TypeAlias = str | Mapping[int, Choice] | tuple[tuple[int, Choice], ...] | Policy


def is_policy_name(assign: str) -> bool:
    return ":" in assign and "=" not in assign


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """How to solve a game."""

    engine: EngineChoice = flag(
        "auto", "auto (default), bdd, sat, qbf, hybrid or module:name", "NAME", group=Group.SOLVING
    )
    algorithm: AlgorithmChoice = flag(
        "auto",
        f"auto (default), {', '.join(ALGORITHMS)}, {LAZY}, {CEGIS} or module:name",
        "NAME",
        group=Group.SOLVING,
    )
    assign: Assignment | None = flag(
        None,
        "an engine for chosen sub-games, or module:policy",
        "0=sat,2-5=bdd",
        group=Group.SOLVING,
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
    induction_depth: int | None = flag(
        None, "lazy: the greatest k of k-induction (any)", "K", type=int, group=Group.TUNING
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
        if isinstance(assign := configuration.assign, Mapping):  # a configuration is hashed
            pairs = ((k, tuple(v) if isinstance(v, list) else v) for k, v in assign.items())
            configuration = replace(configuration, assign=tuple(pairs))
        configuration.check()
        return configuration

    def check(self) -> None:
        registry.check(self.engine, also=("auto", "hybrid"))
        if self.aggregate_engine is not None:
            registry.check(self.aggregate_engine)
        if isinstance(self._algorithm, str):
            check_choice("algorithm", self.algorithm, ("auto", *ALGORITHMS, LAZY, CEGIS))
        elif not callable(self._algorithm):
            raise InputError(f"an algorithm is a name or a function, not {self.algorithm!r}")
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
        if self.induction_depth is not None:
            check_positive("--induction-depth", self.induction_depth)
        if not all(map(math.isfinite, (self.alpha, self.beta, self.gamma))):
            raise InputError("--alpha, --beta and --gamma must be finite")
        if self.algorithm == CEGIS and (flags := self.against_cegis):
            raise InputError(
                f"--algorithm cegis is one search on SAT, and cannot honour {flags[0]}"
            )

    @property
    def against_cegis(self) -> list[str]:
        """The flags that rule out the search for formulas."""
        given = {
            f"--algorithm {self.names[1]}": self.algorithm not in ("auto", CEGIS),
            f"--engine {self.names[0]}": not self.allows("sat"),
            "--assign": self.assign is not None,
            "--aggregate-engine": self.aggregate_engine is not None,
            "--silence": self.silence,
            "--liveness fixpoint": self.liveness == "fixpoint",
            f"--sat-search {self.sat_search}": self.sat_search != "auto",
        }
        return [name for name, is_given in given.items() if is_given]

    @property
    def _algorithm(self) -> AlgorithmChoice:
        named = isinstance(self.algorithm, str) and ":" in self.algorithm
        return registry.imported(str(self.algorithm), "algorithm") if named else self.algorithm

    @property
    def splits(self) -> bool:
        """Whether it starts from the sub-games of `decompose`."""
        return self.algorithm not in WHOLE_GAME

    @property
    def assigns(self) -> bool:
        """Whether some part of the work has an engine of its own."""
        return self.assign is not None or self.aggregate_engine is not None

    @property
    def is_automatic(self) -> bool:
        return self.engine == self.algorithm == "auto" and not self.assigns

    @property
    def names(self) -> tuple[str, str]:
        return name_of(self.engine), name_of(self.algorithm)

    def allows(self, engine: str) -> bool:
        """Whether `--engine` lets a built-in engine work."""
        return self.engine in ("auto", "hybrid", engine)

    def completed(self, engine: EngineChoice = "hybrid") -> "Configuration":
        """One way to fill in an engine and an algorithm that are left to `auto`."""
        algorithm = "global" if self.assigns else CLASSIC
        return replace(
            self,
            engine=engine if self.engine == "auto" else self.engine,
            algorithm=algorithm if self.algorithm == "auto" else self.algorithm,
        )

    def for_region(self) -> "Configuration":
        """The configuration without the short cuts that stop before the whole winning region."""
        stops = self.algorithm in WHOLE_GAME and self.algorithm != CLASSIC
        return replace(
            self,
            algorithm="auto" if stops else self.algorithm,
            sat_search="auto" if self.sat_search == "forward" else self.sat_search,
            simplify=False,
            silence=False,
            bdd_abstraction=False,
        )

    def flags(self, pinned: Mapping[int, Sequence[EngineChoice]]) -> str:
        """The flags that run just this. `pinned` is what `assign` has come to."""
        words = []
        for field in fields(self):
            value, name = getattr(self, field.name), field.name.replace("_", "-")
            if value == field.default:
                continue
            if isinstance(value, bool):
                words.append(f"--{name}" if value else f"--no-{name}")
            elif name != "assign":
                words += f"--{name}", flag_for(value) if callable(value) else str(value)
            elif isinstance(value, str):
                words += "--assign", value
            elif pinned:
                items = (f"{k}={'+'.join(map(flag_for, names))}" for k, names in pinned.items())
                words += "--assign", ",".join(items)
        return shlex.join([*words, "--jobs", "1"])

    def plan(self, wanted: Wanted, log: Log) -> Plan:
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
            progress=log.progress,
            prove_loss=wanted.loss,
        )
        return Plan(
            self._algorithm,
            HYBRID if self.engine == "hybrid" else [self.engine],
            settings,
            wanted,
            aggregate_engine=self.aggregate_engine,
            decomposition=self.decomposition,
            silence=self.silence,
            max_depth=self.induction_depth,
            liveness=self.liveness,
            weights=Weights(self.alpha, self.beta, self.gamma),
            budgets=Budgets(self.hybrid_budget),
            log=log,
        )
