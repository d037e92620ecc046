"""AIGER's justice and fairness sections as a GR(1) objective."""

from itertools import product
from math import prod

from cosynth.aiger.formats.circuit import Circuit, Signals
from cosynth.aiger.game import Property
from cosynth.aiger.logic.aig import FALSE, Aig
from cosynth.errors import InputError

MAX_CHOICES = 256  # ways to pick a literal from each justice set; each costs a fixpoint a round


def read_objective(
    circuit: Circuit, reading: str | None, aig: Aig, signals: Signals, name: str = "<text>"
) -> tuple[tuple[Property, ...], tuple[Property, ...]]:
    """The goals, and the fairness under which they must recur. `signals` is `circuit` in `aig`."""
    if not circuit.justice:
        return (), ()
    if circuit.design and reading == "error":
        raise InputError(f"{name}:1: --justice error is for AIGER; an assertion is always a goal")
    if not circuit.design and reading is None:
        raise InputError(
            f"{name}:1: justice is a liveness property with two readings: pass --justice goal if "
            "its literals must recur, or --justice error if they must not"
        )
    sets = [
        [
            Property(circuit.name("j", index) + f"[{k}]" * (len(lits) > 1), signals[lit])
            for k, lit in enumerate(lits)
        ]
        for index, lits in enumerate(circuit.justice)
    ]
    fairness = [Property(circuit.name("f", k), signals[f]) for k, f in enumerate(circuit.fairness)]
    if reading != "error":
        goals = tuple(goal for members in sets for goal in members)
        return goals, tuple(fairness) if goals else ()
    if len(sets) > 1 and prod(map(len, sets)) > MAX_CHOICES:
        raise InputError(
            f"{name}:1: under --justice error, these justice sets are not GR(1) within our limit: "
            f"there are more than {MAX_CHOICES} ways to pick one literal from each"
        )
    # Some set recurs whole exactly if, however a literal is picked from each, one of those recurs.
    choices = [
        Property(" | ".join(p.name for p in picked), aig.disj(p.holds for p in picked))
        for picked in product(*sets)
    ]
    names = " | ".join(circuit.name("j", index) for index in range(len(sets)))
    return (Property(names, FALSE),), (*choices, *fairness)
