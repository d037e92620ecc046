"""Engines by name: ours, and those that plug in through an entry point."""

import importlib
import importlib.machinery
import importlib.util
from collections.abc import Sequence
from typing import Any, TypeAlias

from cosynth.engines.interface import Engine
from cosynth.errors import InputError

EngineChoice: TypeAlias = str | type[Engine[Any]]

GROUP = "cosynth.engines"
# Imported on demand: each library costs start-up time.
_BUILT_IN = {
    "bdd": "cosynth.engines.bdd.engine:BddEngine",
    "sat": "cosynth.engines.sat.engine:SatEngine",
    "qbf": "cosynth.engines.qbf.engine:QbfEngine",
}


def _plugins() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {point.name: point.value for point in entry_points(group=GROUP)}


def names() -> list[str]:
    return list(_BUILT_IN | _plugins())


def name_of(choice: object) -> str:
    """What results call an engine or an algorithm, given by name or as an object."""
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def check(name: EngineChoice, also: Sequence[str] = ()) -> None:
    if not isinstance(name, str):
        if not isinstance(name, type) or not issubclass(name, Engine):
            raise InputError(f"an engine is a name or a subclass of Engine, not {name!r}")
    elif name not in _BUILT_IN and name not in also and name not in _plugins():
        raise InputError(f"unknown engine {name!r}; choose from {', '.join([*also, *names()])}")


def load(name: EngineChoice) -> type[Engine[Any]]:
    check(name)
    if not isinstance(name, str):
        return name
    module, _, attribute = (_BUILT_IN.get(name) or _plugins()[name]).partition(":")
    engine: type[Engine[Any]] = getattr(importlib.import_module(module), attribute)
    return engine


def has_cudd() -> bool:
    """Whether dd comes with CUDD here, found without paying for the import."""
    package = importlib.util.find_spec("dd")
    folders = package.submodule_search_locations if package else None
    return bool(folders and importlib.machinery.PathFinder.find_spec("cudd", folders))
