"""Controller synthesis from AIGER safety specifications."""

import importlib
from typing import TYPE_CHECKING, Any

from cosynth._version import __version__

if TYPE_CHECKING:
    from cosynth.aiger.errors import CosynthError, InputError, InternalError
    from cosynth.bench.campaign import Campaign, benchmark
    from cosynth.check.circuits import Verification
    from cosynth.crosschecking import Crosscheck, crosscheck
    from cosynth.generate import generate_matrix, generate_washing
    from cosynth.result import Event, Result, SubGame, Verdict
    from cosynth.solving import solve
    from cosynth.subgames import decompose
    from cosynth.verifying import verify

__all__ = [
    "Campaign",
    "CosynthError",
    "Crosscheck",
    "Event",
    "InputError",
    "InternalError",
    "Result",
    "SubGame",
    "Verdict",
    "Verification",
    "__version__",
    "benchmark",
    "crosscheck",
    "decompose",
    "generate_matrix",
    "generate_washing",
    "solve",
    "verify",
]

# Imported on first use, so that each command pays only for what it runs.
_HOMES = {
    "aiger.errors": ("CosynthError", "InputError", "InternalError"),
    "bench.campaign": ("Campaign", "benchmark"),
    "check.circuits": ("Verification",),
    "crosschecking": ("Crosscheck", "crosscheck"),
    "generate": ("generate_matrix", "generate_washing"),
    "result": ("Event", "Result", "SubGame", "Verdict"),
    "solving": ("solve",),
    "subgames": ("decompose",),
    "verifying": ("verify",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"cosynth.{module}"), name)
        raise AttributeError(f"module 'cosynth' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
