"""Engines by name: ours, those of an entry point, and any class named as `module:name`."""

import importlib
import importlib.machinery
import importlib.util
import os
import sys
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, TypeAlias

from cosynth.aiger.game import Game
from cosynth.engines.interface import Engine
from cosynth.engines.live_arena import LiveArena
from cosynth.engines.settings import Settings
from cosynth.errors import InputError

EngineChoice: TypeAlias = str | type[Engine[Any]]

GROUP = "cosynth.engines"
# Imported on demand: each library costs start-up time.
_BUILT_IN = {
    "bdd": "cosynth.engines.bdd.engine:BddEngine",
    "sat": "cosynth.engines.sat.engine:SatEngine",
    "qbf": "cosynth.engines.qbf.engine:QbfEngine",
}
_LIVE_ARENAS: dict[EngineChoice, str] = {"bdd": "cosynth.engines.bdd.liveness:arena"}


def _plugins() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {point.name: point.value for point in entry_points(group=GROUP)}


def names() -> list[str]:
    return list(_BUILT_IN | _plugins())


def name_of(choice: object) -> str:
    """What results call an engine or an algorithm, given by name or as an object."""
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def flag_for(choice: object) -> str:
    """The word that names an engine or an algorithm on the command line, if there is one."""
    module, name = getattr(choice, "__module__", ""), getattr(choice, "__qualname__", "<")
    return name_of(choice) if module == "__main__" or "<" in name else f"{module}:{name}"


def imported(name: str, what: str) -> Any:
    """The object that `module:name` stands for. The module may be in the working folder."""
    module, _, attribute = name.partition(":")
    if not all(map(str.isidentifier, [*module.split("."), *attribute.split(".")])):
        raise InputError(f"the {what} {name!r} is not of the form module:name")
    if (here := os.getcwd()) not in sys.path:
        sys.path.append(here)  # last, so that it hides no package; workers may import more from it
    try:
        importlib.invalidate_caches()
        return _attribute(name)
    except Exception as error:
        raise InputError(
            f"cannot load the {what} {name}: {type(error).__name__}: {error}"
        ) from None


def check(name: EngineChoice, also: Sequence[str] = ()) -> None:
    if isinstance(name, str) and ":" not in name:
        if name not in _BUILT_IN and name not in also and name not in _plugins():
            valid = ", ".join([*also, *names()])
            raise InputError(f"unknown engine {name!r}; choose from {valid}, or give module:name")
        return
    found = imported(name, "engine") if isinstance(name, str) else name
    if not isinstance(found, type) or not issubclass(found, Engine):
        raise InputError(f"an engine is a name or a subclass of Engine, not {name!r}")
    if missing := sorted(found.__abstractmethods__):
        raise InputError(f"the engine {name_of(name)} lacks {', '.join(missing)}")


def load(name: EngineChoice) -> type[Engine[Any]]:
    check(name)
    if not isinstance(name, str):
        return name
    place = name if ":" in name else _BUILT_IN.get(name) or _plugins()[name]
    engine: type[Engine[Any]] = _attribute(place)
    return engine


def live_arena(choice: EngineChoice) -> Callable[[Game, Settings], LiveArena[Any]] | None:
    """What makes an engine's own arena for goals. Any other works through the interface."""
    return _attribute(_LIVE_ARENAS[choice]) if choice in _LIVE_ARENAS else None


def _attribute(place: str) -> Any:
    module, _, attribute = place.partition(":")
    return attrgetter(attribute)(importlib.import_module(module))


def has_cudd() -> bool:
    """Whether dd comes with CUDD here, found without paying for the import."""
    package = importlib.util.find_spec("dd")
    folders = package.submodule_search_locations if package else None
    return bool(folders and importlib.machinery.PathFinder.find_spec("cudd", folders))
