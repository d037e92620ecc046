"""AIGER's justice and fairness sections as a GR(1) objective."""

from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.errors import InputError


class Objective(NamedTuple):
    """If all of `fairness` recur, all `goals` must. Each is a name and a literal of the file."""

    goals: list[tuple[str, Lit]]
    fairness: list[tuple[str, Lit]]


def objective(circuit: Circuit, reading: str | None, name: str = "<text>") -> Objective:
    if not circuit.justice:
        return Objective([], [])
    justice = [
        (circuit.name("j", index) + f"[{k}]" * (len(lits) > 1), lit)
        for index, lits in enumerate(circuit.justice)
        for k, lit in enumerate(lits)
    ]
    fairness = [(circuit.name("f", index), lit) for index, lit in enumerate(circuit.fairness)]
    if reading == "goal" or circuit.design:
        return Objective(justice, fairness)
    if reading is None:
        raise InputError(
            f"{name}:1: justice is a liveness property with two readings: pass --justice goal if "
            "its literals must recur, or --justice error if they must not"
        )
    if len(circuit.justice) > 1:
        raise InputError(f"{name}:1: under --justice error, several justice sets are not GR(1)")
    return Objective([(circuit.name("j", 0), FALSE)], justice + fairness)
