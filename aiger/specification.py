"""What an AIGER file means as a game."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from cosynth.aiger import warnings
from cosynth.aiger.formats import reader, source
from cosynth.aiger.formats.circuit import Circuit, Key, Latch
from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.game import Game, Property
from cosynth.aiger.liveness import read_objective
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Win
from cosynth.aiger.roles import PREFIX, Roles, find_roles, listed, with_view
from cosynth.aiger.symbols import SymbolTable, ascending_buses, matches
from cosynth.errors import InputError


@dataclass(frozen=True)
class Specification:
    circuit: Circuit
    roles: Roles
    game: Game
    inputs: list[Lit]  # the game's variable for each input of the file
    latches: list[Lit]
    names: dict[Lit, str]
    properties: dict[Key, Lit]  # each error, before any constraint excuses it
    assumptions: list[Lit]
    excused: Lit | None  # the latch we add to remember that a constraint was broken
    warnings: list[str]
    _added: dict[str, Lit] = field(default_factory=dict)
    withheld: tuple[Lit, ...] = ()  # variables that a strategy should do without
    required: Lit = TRUE  # of each step, beyond what the circuit says

    @cached_property
    def symbols(self) -> SymbolTable:
        """The latches and inputs as their author knows them, without those that a tool made up."""
        lines = {}
        for variable in (*self.latches, *self.inputs):
            words = (word for word in self.names[variable].split() if not is_internal(word))
            if name := next(words, None):
                lines[variable] = name
        return SymbolTable(lines, ascending_buses(self.circuit.design))

    @property
    def unseen(self) -> tuple[Lit, ...]:
        """The variables that a strategy's functions must not read."""
        late = self.game.uncontrollable if self.roles.moore else ()
        return tuple(dict.fromkeys([*late, *self.withheld]))

    @property
    def foreseen(self) -> tuple[Lit, ...]:
        """The controls that the environment knows when it moves."""
        return self.game.controllable if self.roles.moore else ()

    @property
    def partially_observed(self) -> bool:
        """Whether something is hidden from a controller that has a choice to make."""
        return self.roles.hides and bool(self.roles.controllable)

    def fully_observed(self) -> "Specification":
        """The same game with nothing hidden. If it is lost, so is this one."""
        return replace(self, roles=self.roles._replace(hidden=(), hidden_latches=()))

    def requiring(self, condition: Lit) -> "Specification":
        """With one more error, which an assumption that fails in the same step does not excuse."""
        game, aig = self.game, self.game.aig
        error = aig.or_(game.error, aig.and_(game.excused ^ 1, condition ^ 1))
        game = replace(game, error=error, guarantees=(), assumptions=(), excused=FALSE)
        return replace(self, game=game, required=condition)

    def signals(self, lits: Sequence[Lit]) -> list[Lit]:
        """Literals of the circuit, as literals of the game."""
        if not lits:
            return []
        return self.circuit.load(self.game.aig, self.inputs + self.latches).all(lits)

    def variable(self, name: str) -> Lit:
        """A variable that a transformation adds to the game: the same one for the same name."""
        if name not in self._added:
            self._added[name] = self.game.aig.variable()
            self.names[self._added[name]] = name
        return self._added[name]

    def copy_of(self, name: str, start: Lit) -> Lit:
        """A signal that starts at `start`, from a new latch of a strategy, which starts at 0."""
        latch = self.game.aig.variable()
        self.names[latch] = "not_" + name.split()[0] if start else name
        return latch ^ start

    def with_memory(self, memory: Mapping[Lit, Lit]) -> "Specification":
        """The specification with a strategy's latches after its own, so that it needs no others.

        Their gates are new ones, as the solution's format asks.
        """
        if not memory:
            return self
        game, old = self.game, self.circuit
        circuit = replace(
            old, gates=list(old.gates), latches=list(old.latches), symbols=dict(old.symbols)
        )
        own = dict(zip(self.inputs, old.inputs, strict=True))
        own |= zip(self.latches, (latch.lit for latch in old.latches), strict=True)
        own |= {latch: circuit.add_variable() for latch in memory}
        functions, names = self.unexcused(list(memory.values())), dict(self.names)
        bus, taken = "memory", {word.split("[")[0] for x in names.values() for word in x.split()}
        taken.update(net.name for net in (old.design.signals if old.design else ()))
        while bus in taken:
            bus += "_"
        unnamed = [latch for latch in memory if latch not in names]
        names |= {latch: f"{bus}[{k}]" for k, latch in enumerate(unnamed)}
        used = {word for line in old.symbols.values() for word in line.split()}
        used.update(self.names[v] for v in (*self.inputs, *self.latches))
        for latch, f in zip(memory, circuit.append(game.aig, functions, own), strict=True):
            name = names[latch].split()[0]
            while name in used:  # as for a copy of a register; ABC refuses a name that repeats
                name = "controller." + name
            used.add(name)
            circuit.symbols["l", len(circuit.latches)] = name
            circuit.latches.append(Latch(own[latch], f))
        game = replace(
            game,
            next={**game.next, **dict(zip(memory, functions, strict=True))},
            reset={**game.reset, **dict.fromkeys(memory, FALSE)},
        )
        return replace(
            self, circuit=circuit, game=game, latches=[*self.latches, *memory], names=names
        )

    def with_strategy(self, win: Win) -> tuple["Specification", Win]:
        """The specification that holds the latches of `win`, and `win` with none of its own."""
        return self.with_memory(win.memory), replace(win, memory={})

    def summary(self) -> list[str]:
        """What was taken as the errors, the assumptions and the controls."""
        keys = {
            "errors": self.roles.errors,
            "assumptions": [("c", index) for index in range(len(self.assumptions))],
            "controls": [("i", index) for index in self.roles.controllable],
        }
        if self.roles.hides:
            keys["hidden"] = [("i", index) for index in self.roles.hidden]
            keys["hidden"] += (("l", index) for index in self.roles.hidden_latches)
        if self.roles.sensed:
            keys["sensed"] = [("o", index) for index in self.roles.sensed]
        return [
            f"{role}: {', '.join(self.circuit.name(*key) for key in found) or 'none'}"
            for role, found in keys.items()
        ]

    def unexcused(self, lits: Sequence[Lit]) -> list[Lit]:
        """`lits` over the file's own latches. Once a constraint is broken any move will do."""
        if self.excused is None:
            return list(lits)
        return self.game.aig.substitute(lits, {self.excused: FALSE})


