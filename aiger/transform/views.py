"""The game in which a strategy is sought, and the way back to a controller that may not see all.

A strategy comes back over the original specification, reading a variable for each sensed output.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, is_negated, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Hint, Win
from cosynth.aiger.roles import listed
from cosynth.aiger.specification import Specification
from cosynth.errors import InputError

_CONFLICTS = 1000  # to show that an assumption forces an input; a reset takes none


class Observation:
    """Works out which latches the controller knows. A variable stands for each sensed output.

    It knows a latch if it can keep a copy: if the next value reads only what is seen or known.
    """

    def __init__(self, spec: Specification) -> None:
        self.spec, self.game, self.aig = spec, spec.game, spec.game.aig
        self.hidden = {spec.inputs[index] for index in spec.roles.hidden}
        self.visible = [u for u in self.game.uncontrollable if u not in self.hidden]
        self.uninitialised = {x for x in spec.latches if x not in self.game.reset}
        self.ports = {spec.variable(f"$sensed.{index}"): index for index in spec.roles.sensed}
        outputs = spec.signals([spec.circuit.outputs[index] for index in self.ports.values()])
        self.sensors = dict(zip(self.ports, outputs, strict=True))

    def cut(self, lits: Iterable[Lit], sensors: Iterable[Lit] | None = None) -> list[Lit]:
        """`lits`, reading each of `sensors` in place of the signal that it shows."""
        shown = {self.sensors[s]: s for s in (self.sensors if sensors is None else sensors)}
        images = {var(f): s ^ is_negated(f) for f, s in shown.items() if f > TRUE}
        return self.aig.substitute(list(lits), images)

    @cached_property
    def updates(self) -> dict[Lit, Lit]:
        """The next value of each latch, as the controller would compute it."""
        latches = self.spec.latches
        return dict(zip(latches, self.cut(self.game.next[x] for x in latches), strict=True))

    @cached_property
    def forced(self) -> list[Lit]:
        """The values that the assumptions give to inputs in the first step, as to a reset."""
        game, sat = self.game, Sat(self.aig)
        sat.add([self.aig.conj(self.spec.assumptions)])
        if not sat.attempt(_CONFLICTS, [], game.initial):
            return []
        values = sat.values(u for u in game.uncontrollable if sat.knows(u))
        return [x for x in values if sat.attempt(_CONFLICTS, [neg(x)], game.initial) is False]

    def at_first(self, lits: Iterable[Lit]) -> list[Lit]:
        """`lits` in a first step that keeps the assumptions."""
        return self.aig.substitute(list(lits), assignment([*self.game.initial, *self.forced]))

    def reached(self, sources: Iterable[Lit]) -> set[Lit]:
        """`sources`, and the latches that they influence other than through a sensor."""
        return {x for x in self.aig.fanout(sources, (), self.updates) if not self.aig.is_gate(x)}

    @cached_property
    def unknown(self) -> set[Lit]:
        """The hidden inputs, and the latches that are not known from the second step on."""
        first = self.at_first(self.updates.values())
        readers = self.aig.fanout(self.uninitialised, first)
        unsettled = (x for x, f in zip(self.updates, first, strict=True) if var(f) in readers)
        return self.reached([*self.hidden, *unsettled])

    def reads(self, lits: Sequence[Lit], variables: set[Lit]) -> list[Lit]:
        return [v for v in self.aig.support(lits) if v in variables]


class View:
    """Everything is seen. A sensed output only saves the controller a copy of a latch."""

    def __init__(self, original: Specification) -> None:
        self.original, self.spec = original, original.fully_observed()
        self._seen = Observation(original)

    @property
    def ports(self) -> Mapping[Lit, int]:
        """The index of the output that each sensor's variable stands for."""
        return self._seen.ports

    def signals(self, lits: Sequence[Lit]) -> list[Lit]:
        """Signals of the original, in the game of `spec`."""
        return list(lits)

    def lift(self, win: Win) -> Win | None:
        """None if the strategy needs more than the controller can know."""
        # Formulas read a signal as a whole, so they can do with any sensor in its place.
        any_will_do = win.text is not None and not self.original.roles.moore
        if not (sensors := list(self._seen.sensors) if any_will_do else self._direct_sensors()):
            return win
        functions = self._seen.cut(win.strategy.values(), sensors)
        return replace(win, strategy=dict(zip(win.strategy, functions, strict=True)))

    def wired(self, win: Win) -> Win:
        """A lifted strategy, with the logic of each sensed output in place of its variable."""
        if not self.ports:
            return win
        aig, sensors = self.original.game.aig, self._seen.sensors
        strategy, memory = (
            dict(zip(part, aig.substitute(list(part.values()), sensors), strict=True))
            for part in (win.strategy, win.memory)
        )
        return replace(win, strategy=strategy, memory=memory)

    def _direct_sensors(self) -> list[Lit]:
        """Those that show a latch or a hidden input as it is, in time for this step's controls."""
        seen, spec = self._seen, self.original
        shown = set() if spec.roles.moore else {*spec.latches, *seen.hidden}
        return [sensor for sensor, f in seen.sensors.items() if f & ~1 in shown]

    def _refuse_to_prefer(self, signals: Sequence[Lit], unknown: set[Lit]) -> None:
        if read := [self.original.names[v] for v in self._seen.reads(signals, unknown)]:
            raise InputError(f"--prefer reads {listed(read)}, which the controller cannot know")

    def _copy(self, name: str, start: Lit) -> Lit:
        """A latch of the controller under the register's name, unless a port has that."""
        spec = self.original
        ports = {word for k in spec.roles.sensed for word in spec.circuit.name("o", k).split()}
        return spec.copy_of(
            name if ports.isdisjoint(name.split()) else "copy_of_" + name.split()[0], start
        )

    def _agreeing(self, copies: Mapping[Lit, Lit]) -> Lit:
        aig = self.original.game.aig
        return aig.conj(aig.xor(latch, copy) ^ 1 for latch, copy in copies.items())

    def _start(self, memory: Iterable[Lit]) -> Lit:
        """The initial states, in which a copy may differ from an uninitialised latch."""
        game = self.original.game
        return game.aig.conj([*game.initial, *(latch ^ 1 for latch in memory)])


