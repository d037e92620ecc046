"""How a controller's copies of the registers come to agree with the design's."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import FALSE, Lit, assignment
from cosynth.aiger.reset import reset_input
from cosynth.aiger.roles import listed
from cosynth.aiger.symbols import bus_of
from cosynth.deliver.hardware import obligations, reset
from cosynth.deliver.hardware.readable import shortened
from cosynth.deliver.standalone import Standalone, reading, substituted
from cosynth.errors import InputError
from cosynth.verilog.writer.words.expressions import Expr
from cosynth.verilog.writer.words.signals import Naming


class Startup(NamedTuple):
    alone: Standalone
    updates: Mapping[Lit, Lit]  # of each latch that may be kept; another one is read at a port
    initial: Mapping[Lit, Lit]
    reset: Lit | None = None  # active in the first cycle
    formulas: Sequence[Expr] = ()


class Starter(NamedTuple):
    exact: bool  # whether it matters which of the safe moves the strategy makes
    naming: Naming | None  # if short formulas are wanted

    def __call__(self, alone: Standalone, flag: str | None) -> Startup:
        """A reset that the specification lacks is left to the caller."""
        spec = alone.spec
        if flag is not None and (index := reset_input(spec.circuit, flag)) is not None:
            if spec.inputs[index] not in alone.inputs:
                role = "controllable" if index in spec.roles.controllable else "hidden"
                raise InputError(f"--reset: {flag!r} is {role}")
            return self._through_reset(alone, spec.inputs[index] ^ flag.startswith("!"))
        initial = alone.initial
        if spec.circuit.design and not initial.keys() >= set(alone.needed(alone.updates)):
            for active in reset.forced_at_first(alone):  # an assumption may name the reset
                with suppress(InputError):
                    found = self._through_reset(alone, active)
                    return found._replace(initial=dict.fromkeys(found.updates, FALSE) | initial)
        return self._from_initial_values(alone)

    def _shortened(
        self, alone: Standalone, known: Collection[Lit], active: Lit
    ) -> tuple[Standalone, list[Expr]]:
        if self.naming is None or self.naming.searched:
            return alone, []
        readable = _usable(alone, alone.updates, known)
        active = FALSE if alone.spec.roles.moore else active
        return shortened(alone, self.naming, readable, active, self.exact)

    def _from_initial_values(self, alone: Standalone) -> Startup:
        """A register with no initial value is read at a port, if it has a name to connect."""
        initial, design = alone.initial, alone.spec.circuit.design
        alone, formulas = self._shortened(alone, initial, FALSE)
        ports = whole_registers(alone, [x for x in alone.updates if x not in initial])
        updates = {x: f for x, f in alone.updates.items() if x not in ports}
        if design and any(
            x in ports and is_internal(alone.names[x]) for x in alone.needed(updates)
        ):
            raise InputError(
                "the controller would have to read a register that has no name and no initial "
                "value; declare a register for it"
            )
        updates = {x: updates[x] for x in _usable(alone, updates, initial)}
        return Startup(alone, updates, initial, None, formulas)

    def _through_reset(self, alone: Standalone, active: Lit) -> Startup:
        """Latches that start with any value, after one cycle in which `active` holds."""
        name = alone.names[active & ~1].split()[0]
        values = substituted(alone.aig, alone.updates, assignment([active]))
        settled = values.keys() - reading(alone.aig, values, values)
        alone, formulas = self._shortened(alone, settled, active)
        problem = None
        for candidate in reset.resettable(alone, active, self.exact):
            if not obligations.first_cycle_is_safe(candidate, active):
                problem = problem or (
                    f"in the first cycle the controller would have to know the state; "
                    f"switch the assertions off while {name} is active"
                )
                continue
            found = self._with_copies(candidate, active)
            if isinstance(found, Startup):
                return found._replace(formulas=formulas)
            problem = (
                f"the controller needs {listed(_registers(alone, found))}, which {name} "
                "does not put into a known state; reset that too, or --sense it"
            )
            break
        problem = problem or (
            f"the controller must remember {listed(_registers(alone, list(alone.memory)))} through "
            f"a later {name}, and so cannot be reset by it; reset the design's registers too"
        )
        raise InputError(f"--reset: {problem}")

    def _with_copies(self, alone: Standalone, active: Lit) -> Startup | list[Lit]:
        """Or else the latches whose unknown values matter."""
        aig, values = alone.aig, reset.loaded(alone, alone.updates, active)
        running = substituted(aig, alone.updates, assignment([active ^ 1]))
        updates = {x: aig.ite(active, values[x], f) for x, f in running.items()}
        unsettled = set(reading(aig, values, values))
        updates = {x: updates[x] for x in _usable(alone, updates, updates.keys() - unsettled)}
        loose = [x for x in updates if x in unsettled]
        if not loose or obligations.copies_suffice(alone, updates, loose, exact=True):
            return Startup(alone, updates, {}, active)
        # Perhaps the strategy reads them only where any move would do. Then they get a value of
        # their own, so that the outputs are at least known in a simulation.
        cleared = updates | {x: aig.and_(active ^ 1, running[x]) for x in loose}
        if not self.exact and obligations.copies_suffice(alone, cleared, loose, exact=False):
            return Startup(alone, cleared, {}, active)
        return loose


def whole_registers(alone: Standalone, latches: Iterable[Lit]) -> set[Lit]:
    """`latches`, and the other bits of the registers that they belong to."""
    design, found = alone.spec.circuit.design, set(latches)
    named = {alone.names[x]: x for x in alone.updates if x not in alone.memory}
    for net in design.inner if design else ():
        if not found.isdisjoint(bits := [named[bit] for bit in net.bits if bit in named]):
            found.update(bits)
    return found


def _usable(alone: Standalone, updates: Mapping[Lit, Lit], known: Collection[Lit]) -> list[Lit]:
    """The latches that are needed, and those that could be kept at no risk of an unknown value."""
    needed = set(alone.needed(updates))
    doubtful = [
        x for x in alone.updates if x not in needed and (x not in known or x not in updates)
    ]
    absent = set(alone.spec.game.uncontrollable).difference(alone.inputs)
    spoilt = alone.aig.fanout([*doubtful, *absent], (), updates)
    return [latch for latch in updates if latch in needed or latch not in spoilt]


def _registers(alone: Standalone, latches: Sequence[Lit]) -> list[str]:
    return list(dict.fromkeys(bus_of(alone.names[latch]) for latch in latches))