def load(path: source.Path, globs: Sequence[str] = ()) -> Specification:
    return interpret(reader.read(path), globs, source.label(path))


def interpret(
    circuit: Circuit,
    globs: Sequence[str] = (),
    name: str = "<text>",
    errors: Sequence[str] = (),
    moore: bool = False,
    justice: str | None = None,
    hidden: Sequence[str] = (),
    sense: Sequence[str] = (),
) -> Specification:
    roles = find_roles(circuit, globs, errors, name)._replace(moore=moore, justice=justice)
    circuit = _showing_registers(circuit, sense)
    roles = with_view(circuit, roles, hidden, sense, name)
    spec = with_roles(circuit, roles, name)
    _check_sensors(spec, name)
    doubts = [
        *warnings.about_controls(circuit, roles, globs),
        *warnings.about_errors(circuit, list(spec.properties.values()), errors),
        *warnings.about_assumptions(circuit, spec.game, spec.assumptions),
    ]
    both = [circuit.name("o", k) for k in roles.sensed if ("o", k) in spec.properties]
    if both and not errors:
        doubts.append(f"the sensed output {listed(both)} is an error too; --error names the errors")
    return replace(spec, warnings=[f"{name}: {doubt}" for doubt in doubts])


def _showing_registers(circuit: Circuit, globs: Sequence[str]) -> Circuit:
    """The design with an output for each register that a glob names, if it names no output."""
    design, outputs = circuit.design, circuit.names("o")
    globs = [glob for glob in globs if not any(matches(name, [glob]) for name in outputs)]
    if not design or not globs:
        return circuit
    shown = replace(circuit, outputs=list(circuit.outputs), symbols=dict(circuit.symbols))
    for net in design.inner:
        if any(matches(bit, globs) for bit in net.bits) and net.bits[0] not in design.hidden:
            for bit, lit in zip(net.bits, design.signals.get(net, ()), strict=False):
                shown.symbols["o", len(shown.outputs)] = bit
                shown.outputs.append(lit)
    return shown


def _check_sensors(spec: Specification, name: str) -> None:
    circuit, sensed, ours = spec.circuit, spec.roles.sensed, set(spec.game.controllable)
    for index, f in zip(sensed, spec.signals([circuit.outputs[k] for k in sensed]), strict=True):
        if read := [spec.names[v] for v in spec.game.aig.support([f]) if v in ours]:
            raise InputError(
                f"{name}: --sense: the output {circuit.name('o', index)!r} depends on the control "
                f"{listed(read)} of the same step"
            )


def with_roles(circuit: Circuit, roles: Roles, name: str = "<text>") -> Specification:
    """The game of a circuit whose roles are settled."""
    aig, inputs, functions, reset, signals = circuit.instantiate()
    latches = list(functions)
    names = {lit: circuit.name("i", index) for index, lit in enumerate(inputs)}
    names |= {lit: circuit.name("l", index) for index, lit in enumerate(latches)}

    excused = None
    if circuit.constraints:
        excused = aig.variable()
        functions[excused], reset[excused], names[excused] = excused, FALSE, "constraint_broken"

    ours = set(roles.controllable)
    uncontrollable = tuple(lit for index, lit in enumerate(inputs) if index not in ours)
    controllable = tuple(lit for index, lit in enumerate(inputs) if index in ours)
    properties = {key: signals[circuit.signal(key)] for key in roles.errors}
    assumptions = signals.all(circuit.constraints)
    goals, fairness = read_objective(circuit, roles.justice, aig, signals, name)
    game = Game(
        aig,
        functions,
        reset,
        uncontrollable,
        controllable,
        FALSE,
        excused=excused or FALSE,
        goals=goals,
        fairness=fairness,
    ).having(
        (Property(circuit.name(*key), error ^ 1) for key, error in properties.items()),
        (Property(circuit.name("c", k), lit) for k, lit in enumerate(assumptions)),
    )
    return Specification(
        circuit, roles, game, inputs, latches, names, properties, assumptions, excused, []
    )


def name_for_player(line: str, controllable: bool) -> str:
    """An input's names, changed if need be so that the default rule gives it to its player."""
    words = line.split()
    if controllable == any(word.startswith(PREFIX) for word in words):
        return line
    if controllable:
        return PREFIX + line.lstrip()
    return " ".join("un" + word if word.startswith(PREFIX) else word for word in words)


def to_circuit(game: Game, names: dict[Lit, str]) -> Circuit:
    """A game as a specification of its own."""
    inputs = sorted(game.uncontrollable + game.controllable)
    circuit = Circuit.from_aig(game.aig, inputs, [game.error], game.next, game.reset)
    circuit.symbols["o", 0] = "error"
    circuit.symbols |= {("l", index): names[latch] for index, latch in enumerate(game.next)}
    ours = set(game.controllable)
    for index, lit in enumerate(inputs):
        circuit.symbols["i", index] = name_for_player(names[lit], lit in ours)
    return circuit