class KnownLatches(View):
    """The strategy is sought with full information, but reads only what can be known."""

    def __init__(self, original: Specification) -> None:
        super().__init__(original)
        shown = {self._seen.sensors[sensor] & ~1 for sensor in self._direct_sensors()}
        self.spec = replace(self.spec, withheld=tuple(sorted(self._seen.unknown - shown)))

    def require_known(self, signals: Sequence[Lit]) -> None:
        self._refuse_to_prefer(self._seen.cut(signals), self._seen.unknown)

    def lift(self, win: Win) -> Win | None:
        whole = self.original.with_memory(win.memory)
        game, aig, seen = whole.game, whole.game.aig, Observation(whole)
        closed = win.closed(aig)
        # Formulas may name any sensed wire, and not only one that shows a latch.
        sensors = None if win.text and not self.original.roles.moore else self._direct_sensors()
        functions = seen.cut(whole.unexcused(list(closed.values())), sensors)
        needed = replace(game, next=seen.updates).cone([*functions, *win.memory])
        if not seen.unknown.isdisjoint(needed):
            return None
        copies = {
            x: self._copy(whole.names[x], game.reset.get(x, FALSE))
            for x in sorted(set(needed).intersection(self.original.latches))
        }
        own = {**{x: x for x in win.memory}, **copies}
        updates = aig.substitute([seen.updates[x] ^ (own[x] & 1) for x in own], copies)
        memory = {copy & ~1: f for copy, f in zip(own.values(), updates, strict=True)}
        strategy = dict(zip(closed, aig.substitute(functions, copies), strict=True))
        guessed = not seen.uninitialised.isdisjoint(copies)
        agreeing = aig.or_(self._agreeing(copies), self._start(memory) if guessed else FALSE)
        region = aig.or_(game.excused, aig.and_(win.region, agreeing))
        hints = [Hint(beside(hint.order, copies)) for hint in win.hints]
        lifted = Win(region, strategy, hints, memory, text=win.text)
        return None if guessed and self._fails_at_first(self.wired(lifted)) else lifted

    def _fails_at_first(self, win: Win) -> bool:
        game = self.original.with_memory(win.memory).game
        aig = game.aig
        fails = aig.or_(game.error, aig.compose(win.region, game.next) ^ TRUE)
        played = dict.fromkeys(game.controllable, FALSE) | dict(win.strategy)
        return Sat(aig).solve([aig.compose(fails, played)], game.initial)


def beside(order: Iterable[Lit], copies: Mapping[Lit, Lit]) -> list[Lit]:
    """A variable order with each copy next to its latch, which keeps their equality small."""
    return [lit & ~1 for v in order for lit in (v, copies.get(v)) if lit is not None]
