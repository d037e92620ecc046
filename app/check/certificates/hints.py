"""What a certificate's comment suggests. Anything that cannot be read is simply left out."""

import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from cosynth.aiger.formats import reader
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.proof import Hint
from cosynth.check.formats import COUNTERSTRATEGY, STRATEGY, Marked, marked
from cosynth.check.system import Refuted, System

_UNREADABLE = (Refuted, ValueError, LookupError, TypeError, RecursionError)


def orders(system: System, certificate: Circuit) -> list[list[Lit]]:
    """The order of each hinted part, found without reading any circuit."""
    with suppress(*_UNREADABLE):
        described = json.loads(_said(certificate).header)["parts"]
        return [_named(system, part["order"]) for part in described]
    return []


def parts(system: System, certificate: Circuit) -> list[Hint]:
    described, text, _ = _said(certificate)
    with suppress(*_UNREADABLE):
        lits = iter(system.read(_circuit(text), [*system.latches, *system.inputs]) if text else ())
        return [
            Hint(
                _named(system, p["order"]),
                [*islice(lits, p["relation"])],
                _named(system, p["controls"]),
            )
            for p in json.loads(described)["parts"]
        ]
    return []


def strategy(system: System, certificate: Circuit, controls: Sequence[Lit]) -> dict[Lit, Lit]:
    """The strategy in a region's comment. It is checked like any other guess."""
    hinted, text, _ = _said(certificate)
    inputs = system.inputs if hinted else sorted(set(system.inputs).difference(controls))
    with suppress(*_UNREADABLE):
        circuit = _circuit(text.partition("\nc\n")[2] if hinted else text)
        found = dict(zip(controls, system.read(circuit, [*system.latches, *inputs]), strict=True))
        system.aig.resolve(controls, found)  # a circle would make it no strategy at all
        return found
    return {}


def _said(certificate: Circuit) -> Marked:
    return marked(certificate, STRATEGY) or marked(certificate, COUNTERSTRATEGY) or Marked("", "")


def _named(system: System, places: list[int]) -> list[Lit]:
    variables = [*system.latches, *system.inputs]
    return list(dict.fromkeys(variables[place] for place in places))


def _circuit(text: str) -> Circuit:
    return reader.parse(text.encode(errors="replace"))
