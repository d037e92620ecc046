"""Controller synthesis from AIGER safety specifications."""

import importlib
from typing import TYPE_CHECKING, Any

from cosynth._version import __version__

if TYPE_CHECKING:
    from cosynth.api.benchmark import Campaign, benchmark
    from cosynth.api.convert import convert
    from cosynth.api.crosscheck import Crosscheck, crosscheck
    from cosynth.api.decompose import decompose
    from cosynth.api.explain import explain
    from cosynth.api.generate import generate_matrix, generate_mixed, generate_washing
    from cosynth.api.repair import repair
    from cosynth.api.shield import shield
    from cosynth.api.solve import solve
    from cosynth.api.verify import verify
    from cosynth.check.circuits import Verification
    from cosynth.compose import Aggregator, Local, Solved
    from cosynth.errors import CosynthError, InputError, InternalError
    from cosynth.results.explanation import Explanation
    from cosynth.results.repair import Repair
    from cosynth.results.result import Event, Result, SubGame, Verdict
    from cosynth.runtime.controller import Controller
    from cosynth.runtime.gym import ShieldWrapper as ShieldWrapper
    from cosynth.runtime.shield import Shield

__all__ = [
    "Aggregator",
    "Campaign",
    "Controller",
    "CosynthError",
    "Crosscheck",
    "Event",
    "Explanation",
    "InputError",
    "InternalError",
    "Local",
    "Repair",
    "Result",
    "Shield",
    "Solved",
    "SubGame",
    "Verdict",
    "Verification",
    "__version__",
    "benchmark",
    "convert",
    "crosscheck",
    "decompose",
    "explain",
    "generate_matrix",
    "generate_mixed",
    "generate_washing",
    "repair",
    "shield",
    "solve",
    "verify",
]

# Imported on first use, so that each command pays only for what it runs.
_HOMES = {
    "errors": ("CosynthError", "InputError", "InternalError"),
    "api.benchmark": ("Campaign", "benchmark"),
    "check.circuits": ("Verification",),
    "api.crosscheck": ("Crosscheck", "crosscheck"),
    "api.generate": ("generate_matrix", "generate_mixed", "generate_washing"),
    "results.result": ("Event", "Result", "SubGame", "Verdict"),
    "api.solve": ("solve",),
    "api.convert": ("convert",),
    "api.decompose": ("decompose",),
    "api.explain": ("explain",),
    "api.repair": ("repair",),
    "results.repair": ("Repair",),
    "api.shield": ("shield",),
    "compose": ("Aggregator", "Local", "Solved"),
    "results.explanation": ("Explanation",),
    "runtime.controller": ("Controller",),
    "runtime.gym": ("ShieldWrapper",),  # not in `__all__`: `import *` must work without Gymnasium
    "runtime.shield": ("Shield",),
    "api.verify": ("verify",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"cosynth.{module}"), name)
        raise AttributeError(f"module 'cosynth' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
