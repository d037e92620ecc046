"""What a reviewer is told at the top of a controller."""

import shlex
from collections.abc import Iterator, Mapping, Sequence

from cosynth._version import __version__
from cosynth.aiger.game import Property
from cosynth.aiger.specification import Specification
from cosynth.requests.flags import as_list
from cosynth.requests.solve import SolveRequest

_MAX_NAMES = 64  # of one list: a dozen lines, after which the module would be out of sight


def header(request: SolveRequest, spec: Specification) -> list[str]:
    design, game = spec.circuit.design, spec.game
    sources = ", ".join(design.sources) if design and design.sources else request.name
    subject = f"module {design.top} of {sources}" if design else sources
    lines = [f"Synthesised by cosynth {__version__} for {subject}."]
    if design and design.parameters:
        lines.append(f"Parameters: {', '.join(map('='.join, design.parameters.items()))}")
    if flags := list(_flags(request, design.defines if design else ())):
        lines.append(f"Flags: {' '.join(flags)}")
    lists: Mapping[str, Sequence[str]] = {
        "Keeps": [spec.circuit.name(*key) for key in spec.roles.errors],
        "Keeps again and again": _names(game.goals),
        "Assumes": [spec.circuit.name("c", k) for k in range(len(spec.assumptions))] or ["nothing"],
        "Assumes again and again": _names(game.fairness) if game.goals else [],
    }
    for title, names in lists.items():
        more = f", and {len(names) - _MAX_NAMES} more" * (len(names) > _MAX_NAMES)
        lines += [f"{title}: {', '.join(names[:_MAX_NAMES])}{more}"] * bool(names)
    return lines


def _names(properties: Sequence[Property]) -> list[str]:
    return list(dict.fromkeys(p.name for p in properties))


def _flags(request: SolveRequest, defines: Sequence[str]) -> Iterator[str]:
    """Those that say what the game is."""
    yield from (f"-D {shlex.quote(define)}" for define in defines)
    names = "controllable hole error reset justice hidden sense never_read prefer"
    for name in names.split():
        for value in as_list(getattr(request, name) or ()):
            yield f"--{name.replace('_', '-')} {shlex.quote(value)}"
    if request.moore:
        yield "--moore"
