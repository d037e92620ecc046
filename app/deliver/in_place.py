"""A strategy as logic inside the design's own module, where it reads the signals that are there."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from cosynth.aiger.formats.design import Net
from cosynth.aiger.logic.aig import TRUE, Lit, assignment, is_negated, var
from cosynth.aiger.proof import Win
from cosynth.compose.cegis.demands import RuledOut
from cosynth.deliver.confining import Instance, confine, unnamed_nets
from cosynth.deliver.hardware import asynchronous
from cosynth.deliver.hardware.readable import naming, stand_ins
from cosynth.deliver.hardware.startup import Starter, Startup
from cosynth.deliver.standalone import Standalone, substituted
from cosynth.errors import InputError
from cosynth.verilog.patch.placing import Body, Placer
from cosynth.verilog.patch.sites import Name, Place, Sites
from cosynth.verilog.writer.controller import to_body
from cosynth.verilog.writer.logic import Logic, overridden, visible
from cosynth.verilog.writer.words.expressions import Expr
from cosynth.verilog.writer.words.signals import Naming, indices


@dataclass
class Readable:
    """The nets that logic at one place may read, as functions of variables that have names."""

    names: dict[Net, Name]
    variables: dict[Lit, str] = field(default_factory=dict)  # each with the name of its bit
    shown: dict[Lit, Lit] = field(default_factory=dict)  # the signal behind each new variable
    wires: set[Net] = field(default_factory=set)  # the nets that are functions of the variables


@dataclass(frozen=True)
class InPlace(Standalone):
    """It copies only the latches that it cannot read, which exist for checking."""

    readable: Readable = field(kw_only=True)

    @cached_property
    def shown(self) -> dict[Lit, Lit]:
        return self.readable.shown

    @cached_property
    def names(self) -> dict[Lit, str]:
        spec = self.spec.with_memory(dict.fromkeys(self.win.memory, 0))
        return spec.names | self.readable.variables

    @cached_property
    def inputs(self) -> list[Lit]:
        return list(self.readable.variables)

    @cached_property
    def updates(self) -> dict[Lit, Lit]:
        spec, given = self.spec, {*self.inputs, *self.unread, *map(var, self.shown.values())}
        latches = [] if spec.partially_observed else [x for x in spec.latches if x not in given]
        copies = {x: spec.game.next[x] for x in latches}
        return substituted(self.aig, copies, _cut(self.shown)) | self.memory


class Draft(NamedTuple):
    """Logic for each site, and the strategy that it is meant to be."""

    win: Win  # over the design's inputs and latches
    logic: Sequence["SiteLogic"]


class SiteLogic(NamedTuple):
    logic: Logic
    naming: Naming
    readable: Readable
    formulas: Sequence[Expr] = ()

    def body(self, placer: Placer, place: Place) -> Body:
        names = {net.name: (net, name) for net, name in self.readable.names.items()}
        spelt = {
            net.name: placer.controls[target.control] + net.name[len(target.control) :]
            for target in place.targets
            for net in target.nets
        }
        aliases: list[str] = []

        def spell(word: str) -> str:
            if word not in spelt:
                net, name = names.get(word, (None, None))
                spelt[word] = name.text if name and name.is_plain else placer.fresh(word)
                if net and name and not name.is_plain:  # as an unsigned vector
                    span = f"[{bits[-1]}:{bits[0]}] " if (bits := indices(net)) else ""
                    aliases.append(f"wire {span}{spelt[word]} = {name.text};")
            return spelt[word]

        given = {net.name for net in self.readable.wires}
        lines = to_body(self.logic, self.naming, placer.style, self.formulas, spell, given)
        return Body([*aliases, *lines])


class Drafter:
    """Drafts of the logic, the best first. None is proved yet."""

    def __init__(self, alone: Standalone, sites: Sites, ruled_out: RuledOut, exact: bool) -> None:
        self._alone, self._sites, self._exact = alone, sites, exact
        self._aig, self._spec = alone.aig, alone.spec
        self._words = {net: alone.signals.all(w) for net, w in sites.design.signals.items()}
        self._unread = {v for v in ruled_out.nodes if not alone.aig.is_gate(v)}
        self._unnamed = unnamed_nets(alone, ruled_out)
        self._leaves = {self._spec.names[v]: v for v in (*self._spec.inputs, *self._spec.latches)}
        strategy, memory = (
            substituted(alone.aig, part, alone.shown) for part in (alone.controls, alone.memory)
        )
        win = replace(alone.win, strategy=strategy, memory=memory) if alone.shown else alone.win
        self._wired = Standalone(alone.spec, win, {})

    def drafts(self, reset: str | None) -> Iterator[Draft]:
        (place, *others), *more = self._sites.sites
        if not others and not more:
            local = self._readable(place, inner=False)
            direct = self._direct(local, self._alone)
            if not direct or direct.needed(direct.updates):
                instances = [Instance(self._controls(place), local.shown)]
                if found := confine(self._wired, self._order(local), instances, self._exact):
                    strategy = dict(zip(instances[0].controls, found[1], strict=True))
                    plain = replace(found[0], strategy=strategy)
                    yield from self._started(self._in_place(plain, local), reset)
            wider = self._readable(place, inner=True)
            if wider.variables.keys() - local.variables.keys() - wider.shown.keys():
                direct = self._direct(wider, self._alone)
            if direct:
                yield from self._started(direct, reset)
        if shared := self._shared():
            yield shared

    def _controls(self, place: Place) -> list[Lit]:
        return [self._leaves[bit] for t in place.targets for net in t.nets for bit in net.bits]

    def _order(self, readable: Readable) -> list[Lit]:
        """Wide buses come last, since they are most often data."""
        width = {bit: net.width for net in readable.names for bit in net.bits}
        late = self._spec.game.uncontrollable if self._spec.roles.moore else ()
        variables = readable.variables.keys() - late
        return sorted(variables, key=lambda v: (width[readable.variables[v]], v))

    @cached_property
    def _known(self) -> set[Lit]:
        """The variables that a controller may know."""
        spec, alone = self._spec, self._alone
        known = {*spec.inputs, *(stand_ins(alone) if spec.partially_observed else spec.latches)}
        return known - {spec.inputs[k] for k in spec.roles.hidden} - self._unread

    def _allowed(self, place: Place) -> dict[Net, Name]:
        sensed, aig = set(self._alone.shown.values()), self._aig
        driven = {net.name for target in place.targets for net in target.nets}
        return {
            net: name
            for net, name in self._sites.names(place).items()
            if net not in self._unnamed and net.name not in driven
            if not self._spec.partially_observed
            or self._known.issuperset(aig.support(set(self._words[net]) - sensed))
        }

    def _readable(self, place: Place, inner: bool) -> Readable:
        """With `inner`, it may name the registers of instances."""
        aig, spec, ours = self._aig, self._spec, set(self._spec.game.controllable)
        names, found = self._allowed(place), Readable({})

        def variables(net: Net) -> list[Lit]:
            """A register that has an asynchronous reset stands for its latch."""
            own = [self._leaves.get(bit, 0) for bit in net.bits]
            return own if all(x in spec.game.next for x in own) else self._words[net]

        def rank(net: Net) -> tuple[bool, bool]:
            return not names[net].is_local, net.bits[0] not in self._leaves

        for net in sorted(names, key=rank):
            bits = variables(net)
            free = {v for v in bits if v > TRUE and not (is_negated(v) or aig.is_gate(v))}
            free = free - ours - found.variables.keys()
            if len(free) == net.width and (names[net].is_local or inner):
                found.names[net] = names[net]
                found.variables.update(zip(bits, net.bits, strict=True))
        late = set(spec.game.uncontrollable if spec.roles.moore else ())
        for net in (net for net in names if names[net].is_local and net not in found.names):
            read = set(aig.support(self._words[net]))
            if read <= found.variables.keys() | ours:
                found.wires.add(net)
            elif read.isdisjoint(ours | late):
                self._add_port(found, net)
            else:
                continue
            found.names[net] = names[net]
        return found

    def _add_port(self, readable: Readable, net: Net) -> None:
        for bit, lit in zip(net.bits, self._words[net], strict=True):
            readable.variables[variable := self._aig.variable()] = bit
            readable.shown[variable] = lit

    def _in_place(self, win: Win, readable: Readable) -> InPlace:
        return InPlace(self._spec, win, {}, self._unread, readable=readable)

    def _direct(self, readable: Readable, alone: Standalone) -> InPlace | None:
        """The strategy as it is, if it needs only what can be read or copied."""
        aig, cut, win = self._aig, _cut(readable.shown), alone.win
        images = cut | substituted(aig, alone.shown, cut)
        # Under --hidden the strategy has its own copies of the registers that it can know.
        twins = {
            var(copy): x ^ is_negated(copy)
            for x, copy in stand_ins(alone).items()
            if x in readable.variables and var(copy) in win.memory
        }
        memory = {x: f for x, f in alone.memory.items() if x not in twins}
        if images or twins:
            strategy, memory = (
                substituted(aig, f, images | twins) for f in (alone.controls, memory)
            )
            win = replace(
                win, strategy=strategy, memory=memory, region=aig.compose(win.region, twins)
            )
        found = self._in_place(win, readable)
        return found if _reads_only(found, found.updates) else None

    def _started(self, alone: InPlace, reset: str | None) -> Iterator[Draft]:
        """The reset clears its own registers if it can; or else they have initial values."""
        names = self._naming(alone)
        starter = Starter(self._exact, names)
        for flag in dict.fromkeys([reset, None]):
            with suppress(InputError):
                if _reads_only((start := starter(alone, flag)).alone, start.updates):
                    yield self._draft(start, names, alone.readable)

    def _naming(self, alone: InPlace) -> Naming:
        names, readable = naming(alone, self._unnamed), alone.readable
        # A net that cannot be named here is written out again, unless it only renames another.
        wires = {
            n: w for n, w in names.wires.items() if n in readable.wires or n not in readable.names
        }
        assigned = {**names.assigned, **{net.name: {} for net in readable.wires}}
        return names._replace(wires=wires, assigned=assigned)

    def _draft(self, start: Startup, names: Naming, readable: Readable) -> Draft:
        alone, aig, active = start.alone, self._aig, start.reset
        theirs = asynchronous.of_design(alone)
        overrides = asynchronous.of_controller(alone, theirs, active)
        if active is not None and any(active == t for o in theirs.values() for t, _ in o):
            overrides |= asynchronous.of_monitors(alone, start.updates, active)
        overrides = {x: o for x, o in overrides.items() if x in start.updates}
        overrides |= {x: o for x, o in theirs.items() if x in readable.variables}
        shows = visible(aig, overrides)
        controls, memory = (substituted(aig, f, shows) for f in (alone.controls, alone.memory))
        memory = {m: overridden(aig, overrides.get(m, ()), f) for m, f in memory.items()}
        updates = {x: memory.get(x, f) for x, f in start.updates.items()}
        logic = Logic(aig, alone.inputs, controls, updates, start.initial, overrides, active)
        if active is not None:
            logic = logic._replace(
                loaded=substituted(aig, controls | updates, assignment([active]))
            )
        strategy, memory = (substituted(aig, f, readable.shown) for f in (controls, memory))
        win = replace(alone.win, strategy=strategy, memory=memory)
        return Draft(win, [SiteLogic(logic, names, readable, start.formulas)])

    def _shared(self) -> Draft | None:
        """For each site, formulas with no memory over the signals that all its places have."""
        alone, aig, found = self._wired, self._aig, []
        game = self._spec.game
        late = {*game.controllable, *(game.uncontrollable if self._spec.roles.moore else ())}
        for places in self._sites.sites:
            tables = [
                {
                    (name.text, net.width): (net, name)
                    for net, name in self._allowed(place).items()
                    if name.is_local and late.isdisjoint(aig.support(self._words[net]))
                }
                for place in places
            ]
            common = [key for key in tables[0] if all(key in table for table in tables)]
            readable = Readable(dict(tables[0][key] for key in common))
            for net in readable.names:
                self._add_port(readable, net)
            instances = []
            for place, table in zip(places, tables, strict=True):
                lits = (lit for key in common for lit in self._words[table[key][0]])
                shown = dict(zip(readable.shown, lits, strict=True))
                instances.append(Instance(self._controls(place), shown))
            if len({len(one.controls) for one in instances}) > 1:
                return None
            if not (confined := confine(alone, self._order(readable), instances, self._exact)):
                return None
            alone = replace(alone, win=confined[0])
            controls = dict(zip(instances[0].controls, confined[1], strict=True))
            logic = Logic(aig, list(readable.variables), controls, {}, {}, {})
            names = self._naming(self._in_place(alone.win, readable))._replace(wires={})
            found.append(SiteLogic(logic, names, readable))
        return Draft(alone.win, found)


def _cut(shown: Mapping[Lit, Lit]) -> dict[Lit, Lit]:
    """The substitution that reads each variable in place of the signal behind it."""
    return {var(lit): port ^ is_negated(lit) for port, lit in shown.items() if lit > TRUE}


def _reads_only(alone: Standalone, updates: Mapping[Lit, Lit]) -> bool:
    """Whether the controls need nothing but its inputs, and latches with these updates."""
    there: Collection[Lit] = {*alone.inputs, *updates, *alone.controls}
    cone = replace(alone.spec.game, next=updates).cone(alone.controls.values())
    return all(v in there for v in cone)
