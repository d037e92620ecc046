"""What an AIGER file means as a game."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from cosynth.aiger.errors import InputError
from cosynth.aiger.formats import reader, source
from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Aig, Lit

PREFIX = "controllable_"


@dataclass(frozen=True)
class Specification:
    circuit: Circuit
    game: Game
    inputs: list[Lit]  # the game's variable for each input of the file
    latches: list[Lit]
    names: dict[Lit, str]
    excused: Lit | None  # the latch we add to remember that a constraint was broken
    warnings: list[str]

    def unexcused(self, lits: Sequence[Lit]) -> list[Lit]:
        """`lits` over the file's own latches. Once a constraint is broken any move will do."""
        if self.excused is None:
            return list(lits)
        return self.game.aig.substitute(lits, {self.excused: FALSE})


def load(path: source.Path, globs: Sequence[str] = ()) -> Specification:
    return interpret(reader.read(path), globs, source.label(path))


def interpret(circuit: Circuit, globs: Sequence[str] = (), name: str = "<text>") -> Specification:
    require_property(circuit, name)
    aig = Aig()
    inputs = [aig.variable() for _ in circuit.inputs]
    latches = [aig.variable() for _ in circuit.latches]
    signals = circuit.load(aig, inputs + latches)
    pairs = list(zip(latches, circuit.latches, strict=True))
    functions = {lit: signals[latch.next] for lit, latch in pairs}
    reset = {lit: latch.reset for lit, latch in pairs if latch.reset != latch.lit}
    names = {lit: circuit.name("i", index) for index, lit in enumerate(inputs)}
    names |= {lit: circuit.name("l", index) for index, lit in enumerate(latches)}

    error, excused = aig.disj(signals.all(circuit.errors)), None
    assumed = aig.conj(signals.all(circuit.constraints))
    if circuit.constraints:
        excused = aig.variable()
        functions[excused], reset[excused] = aig.or_(excused, assumed ^ 1), FALSE
        names[excused] = "constraint_broken"
        error = aig.and_(error, functions[excused] ^ 1)

    ours = set(controllable_indices(circuit, globs))
    uncontrollable = tuple(lit for index, lit in enumerate(inputs) if index not in ours)
    controllable = tuple(lit for index, lit in enumerate(inputs) if index in ours)
    game = Game(aig, functions, reset, uncontrollable, controllable, error)

    warnings = [] if ours else [_no_control_warning(circuit, globs)]
    if ours:
        unused = (glob for glob in globs if not controllable_indices(circuit, [glob]))
        warnings += (f"--controllable {glob!r} matches no input" for glob in unused)
    if set(controllable).intersection(game.cone([assumed])):
        warnings.append("the controller can influence a constraint, and may win by breaking it")
    warnings = [f"{name}: {warning}" for warning in warnings]
    return Specification(circuit, game, inputs, latches, names, excused, warnings)


def require_property(circuit: Circuit, name: str) -> None:
    if not circuit.errors:
        raise InputError(f"{name}:1: no output and no bad-state property, so no error to avoid")


def controllable_indices(circuit: Circuit, globs: Sequence[str] = ()) -> list[int]:
    # Brackets are tried as text too, since bus bits are named `x[0]`.
    patterns = [form for glob in globs for form in (glob, glob.replace("[", "[[]"))]
    return sorted(
        index
        for (kind, index), line in circuit.symbols.items()
        if kind == "i"
        and any(
            fnmatchcase(name, pattern)
            for name in (line, *line.split())
            for pattern in patterns or [PREFIX + "*"]
        )
    )


def _no_control_warning(circuit: Circuit, globs: Sequence[str]) -> str:
    warning = "no controllable input, so this is model checking"
    if globs:
        warning += f"; --controllable {', '.join(map(repr, globs))} matches no input"
    word = PREFIX.rstrip("_")
    for (kind, _), line in circuit.symbols.items():
        for name in line.split() if kind == "i" else ():
            start = name.lower().find(word)
            if start >= 0 and not name.lower().endswith("un", 0, start):
                glob = name[: start + len(PREFIX)] + "*"
                return (
                    f"{warning}; {name!r} comes close, and --controllable {glob!r} would match it"
                )
    return warning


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
