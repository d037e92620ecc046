"""A design with a switch at each place: which places are suspect, and what edits do there."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import cycle

from pyslang import ast

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, literal, neg, var
from cosynth.aiger.model_checking import Model
from cosynth.aiger.roles import PREFIX
from cosynth.errors import InputError
from cosynth.repairing.places import Kind, Place, Switches, Use
from cosynth.repairing.runs import Play, Version, pack, play_names
from cosynth.repairing.templates import Form, Names, Option, Templates, Term, brief
from cosynth.verilog.identifiers import identifier
from cosynth.verilog.patch.edits import Edit
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.logic.graph import Bit
from cosynth.verilog.reader.machine import Machine
from cosynth.verilog.reader.netlist import Given, Netlist, Register, Signal
from cosynth.verilog.reader.properties import properties
from cosynth.verilog.reader.read import read_as
from cosynth.verilog.reader.sources import Sources

_MAX_WIDTH = 256  # bits of a signal that an edit may read
_NEAR = 10  # signals of which every pair is tried as a term: 360 terms


@dataclass(eq=False)
class Candidate:
    places: tuple[Place, ...]
    form: Form
    parts: tuple[tuple[Edit, ...], ...]  # for each place
    what: tuple[str, ...]  # likewise
    values: dict[Lit, Lit]  # for the places' switches and free variables
    starts: dict[Lit, Lit] = field(default_factory=dict)  # initial values of latches
    rounds: int = 1  # to work the values out, as one use of a place may read another
    cost: float = 0  # once it has been ranked

    @property
    def edits(self) -> list[Edit]:
        return [edit for part in self.parts for edit in part]


def read_switched(
    sources: Sources, reset: str | None, alarms: Collection[str] = ()
) -> "SwitchedDesign":
    """The design with its switches. `alarms` are outputs that belong to a monitor.

    A switch may bring to life a branch that cannot be read. Then there are fewer of them.
    """
    sources = replace(sources, covers=False)
    with suppress(InputError):
        hook = Switches(cautious=False)
        return read_as(sources, None, partial(SwitchedDesign, hook, reset, alarms), hook)
    hook = Switches(cautious=True)
    return read_as(sources, None, partial(SwitchedDesign, hook, reset, alarms), hook)


class SwitchedDesign:
    def __init__(
        self, hook: Switches, reset: str | None, alarms: Collection[str], netlist: Netlist
    ) -> None:
        hook.attach(netlist)
        self.netlist, self.files, self._hook = netlist, hook.files, hook
        self._machine = machine = Machine(netlist)
        self.aig = aig = machine.aig
        self._variables: dict[Bit, Lit] = {}
        for leaf, meaning in netlist.leaves.items():
            if isinstance(meaning, Given):
                self._variables[leaf] = v = aig.variable()
                netlist.leaves[leaf] = Given(v, v)
        self._switches = [self._variables[leaf] for leaf in hook.switches]
        hook.stop()

        found = properties(machine)
        constraints = [neg(p.monitor.fails) for p in found if p.assumed]
        bad = [p.monitor.fails for p in found if not p.assumed and p.monitor.recurs is None]
        if reset is not None:
            port = next(
                s for s in netlist.inputs for w in s.wires if s.bits[w][1] == reset.lstrip("!")
            )
            wire = next(w for w in port.wires if port.bits[w][1] == reset.lstrip("!"))
            active = literal(self._lit(wire), not reset.startswith("!"))
            constraints.append(aig.or_(neg(self._lit(netlist.first_step)), active))
        self._words: dict[Signal, list[Lit]] = {}
        roots = self._roots(alarms)
        for signal in netlist.signals.values():
            if len(signal.wires) <= _MAX_WIDTH or signal in roots:
                with suppress(InputError):  # nothing reads it, or the design would be refused
                    self._words[signal] = list(map(self._lit, signal.wires))
        machine.close()
        ranked = sorted(machine.variables.items(), key=lambda item: item[1].rank)
        names = play_names({v: x.name for v, x in ranked if v not in machine.reset})
        model = Model(aig, dict(machine.next), dict(machine.reset), constraints, bad)
        outputs = {signal.name: self._words.get(signal, []) for signal in roots}
        self.version = specialised(Version(model, names, outputs, {}), machine.replaced)

        model = self.version.model
        self._checked = set(model.cone([*model.bad, *model.constraints]))
        self._observed = set(model.cone(x for xs in self.version.outputs.values() for x in xs))
        self.places = [
            place
            for place in hook.places
            if self.switch(place) in self._checked and self.switch(place) in self._observed
        ]
        for place in self.places:
            place.uses = [
                use
                for use in place.uses
                if any(self._variables[bit] in self._checked for bit in use.free)
                or any(self._variables[bit] in self._observed for bit in use.free)
            ]

    def _lit(self, bit: Bit) -> Lit:
        return self._machine.truth(bit).surely

    def switch(self, place: Place) -> Lit:
        return self._variables[place.switch]

    def free(self, place: Place) -> list[Lit]:
        return [self._variables[bit] for use in place.uses for bit in use.free]

    def _latches(self, place: Place) -> list[Lit]:
        """Those of a register's place, in the order of its uses and bits. Others have none."""
        netlist, model = self.netlist, self.version.model
        wires = [wire for use in place.uses if use.register for wire in use.register.wires]
        found = [self._lit(netlist.registers[w]) for w in wires if w in netlist.registers]
        return found if len(found) == len(wires) and all(x in model.next for x in found) else []

    # Logic, as against monitors

    def _is_logic(self, signal: Signal) -> bool:
        body = signal.symbol.parentScope.containingInstance
        formal = self._hook.conditionals.is_formal(signal.symbol.location)
        return not formal and body is not None and not self._hook.is_checker(body)

    def _roots(self, alarms: Collection[str]) -> list[Signal]:
        """The signals that the design is there to compute. What reaches none is a monitor."""
        netlist = self.netlist
        outputs = list(filter(self._is_logic, netlist.outputs))
        if results := [signal for signal in outputs if signal.name not in alarms]:
            return results
        # The top module is a test bench. Its design is the instances with no property of their own.
        top = netlist.design.top.body
        asserting = {
            ast.Scope(check.scope).containingInstance
            for check in netlist.checks
            if not self._hook.conditionals.is_formal(check.statement.sourceRange.start)
        }
        ports = [
            signal
            for instance in top
            if isinstance(instance, ast.InstanceSymbol)
            for port in instance.body.portList
            if isinstance(port, ast.PortSymbol) and port.direction.name == "Out"
            if (signal := netlist.signals.get(port.internalSymbol)) and self._is_logic(signal)
        ]
        plain = [s for s in ports if s.symbol.parentScope.containingInstance not in asserting]
        return plain or ports or outputs or list(filter(self._is_logic, netlist.signals.values()))

    @cached_property
    def driven(self) -> dict[Place, list[str]]:
        """The signals whose drivers each place is a part of."""
        netlist, nodes = self.netlist, self.netlist.graph.nodes
        places = {place.switch: place for place in self.places}
        found: dict[Place, list[str]] = {place: [] for place in self.places}
        for signal in filter(self._is_logic, netlist.signals.values()):
            seen, stack = set[Bit](), list[Bit]()
            for wire in signal.wires:
                while netlist.owner(var(driver := netlist.graph.driver(wire))) and wire not in seen:
                    seen.add(wire)
                    wire = var(driver)  # a port
                stack.append(driver)
            while stack:
                if (bit := var(stack.pop())) in seen or netlist.owner(bit):
                    continue
                seen.add(bit)
                stack += nodes[bit >> 1][1:]
                if isinstance(register := netlist.leaves.get(bit), Register):
                    stack += (part for write in register.writes for part in write)
                elif bit in places:
                    found[places[bit]].append(signal.name)
        return found

    # Suspects

    def suspects(self, places: Sequence[Place], plays: Sequence[Play]) -> dict[Place, int]:
        """For each place, the failing plays that may pass if its value is unknown in every step.

        This is three-valued simulation, with one bit of an integer for each place and play.
        """
        model, aig, count = self.version.model, self.aig, len(plays)
        block, every = (1 << count) - 1, sum(1 << k * count for k in range(len(places)))
        roots = [aig.conj(model.constraints), aig.disj(model.bad), *model.next.values()]
        gates = [(gate, *aig.operands(gate)) for gate in aig.walk(roots) if aig.is_gate(gate)]
        surely = [0, -1] * len(aig.left)  # by literal
        for k, place in enumerate(places):
            on = block << k * count
            surely[self.switch(place)], surely[neg(self.switch(place))] = on, ~on
            for v in self.free(place):
                surely[neg(v)] = 0
        state = {x: (-value, value - 1) for x, value in model.reset.items()}
        unknown = Counter[Lit]()  # the lanes in which a latch may start otherwise
        for k, place in enumerate(places):
            unknown.update(dict.fromkeys(self._latches(place), block << k * count))
        legal, failed = -1, 0
        for step in pack(plays):
            for v, name in self.version.names.items():
                surely[v] = step.get(name, 0) * every
                surely[v + 1] = ~surely[v]
            for x, (one, zero) in state.items():
                surely[x], surely[x + 1] = one, zero
            while unknown:
                x, mask = unknown.popitem()
                surely[x], surely[x + 1] = surely[x] & ~mask, surely[x + 1] & ~mask
            for gate, a, b in gates:
                surely[gate] = surely[a] & surely[b]
                surely[gate + 1] = surely[a ^ 1] | surely[b ^ 1]
            legal &= surely[roots[0]]
            failed |= legal & surely[roots[1]]
            state = {x: (surely[f], surely[neg(f)]) for x, f in model.next.items()}
        return {place: ~failed >> k * count & block for k, place in enumerate(places)}

    def only(self, places: Iterable[Place]) -> dict[Lit, Lit]:
        """The substitution that turns off every other switch."""
        kept = set(map(self.switch, places))
        return {switch: FALSE for switch in self._switches if switch not in kept}

    def game(self, place: Place) -> Circuit:
        """The game in which the controller chooses the value at a place."""
        model = specialised(self.version, self.only(()) | {self.switch(place): TRUE}).model
        ours, variables = set(self.free(place)), model.cone([*model.bad, *model.constraints])
        inputs, latches = ([v for v in variables if (v in model.next) == side] for side in (0, 1))
        functions, roots = {x: model.next[x] for x in latches}, [*model.constraints, *model.bad]
        circuit = Circuit.from_aig(self.aig, inputs, roots, functions, model.reset)
        count, lits, circuit.outputs = len(model.constraints), circuit.outputs, []
        circuit.constraints, circuit.bad = lits[:count], lits[count:]
        circuit.symbols = {("i", k): f"{PREFIX}{k}" for k, v in enumerate(inputs) if v in ours}
        return circuit

    # Candidates

    def candidates(
        self, places: Sequence[Place], near: Mapping[Lit, int] | None
    ) -> list[Candidate]:
        """The edits at `places`, but for those that change nothing, repeat one, or close a loop.

        Given the `distances` to a failing assertion, they are the long edits.
        """
        aig, found = self.aig, list[Candidate]()
        for place in places:
            found += self._at(place, near is not None, near or {})
        found.sort(
            key=lambda candidate: (candidate.form.value, sum(len(e.text) for e in candidate.edits))
        )
        olds = {p: [self._lit(bit) for use in p.uses for bit in use.old] for p in places}
        lits = list({x for c in found for x in c.values.values()}.union(*olds.values()))
        replaced = self._machine.replaced
        switched = dict(zip(lits, aig.resolve(lits, replaced | self.only(places)), strict=True))
        plain = dict(zip(lits, aig.resolve(lits, replaced | self.only(())), strict=True))
        uses = [use for place in places for use in place.uses]
        own = {self._variables[bit]: 1 << k for k, use in enumerate(uses) for bit in use.free}
        reads, known = {FALSE: 0} | own, {*self.version.names, *self.version.model.next}
        foreign = 1 << len(uses)  # stands for a register that nothing else reads
        for x in aig.walk(switched.values()):
            if aig.is_gate(x):
                reads[x] = reads[var(aig.operands(x)[0])] | reads[var(aig.operands(x)[1])]
            elif x not in own:
                reads[x] = foreign * (x in self._machine.variables and x not in known)
        seen = {(place, TRUE, *(plain[x] for x in old)) for place, old in olds.items()}
        masks = {place: sum({own[v] for v in self.free(place)}) for place in places}
        kept = []
        for candidate in found:
            (place,) = candidate.places
            if (key := (place, *(plain[x] for x in candidate.values.values()))) in seen:
                continue
            candidate.values = values = {v: switched[x] for v, x in candidate.values.items()}
            if not any(reads[var(x)] & (own.get(v, 0) | foreign) for v, x in values.items()):
                if any(reads[var(x)] & masks[place] for x in values.values()):
                    candidate.rounds = len(place.uses)
                seen.add(key)
                kept.append(candidate)
        return kept + [c for place in places if near is None for c in self._restarts(place)]

    def _restarts(self, place: Place) -> Iterator[Candidate]:
        """The edits that give a register another initial value."""
        if not (latches := self._latches(place)) or not (
            register := (use := place.uses[0]).register
        ):
            return
        assignment = self._hook.initial.get(register.symbol)
        if assignment and self._hook.conditionals.is_formal(assignment.sourceRange.start):
            return
        templates = Templates(
            self.netlist, self.files, place, use, self._names(place, use, False, {})
        )
        for form, edits, what, word in templates.initial_values(assignment):
            starts = dict(zip(latches, cycle(word), strict=False))
            if not starts.items() <= self.version.model.reset.items():
                yield Candidate((place,), form, (edits,), (what,), {}, starts)

    def _at(self, place: Place, long: bool, distance: Mapping[Lit, int]) -> Iterator[Candidate]:
        """One text must mean something in every use of the place."""
        rows: list[dict[tuple[Edit, ...], Option]] = []
        for use in place.uses:
            names = self._names(place, use, long, distance)
            templates = Templates(self.netlist, self.files, place, use, names)
            rows.append({o.edits: o for o in (templates.long() if long else templates.short())})
        variables = [self.switch(place), *self.free(place)]
        for edits, first in rows[0].items() if rows else ():
            if all(edits in row for row in rows):
                with suppress(InputError):
                    lits = [TRUE, *(self._lit(bit) for row in rows for bit in row[edits].word)]
                    values = dict(zip(variables, lits, strict=True))
                    yield Candidate((place,), first.form, (edits,), (first.what,), values)

    def _names(self, place: Place, use: Use, long: bool, distance: Mapping[Lit, int]) -> Names:
        if place.in_function:
            return Names({}, [], [])
        path, start, _ = place.span
        signals = {
            name: signal
            for name, signal, declared in self._visible(use.scope)
            if declared is None or declared[0] != path or declared[1] < start
        }
        words = {name: list(signal.wires) for name, signal in signals.items()}
        if not long:
            return Names(words, [], [])
        bits = {name: var(self._plain[s][0]) for name, s in signals.items() if len(s.wires) == 1}
        nearest = {bit: name for name, bit in reversed(bits.items()) if bit in distance}
        near = [nearest[bit] for bit in sorted(nearest, key=distance.__getitem__)[:_NEAR]]
        late = {name for name, _, _ in self._visible(use.scope)} - set(signals)
        conditions = [term for term, read in self._conditions(use.scope) if late.isdisjoint(read)]
        return Names(words, near, conditions)

    @cached_property
    def _plain(self) -> dict[Signal, list[Lit]]:
        """The signals with every switch off."""
        lits = [x for word in self._words.values() for x in word]
        plain = iter(self.aig.resolve(lits, self._machine.replaced | self.only(())))
        return {signal: [next(plain) for _ in word] for signal, word in self._words.items()}

    @cached_property
    def _readable(self) -> dict[Node, list[Signal]]:
        """By instance, the signals that are no clock, no constant and no part of a monitor."""
        aig, netlist, latches = self.aig, self.netlist, self.version.model.next
        edges = aig.resolve([self._lit(edge.bit) for edge in netlist.clocks], self.only(()))
        barred = set(map(var, edges))
        formal = self._hook.conditionals.is_formal
        if not all(
            formal(check.statement.sourceRange.start) or self._hook.is_checker(check.scope)
            for check in netlist.checks
        ):
            barred.update(self._checked.intersection(latches) - self._observed)
        lits = [x for word in self._plain.values() for x in word]
        for x in aig.walk(lits):
            if aig.is_gate(x) and not barred.isdisjoint(map(var, aig.operands(x))):
                barred.add(x)
        found: dict[Node, list[Signal]] = {}
        for signal, word in self._plain.items():
            if max(word) > TRUE and barred.isdisjoint(map(var, word)) and self._is_logic(signal):
                found.setdefault(signal.symbol.parentScope.containingInstance, []).append(signal)
        return found

    def _visible(self, scope: Node) -> list[tuple[str, Signal, tuple[str, int, int] | None]]:
        """The readable signals that have a plain name in a scope, and where each is declared."""
        if scope not in self._scopes:
            self._scopes[scope] = [
                (name, signal, signal.symbol.syntax and self.files.span(signal.symbol.syntax))
                for signal in self._readable.get(ast.Scope(scope).containingInstance, ())
                if identifier(name := signal.symbol.name) == name
                and signal.symbol.type.isIntegral
                and scope.lookupName(name) is signal.symbol
            ]
        return self._scopes[scope]

    @cached_property
    def _scopes(self) -> dict[Node, list[tuple[str, Signal, tuple[str, int, int] | None]]]:
        return {}

    def _conditions(self, scope: Node) -> Iterator[tuple[Term, list[str]]]:
        """The compound conditions that are written in a scope, each with the words in it."""
        for place in self.places:
            uses = [use for use in place.uses if use.scope is scope]
            if place.kind is not Kind.EXPRESSION or len(uses) != 1 or place.in_function:
                continue
            node, old, text = uses[0].node, uses[0].old, self.files.text(place.span)
            compound = isinstance(node, ast.BinaryExpression | ast.ElementSelectExpression)
            if compound and len(old) == 1 and brief(text) == text:
                text = f"({text})" if isinstance(node, ast.BinaryExpression) else text
                yield Term(text, old[0]), re.findall(r"[\w$]+", text)


def distances(model: Model, roots: list[Lit]) -> dict[Lit, int]:
    """For each gate and variable, the number of steps before it can influence one of `roots`."""
    found, steps = dict[Lit, int](), 0
    while roots:
        new = [x for x in model.aig.walk(roots) if x not in found]
        found |= dict.fromkeys(new, steps)
        roots, steps = [model.next[x] for x in new if x in model.next], steps + 1
    return found


def specialised(version: Version, definitions: Mapping[Lit, Lit]) -> Version:
    """The version with these definitions for variables. Raises ValueError if they are circular."""
    model = version.model
    parts = [list(model.next.values()), model.constraints, model.bad, *version.outputs.values()]
    lits = iter(model.aig.resolve([x for part in parts for x in part], definitions))
    functions, constraints, bad, *outputs = ([next(lits) for _ in part] for part in parts)
    model = Model(
        model.aig, dict(zip(model.next, functions, strict=True)), model.reset, constraints, bad
    )
    return version._replace(model=model, outputs=dict(zip(version.outputs, outputs, strict=True)))
