"""Which inputs of a circuit are ours, and which of its signals are the errors."""

from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from cosynth.aiger.formats.buses import bit_of
from cosynth.aiger.formats.circuit import Circuit, Key
from cosynth.errors import InputError

PREFIX = "controllable_"
_MOST_LISTED = 5  # names in a message, so that it stays one readable line


class Roles(NamedTuple):
    controllable: list[int]
    errors: list[Key]
    moore: bool = False  # the controller moves first
    justice: str | None = None  # how justice properties are read: "goal" or "error"
    hidden: Sequence[int] = ()  # inputs that the controller never sees; then it sees no latch
    sensed: Sequence[int] = ()  # outputs that it does see
    hidden_latches: Sequence[int] = ()  # anyconst values, which nothing ever changes

    @property
    def hides(self) -> bool:
        return bool(self.hidden or self.hidden_latches)


def hidden_names(circuit: Circuit, roles: Roles) -> list[str]:
    keys = [*(("i", k) for k in roles.hidden), *(("l", k) for k in roles.hidden_latches)]
    return [circuit.name(*key) for key in keys]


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
    """The holes, and the inputs that `globs` or else the prefix choose."""
    holes = {bit for net in circuit.design.holes for bit in net.bits} if circuit.design else set()
    cut = (k for k in range(len(circuit.inputs)) if holes and circuit.name("i", k) in holes)
    return sorted({*cut, *matching_inputs(circuit, globs or [PREFIX + "*"])})


def matching_inputs(circuit: Circuit, globs: Sequence[str]) -> list[int]:
    lines = circuit.symbols.items()
    return [index for (kind, index), line in lines if kind == "i" and matches(line, globs)]


def with_view(
    circuit: Circuit, roles: Roles, hidden: Sequence[str], sensed: Sequence[str], name: str
) -> Roles:
    """`roles` under `--hidden` and `--sense`. A glob that matches nothing is refused, as a slip of
    the pen would else give a controller that reads what it must not."""
    ours = set(roles.controllable)
    theirs = {k: circuit.name("i", k) for k in range(len(circuit.inputs)) if k not in ours}
    outputs = {k: circuit.name("o", k) for k in range(len(circuit.outputs))}

    def chosen(flag: str, globs: Sequence[str], lines: dict[int, str], kind: str) -> set[int]:
        found = set()
        for glob in globs:
            matched = {k for k, line in lines.items() if matches(line, [glob])}
            if not matched:
                others = f"; there are {listed(list(lines.values()))}" if lines else ""
                raise InputError(f"{name}: {flag} {glob!r} matches no {kind}{others}")
            found |= matched
        return found

    unseen = chosen("--hidden", hidden, theirs, "uncontrollable input")
    constants: set[int] = set()
    if design := circuit.design:
        latches = {k: circuit.name("l", k) for k in range(len(circuit.latches))}
        constants = _named(latches, design.hidden)
        unseen |= _named(theirs, design.hidden)
        if unseen or constants:  # these stand for registers, of which it then sees none
            unseen |= _named(theirs, design.undefined)
    return roles._replace(
        hidden=tuple(sorted(unseen)),
        sensed=tuple(sorted(chosen("--sense", sensed, outputs, "output"))),
        hidden_latches=tuple(sorted(constants)),
    )


def _named(lines: dict[int, str], names: Iterable[str]) -> set[int]:
    wanted = set(names)
    return {k for k, line in lines.items() if not wanted.isdisjoint([line, *line.split()])}


def error_keys(circuit: Circuit, globs: Sequence[str]) -> list[Key]:
    outputs = [("o", index) for index in range(len(circuit.outputs))]
    bad = [("b", index) for index in range(len(circuit.bad))]
    if not globs:
        return bad or outputs
    return [key for key in outputs + bad if matches(circuit.name(*key), globs)]


def listed(names: Sequence[str], most: int = _MOST_LISTED) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + rest


def matches(line: str, globs: Sequence[str]) -> bool:
    """Whether a glob matches a symbol line, one of its names, or a bus that they belong to."""
    # Brackets are tried as text too, since bus bits are named `x[0]`.
    patterns = [form for glob in globs for form in (glob, glob.replace("[", "[[]"))]
    names = [line, *_with_buses(line.split())]
    return any(fnmatchcase(name, pattern) for name in names for pattern in patterns)


def _with_buses(names: Iterable[str]) -> Iterator[str]:
    """`m[1][0]` belongs to `m[1]` and to `m`."""
    for name in names:
        yield name
        while bit := bit_of(name):
            yield (name := bit[0])
