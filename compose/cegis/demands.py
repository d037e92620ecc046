"""What the search needs to know beyond the game, and which signals its formulas may read."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cosynth.aiger.control import IDENTIFIER, Word
from cosynth.aiger.logic.aig import TRUE, Lit, var
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import matches
from cosynth.aiger.transform.preferences import Preference
from cosynth.aiger.transform.views import Observation
from cosynth.errors import InputError


class RuledOut(NamedTuple):
    """The signals of `--never-read`."""

    nodes: Collection[Lit] = ()  # their variables and gates
    names: Collection[str] = ()
    dependent: Collection[str] = ()  # the signals whose logic names one, however indirectly

    @staticmethod
    def of(spec: Specification, globs: Sequence[str], label: str) -> "RuledOut":
        """A glob that matches nothing is refused, or a slip would rule out nothing."""
        design, readers = spec.circuit.design, dict[str, set[str]]()
        bits = [(name, v) for v, name in spec.names.items()]
        if design and design.elaborated:
            from cosynth.verilog.reader.scope import combinational_readers

            readers = combinational_readers(design.elaborated)
            lits = spec.signals([lit for word in design.signals.values() for lit in word])
            bits += zip((bit for net in design.signals for bit in net.bits), lits, strict=True)
        for glob in globs:
            if not any(matches(name, [glob]) for name in (*readers, *dict(bits))):
                raise InputError(f"{label}: --never-read {glob!r} matches no signal")
        names = [name for name in readers if matches(name, globs)]
        dependent, stack = set(names), list(names)
        while stack:
            stack += (new := readers.get(stack.pop(), set()) - dependent)
            dependent |= new
        nodes = {var(lit) for name, lit in bits if lit > TRUE and matches(name, globs)}
        return RuledOut(nodes, set(names), dependent)


@dataclass(frozen=True)
class Demands:
    spec: Specification  # its game is the one to win, with no reduction applied
    preferences: Sequence[Preference] = ()
    insists: bool = False  # formulas that may fall short of the preferences are no answer
    ruled_out: RuledOut | None = None  # with this, no other method's win is an answer
    patience: float = 0  # seconds that another method's win waits; with 0, `auto` does not search
    deadline: float = math.inf
    deep: bool = False  # whether a proof by k-induction will do

    @cached_property
    def _seen(self) -> Observation:
        return Observation(self.spec)

    def may_read(self, scope: str, text: str, bits: Word) -> bool:
        """Whether a formula in the instance `scope` may hold `text`, whose value is `bits`."""
        spec, aig, ruled_out = self.spec, self.spec.game.aig, self.ruled_out
        if ruled_out:
            named = {f"{scope}.{name}".lstrip(".") for name in IDENTIFIER.findall(text)}
            cone = set(aig.walk(bits))
            if not named.isdisjoint(ruled_out.names) or not cone.isdisjoint(ruled_out.nodes):
                return False
            # Simplification may have dissolved the gates of a wire into those that read it.
            sources = aig.support(ruled_out.nodes)
            if not named.isdisjoint(ruled_out.dependent) and not cone.isdisjoint(sources):
                return False
        if spec.roles.sensed and not spec.roles.moore:
            bits = self._seen.cut(bits)
        return set(spec.unseen).isdisjoint(aig.support(bits))
