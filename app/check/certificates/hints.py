"""What a certificate's comment suggests. Anything that cannot be read is simply left out."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from cosynth.aiger.formats import reader
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, Aig, Lit, var
from cosynth.aiger.model_checking.model import MAX_DEPTH
from cosynth.aiger.proof import Hint
from cosynth.check.formats import COUNTERSTRATEGY, DEEP, STRATEGY, Marked, mark, marked
from cosynth.errors import InputError

_UNREADABLE = (ValueError, LookupError, TypeError, RecursionError)


class Hints(NamedTuple):
    aig: Aig
    certificate: Circuit
    # What the certificate's positions stand for.
    latches: Sequence[Lit]
    inputs: Sequence[Lit]

    @staticmethod
    def of_order(aig: Aig, order: Sequence[Lit], controls: Sequence[Lit]) -> "Hints":
        """Hints that no file holds: just a variable order."""
        places = list(range(len(order) + len(controls)))
        part = {"order": places[: len(order)], "relation": 0, "controls": places[len(order) :]}
        comment = f"{mark(STRATEGY, True)}\n{json.dumps({'parts': [part]})}"
        return Hints(aig, Circuit(comment=comment), order, controls)

    def rewritten(self, images: Mapping[Lit, Lit]) -> "Hints":
        return self._replace(latches=self.aig.substitute(self.latches, images))

    def depth(self) -> int:
        return depth(self.certificate)

    def orders(self) -> list[list[Lit]]:
        """The order of each hinted part, found without reading any circuit."""
        with suppress(*_UNREADABLE):
            return [self._variables(part["order"]) for part in header(self.certificate)["parts"]]
        return []

    def parts(self) -> list[Hint]:
        text = _said(self.certificate).rest
        with suppress(*_UNREADABLE):
            lits = iter(self._outputs(text, self.inputs) if text else ())
            return [
                Hint(
                    self._variables(part["order"]),
                    [*islice(lits, part["relation"])],
                    self._variables(part["controls"]),
                )
                for part in header(self.certificate)["parts"]
            ]
        return []

    def strategy(self, controls: Sequence[Lit]) -> tuple[dict[Lit, Lit], list[Lit]]:
        """The controls' functions in a region's comment, and the updates of the strategy's latches.

        They are checked like any other guess.
        """
        described, text, _ = _said(self.certificate)
        ours = set(controls)
        inputs = self.inputs if described else [v for v in self.inputs if v not in ours]
        with suppress(*_UNREADABLE):
            outputs = self._outputs(text.partition("\nc\n")[2] if described else text, inputs)
            found = dict(zip(controls, outputs[: len(controls)], strict=True))
            self.aig.resolve(controls, found)  # a circle would make it no strategy at all
            return found, outputs[len(controls) :]
        return {}, []

    def _outputs(self, text: str, inputs: Sequence[Lit]) -> list[Lit]:
        circuit = _circuit(text)
        # Another reading of the same design may have made up more inputs, or fewer.
        leaves = [*self.latches, *inputs, *[FALSE] * len(circuit.inputs)]
        return circuit.evaluate(self.aig, leaves[: len(circuit.inputs)])

    def _variables(self, places: list[int]) -> list[Lit]:
        signals = [*self.latches, *self.inputs]
        lits = (var(signals[place]) for place in places if place < len(signals))
        return [v for v in dict.fromkeys(lits) if v != FALSE and not self.aig.is_gate(v)]


def header(certificate: Circuit) -> dict[str, Any]:
    with suppress(*_UNREADABLE):
        return dict(json.loads(_said(certificate).header))
    return {}


def depth(certificate: Circuit) -> int:
    """The k for which a region is claimed to be k-inductive."""
    if _said(certificate).version < DEEP:
        return 1
    said = header(certificate).get("depth")
    if type(said) is not int or not 1 <= said <= MAX_DEPTH:
        raise InputError(f"the certificate's depth is not a number from 1 to {MAX_DEPTH:,}")
    return said


def own_latches(certificate: Circuit, controls: int) -> int:
    """How many of a region's last inputs are latches of the strategy in its comment."""
    said = _said(certificate)
    with suppress(*_UNREADABLE):
        if said.memory:
            return max(0, len(_circuit(said.rest.partition("\nc\n")[2]).outputs) - controls)
    return 0


def _said(certificate: Circuit) -> Marked:
    return marked(certificate, STRATEGY) or marked(certificate, COUNTERSTRATEGY) or Marked("", "")


def _circuit(text: str) -> Circuit:
    return reader.parse(text.encode(errors="replace"))
