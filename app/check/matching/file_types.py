"""Is a file what it was passed as? If not, that is a mistake, and nothing is refuted."""

from collections.abc import Iterable

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.roles import PREFIX, Roles, controllable_indices
from cosynth.check.formats import COUNTERSTRATEGY, STRATEGY, marked
from cosynth.errors import InputError

_SOLUTION = "what `solve -o` writes"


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
