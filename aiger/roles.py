"""Which inputs of a circuit are ours, and which of its signals are the errors."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit, Key
from cosynth.aiger.symbols import SymbolTable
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
    named = (index for kind, index in circuit.symbols if kind == "i")
    return SymbolTable.of(circuit, "i", named).matching(globs)


def with_view(
    circuit: Circuit, roles: Roles, hidden: Sequence[str], sensed: Sequence[str], name: str
) -> Roles:
    """`roles` under `--hidden` and `--sense`.

    A glob that matches nothing is refused, or a typo would give a controller that reads too much.
    """
    ours = set(roles.controllable)
    theirs = SymbolTable.of(circuit, "i", (k for k in range(len(circuit.inputs)) if k not in ours))

    def chosen(flag: str, globs: Sequence[str], table: SymbolTable, kind: str) -> set[int]:
        found: set[int] = set()
        for glob in globs:
            if not (matched := table.matching([glob])):
                others = f"; there are {listed(list(table.lines.values()))}" if table.lines else ""
                raise InputError(f"{name}: {flag} {glob!r} matches no {kind}{others}")
            found.update(matched)
        return found

    unseen = chosen("--hidden", hidden, theirs, "uncontrollable input")
    constants: set[int] = set()
    if design := circuit.design:
        constants = _named(SymbolTable.of(circuit, "l"), design.hidden)
        unseen |= _named(theirs, design.hidden)
        if unseen or constants:  # these stand for registers, of which it then sees none
            unseen |= _named(theirs, design.undefined)
    return roles._replace(
        hidden=tuple(sorted(unseen)),
        sensed=tuple(sorted(chosen("--sense", sensed, SymbolTable.of(circuit, "o"), "output"))),
        hidden_latches=tuple(sorted(constants)),
    )


def _named(table: SymbolTable, names: Iterable[str]) -> set[int]:
    return {index for index in map(table.find, names) if index is not None}


def error_keys(circuit: Circuit, globs: Sequence[str]) -> list[Key]:
    outputs = [("o", index) for index in range(len(circuit.outputs))]
    bad = [("b", index) for index in range(len(circuit.bad))]
    if not globs:
        return bad or outputs
    return [(kind, k) for kind in "ob" for k in SymbolTable.of(circuit, kind).matching(globs)]


def listed(names: Sequence[str], most: int = _MOST_LISTED) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + rest
