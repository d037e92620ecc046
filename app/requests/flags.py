"""Options that are spelt once: a field of a request is both a keyword and a flag."""

import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import wraps
from typing import Any, ParamSpec, TypeVar, dataclass_transform

from cosynth.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")


class Group(Enum):
    """The sections of `--help`, in order."""

    GAME = "the game"
    VERILOG = "reading Verilog"
    RESULTS = "results"
    LIMITS = "limits"
    PRINTING = "printing"
    SOLVING = "engines and algorithms"
    TUNING = "tuning"


def flag(
    default: T,
    summary: str,
    metavar: str = "",
    *names: str,
    group: Group = Group.RESULTS,
    **options: Any,
) -> T:
    """A field that the command line can set. With an empty tuple as its default, it repeats.

    `names` come before the field's own, and `options` go to argparse.
    """
    if isinstance(default, bool):
        options["action"] = "store_false" if default else "store_true"
    else:
        options["metavar"] = metavar
        options.setdefault("action", "append" if default == () else "store")
    return field(
        default=default,
        metadata={"names": names, "options": options, "help": summary, "group": group},
    )


@dataclass_transform(eq_default=False, frozen_default=True)
def request(kw_only: bool = False) -> Callable[[type[T]], type[T]]:
    """A frozen dataclass with no methods but its constructor: each costs start-up time."""
    return dataclass(frozen=True, eq=False, repr=False, kw_only=kw_only)


def takes(kind: Callable[P, R]) -> Callable[[Callable[[R], T]], Callable[P, T]]:
    """Turn a function of a request into one of the request's fields, with their types."""

    def decorate(function: Callable[[R], T]) -> Callable[P, T]:
        @wraps(function)
        def public(*arguments: P.args, **keywords: P.kwargs) -> T:
            return function(kind(*arguments, **keywords))

        returns = function.__annotations__["return"]
        vars(public)["__signature__"] = inspect.signature(kind).replace(return_annotation=returns)
        return public

    return decorate


def check_choice(what: str, value: object, valid: Sequence[object]) -> None:
    if value not in valid:
        raise InputError(f"unknown {what} {value!r}; choose from {', '.join(map(str, valid))}")


def check_positive(name: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{name} must be a positive number, not {value}")


def as_list(value: object) -> list[Any]:
    """One value or several, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def named(option: str, items: Sequence[str]) -> dict[str, str]:
    found = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not name or not equals or name in found:
            raise InputError(f"{option} needs NAME=VALUE with a name of its own, not {item!r}")
        found[name] = value
    return found
