"""What a shield is made of, and its file. `docs/shields.md` describes the format."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cosynth.aiger.formats import files, reader, source, writer
from cosynth.aiger.formats.circuit import Circuit, Key
from cosynth.errors import InputError

_FORMAT = "cosynth-shield"
_VERSION = 2  # it added three keys; a reader of version 1 would skip `moore` and allow too much


@dataclass(frozen=True)
class Parts:
    specification: Circuit
    controllable: Sequence[int]
    errors: Sequence[Key]
    region: Circuit  # over the latches
    moore: Circuit | None = (
        None  # the moves that win whatever the inputs; over latches and controls
    )
    goals: Sequence[str] = ()
    ascending: Sequence[str] = ()  # the buses whose highest index is their least bit


def save(parts: Parts, path: source.Path) -> None:
    record = {
        "format": _FORMAT,
        "version": _VERSION,
        "controllable": list(parts.controllable),
        "errors": list(parts.errors),
        "specification": writer.to_text(parts.specification),
        "region": writer.to_text(parts.region),
        "moore": parts.moore and writer.to_text(parts.moore),
        "goals": list(parts.goals),
        "ascending": list(parts.ascending),
    }
    files.check_targets([path])
    files.write({path: json.dumps(record).encode()})


def load(path: source.Path) -> Parts:
    data, name = source.load(path), source.label(path)
    try:
        record = json.loads(data)
        found = record["format"], record["version"]
        if found == (_FORMAT, 1):
            return _parts(record | {"moore": None, "goals": [], "ascending": []})
        if found == (_FORMAT, _VERSION):
            return _parts(record)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{name}: not a saved shield, or a damaged one") from None
    raise InputError(f"{name}: in format {found}; we read versions 1 to {_VERSION} of {_FORMAT}")


def _parts(record: dict[str, Any]) -> Parts:
    def circuit(key: str) -> Circuit:
        return reader.parse(record[key].encode("utf-8", "surrogateescape"))

    def predicate(key: str, inputs: int) -> Circuit:
        found = circuit(key)
        if (len(found.inputs), len(found.latches), len(found.outputs)) != (inputs, 0, 1):
            raise ValueError(key)
        return found

    spec, controls = circuit("specification"), list(map(int, record["controllable"]))
    errors = [(str(kind), int(index)) for kind, index in record["errors"]]
    if len(set(controls).intersection(range(len(spec.inputs)))) < len(controls):
        raise ValueError("controllable")
    for key in errors:
        spec.signal(key)
    latches = len(spec.latches)
    moore = None if record["moore"] is None else predicate("moore", latches + len(controls))
    goals, ascending = (tuple(map(str, record[key])) for key in ("goals", "ascending"))
    return Parts(spec, controls, errors, predicate("region", latches), moore, goals, ascending)
