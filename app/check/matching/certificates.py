"""Which latch each input of a certificate stands for, when positions do not say."""

from collections.abc import Sequence
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.roles import Roles
from cosynth.aiger.symbols import SymbolTable
from cosynth.check.matching.loop import environment, is_stable, respelled


class Places(NamedTuple):
    latches: Sequence[int | None]  # for each of the certificate's, the specification's or None
    moves: Sequence[int | None]  # for each output before the ranks, the input that it sets
    certain: bool  # whether a failure under this reading refutes the certificate


def readings(spec: Circuit, roles: Roles, certificate: Circuit, own: int = 0) -> list[Places]:
    """By position, as the format says, and before that by name if the names say otherwise.

    The certificate's last `own` inputs are latches of a strategy.
    """
    count, theirs = len(spec.latches), environment(spec, roles)
    by_position = Places(range(count), theirs, True)
    labels = respelled(spec, certificate.names("i")[: len(certificate.inputs) - own])
    controls = SymbolTable.of(spec, "i", roles.controllable if roles.moore else ())
    while labels and controls.take(labels[-1]) is not None:
        labels.pop()
    outputs = respelled(spec, certificate.names("o"))
    moves = (
        SymbolTable.of(spec, "i", theirs).take_all(outputs[: outputs.index("rank_0")])
        if "rank_0" in outputs
        else theirs
    )
    latches = SymbolTable.of(spec, "l").take_all(labels)
    if latches == list(range(count)) and moves == theirs:
        return [by_position]
    if (
        None not in latches
        and len(latches) == count
        and None not in moves
        and len(moves) == len(theirs)
    ):
        return [Places(latches, moves, True), by_position]
    if not spec.design or ("i", 0) not in certificate.symbols:
        return [by_position]
    latches = [k if is_stable(label) else None for label, k in zip(labels, latches, strict=True)]
    return [Places(latches, moves, False)]
