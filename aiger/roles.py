"""Which inputs of a circuit are ours, and which of its signals are the errors."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from cosynth.aiger.formats.buses import buses
from cosynth.aiger.formats.circuit import Circuit, Key
from cosynth.errors import InputError

PREFIX = "controllable_"


class Roles(NamedTuple):
    controllable: list[int]
    errors: list[Key]
    moore: bool = False  # the controller moves first
    justice: str | None = None  # how justice properties are read: "goal" or "error"
    hidden: Sequence[int] = ()  # inputs that the controller never sees; then it sees no latch
    sensed: Sequence[int] = ()  # outputs that it does see


def find_roles(
    circuit: Circuit, controls: Sequence[str] = (), errors: Sequence[str] = (), name: str = "<text>"
) -> Roles:
    """`controls` and `errors` are globs that replace the default rules."""
    if circuit.justice and not errors:
        keys = [] if circuit.design and not circuit.bad else error_keys(circuit, ())
        return Roles(controllable_indices(circuit, controls), keys)
    if circuit.design and not circuit.bad and not errors:
        raise InputError(
            f"{name}:1: the design has no assertion; add one, or name an output with --error"
        )
    if not circuit.outputs and not circuit.bad:
        raise InputError(f"{name}:1: no output and no bad-state property, so no error to avoid")
    keys = error_keys(circuit, errors)
    if not keys:
        raise InputError(
            f"{name}: --error {', '.join(map(repr, errors))} matches no output and no bad state; "
            f"there are {listed([circuit.name(*key) for key in error_keys(circuit, ['*'])])}"
        )
    return Roles(controllable_indices(circuit, controls), keys)


def controllable_indices(circuit: Circuit, globs: Sequence[str] = ()) -> list[int]:
    return sorted(
        index
        for (kind, index), line in circuit.symbols.items()
        if kind == "i" and _matches([line, *line.split()], globs or [PREFIX + "*"])
    )


def error_keys(circuit: Circuit, globs: Sequence[str]) -> list[Key]:
    outputs = [("o", index) for index in range(len(circuit.outputs))]
    bad = [("b", index) for index in range(len(circuit.bad))]
    if not globs:
        return bad or outputs
    lines = {key: circuit.name(*key) for key in outputs + bad}
    return [
        key
        for key, line in lines.items()
        if _matches([line, *line.split(), *buses(line.split())], globs)
    ]


def listed(names: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + rest


def _matches(names: Sequence[str], globs: Sequence[str]) -> bool:
    # Brackets are tried as text too, since bus bits are named `x[0]`.
    patterns = [form for glob in globs for form in (glob, glob.replace("[", "[[]"))]
    return any(fnmatchcase(name, pattern) for name in names for pattern in patterns)
