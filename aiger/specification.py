"""What an AIGER file means as a game."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cosynth.aiger import warnings
from cosynth.aiger.formats import reader, source
from cosynth.aiger.formats.circuit import Circuit, Key, Latch
from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.roles import PREFIX, Roles, find_roles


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
    halves: tuple[Lit, dict[Lit, Lit]] | None  # the latches that `--moore` adds to the game

    def with_errors(self, errors: Iterable[Lit], assumptions: Iterable[Lit]) -> Game:
        """The game with other errors or assumptions."""
        game, aig = self.game, self.game.aig
        if self.excused is None:
            return replace(game, error=aig.disj(errors))
        excused = aig.or_(self.excused, aig.conj(assumptions) ^ 1)
        error = aig.and_(aig.disj(errors), excused ^ 1)
        return replace(game, next={**game.next, self.excused: excused}, error=error)

    def summary(self) -> list[str]:
        """What was taken as the errors, the assumptions and the controls."""
        keys = {
            "errors": self.roles.errors,
            "assumptions": [("c", index) for index in range(len(self.assumptions))],
            "controls": [("i", index) for index in self.roles.controllable],
        }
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
) -> Specification:
    roles = find_roles(circuit, globs, errors, name)._replace(moore=moore)
    aig = Aig()
    inputs = [aig.variable() for _ in circuit.inputs]
    latches = [aig.variable() for _ in circuit.latches]
    signals = circuit.load(aig, inputs + latches)
    pairs = list(zip(latches, circuit.latches, strict=True))
    functions = {lit: signals[latch.next] for lit, latch in pairs}
    reset = {lit: latch.reset for lit, latch in pairs if latch.reset != latch.lit}
    names = {lit: circuit.name("i", index) for index, lit in enumerate(inputs)}
    names |= {lit: circuit.name("l", index) for index, lit in enumerate(latches)}

    error, excused = aig.disj(signals.all(map(circuit.signal, roles.errors))), None
    assumed = aig.conj(signals.all(circuit.constraints))
    if circuit.constraints:
        excused = aig.variable()
        functions[excused], reset[excused] = aig.or_(excused, assumed ^ 1), FALSE
        names[excused] = "constraint_broken"
        error = aig.and_(error, functions[excused] ^ 1)

    ours = set(roles.controllable)
    uncontrollable = tuple(lit for index, lit in enumerate(inputs) if index not in ours)
    controllable = tuple(lit for index, lit in enumerate(inputs) if index in ours)
    game = Game(aig, functions, reset, uncontrollable, controllable, error)

    properties = {key: signals[circuit.signal(key)] for key in roles.errors}
    assumptions = signals.all(circuit.constraints)
    halves = None
    if moore:
        halves = aig.variable(), {control: aig.variable() for control in controllable}
        names[halves[0]] = "$committed"
        names |= {latch: "$chosen." + names[c].split()[0] for c, latch in halves[1].items()}
    doubts = [
        *warnings.about_controls(circuit, roles, globs),
        *warnings.about_errors(circuit, list(properties.values()), errors),
        *warnings.about_assumptions(circuit, game, assumptions),
    ]
    doubts = [f"{name}: {doubt}" for doubt in doubts]
    return Specification(
        circuit,
        roles,
        game,
        inputs,
        latches,
        names,
        properties,
        assumptions,
        excused,
        doubts,
        halves,
    )


def to_circuit(game: Game, names: dict[Lit, str]) -> Circuit:
    """A game as a specification of its own."""
    inputs = sorted(game.uncontrollable + game.controllable)
    own = {lit: 2 * index + 2 for index, lit in enumerate([*inputs, *game.next])}
    circuit = Circuit(len(own), [own[lit] for lit in inputs])
    error, *functions = circuit.append(game.aig, game.roots, own)
    circuit.outputs = [error]
    circuit.symbols["o", 0] = "error"
    for index, (latch, function) in enumerate(zip(game.next, functions, strict=True)):
        circuit.latches.append(Latch(own[latch], function, game.reset.get(latch, own[latch])))
        circuit.symbols["l", index] = names[latch]
    ours = set(game.controllable)
    for index, lit in enumerate(inputs):
        # The names must tell the players apart whatever `--controllable` said.
        words = names[lit].split()
        if lit not in ours:
            words = ["un" + word if word.startswith(PREFIX) else word for word in words]
        elif not any(word.startswith(PREFIX) for word in words):
            words[0] = PREFIX + words[0]
        circuit.symbols["i", index] = " ".join(words)
    return circuit
