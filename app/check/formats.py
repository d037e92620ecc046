"""Tell what kind of file was handed in. A certificate says so on the first line of its comment.

A file of the wrong kind is a mistake of usage, and refutes nothing.
"""

from collections.abc import Iterable
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.roles import PREFIX, Roles, controllable_indices
from cosynth.errors import InputError

COUNTERSTRATEGY = "cosynth-counterstrategy"
STRATEGY = "cosynth-strategy"
# The versions. All but the first have a line of JSON after the mark. Only a region can be deep.
_PLAIN, _HINTED, _WITH_MEMORY, DEEP = 1, 2, 3, 4
# Those for games with goals.
LIVE_STRATEGY = "cosynth-liveness-strategy"
LIVE_COUNTERSTRATEGY = "cosynth-liveness-counterstrategy"
LIVE_VERSION = "1"
_SOLUTION = "what `solve -o` writes"


class Marked(NamedTuple):
    header: str  # the line of JSON
    rest: str
    version: int = _PLAIN

    @property
    def memory(self) -> bool:
        """Whether the certificate may have inputs beyond the specification's latches."""
        return self.version >= _WITH_MEMORY


def mark(kind: str, hinted: bool, memory: bool = False, deep: bool = False) -> str:
    """The first line of a certificate's comment: the lowest version that holds what is asked."""
    return f"{kind} {DEEP if deep else _WITH_MEMORY if memory else _HINTED if hinted else _PLAIN}"


def marked(circuit: Circuit, kind: str) -> Marked | None:
    """The comment after the mark of `kind`, or None if there is no such mark."""
    first, _, rest = circuit.comment.strip().partition("\n")
    words, newest = first.split(), DEEP if kind == STRATEGY else _WITH_MEMORY
    if words[:1] != [kind]:
        return None
    if words[1:] not in ([str(version)] for version in range(_PLAIN, newest + 1)):
        raise InputError(f"the certificate is in format {first!r}; we read versions 1 to {newest}")
    if (version := int(words[1])) == _PLAIN:
        return Marked("", rest)
    header, _, rest = rest.partition("\n")
    return Marked(header, rest, version)


def kind_of(certificate: Circuit) -> str | None:
    """The mark of a certificate for a game with goals, or None if it is no such one."""
    first = certificate.comment.strip().partition("\n")[0]
    kind, *version = first.split() or [""]
    if kind not in (LIVE_STRATEGY, LIVE_COUNTERSTRATEGY):
        return None
    if version != [LIVE_VERSION]:
        raise InputError(f"the certificate is in format {first!r}; we read version {LIVE_VERSION}")
    return kind


def require_solution(spec: Circuit, roles: Roles, circuit: Circuit) -> None:
    if not roles.controllable and len(circuit.inputs) > len(spec.inputs):
        raise InputError(f"the arguments look swapped: pass the specification, then {_SOLUTION}")
    if _is_certificate(circuit):
        raise InputError("this is a certificate, not a solution: pass it with --certificate")
    if _is_controller(spec, roles, circuit):
        raise InputError(f"this is a controller alone: pass it with --controller, or {_SOLUTION}")
    if roles.controllable and _is_specification(spec, circuit):
        raise InputError(
            f"this still has controllable inputs, so it is no solution: pass {_SOLUTION}"
        )
    if spec.latches and not circuit.latches and len(circuit.inputs) == len(spec.latches):
        raise InputError("this looks like a region, not a solution: pass it with --certificate")


def require_certificate(spec: Circuit, roles: Roles, circuit: Circuit) -> None:
    if _is_certificate(circuit):
        return
    if _is_controller(spec, roles, circuit):
        raise InputError("this is a controller, not a certificate: pass it with --controller")
    if circuit.latches:
        raise InputError("a certificate has no latches: pass a solution without --certificate")


def _is_certificate(circuit: Circuit) -> bool:
    return (
        circuit.symbols.get(("o", 0)) == "winning_region"
        or circuit.comment.lstrip().startswith("cosynth-liveness-")
        or any(marked(circuit, kind) is not None for kind in (STRATEGY, COUNTERSTRATEGY))
    )


def _is_controller(spec: Circuit, roles: Roles, circuit: Circuit) -> bool:
    controls = _words(spec, "i", roles.controllable)
    outputs = _words(circuit, "o", range(len(circuit.outputs)))
    return bool(controls & outputs - _words(spec, "o", range(len(spec.outputs))))


def _is_specification(spec: Circuit, circuit: Circuit) -> bool:
    return len(circuit.inputs) == len(spec.inputs) and (
        circuit.gates == spec.gates or bool(controllable_indices(circuit, [PREFIX + "*"]))
    )


def _words(circuit: Circuit, kind: str, indices: Iterable[int]) -> set[str]:
    return {word for index in indices for word in circuit.symbols.get((kind, index), "").split()}
