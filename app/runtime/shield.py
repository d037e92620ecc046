"""The most permissive strategy: it allows exactly the moves that keep the game winnable."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from cosynth.aiger.formats import files, reader, source, writer
from cosynth.aiger.formats.circuit import Circuit, Key
from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.errors import InputError
from cosynth.runtime.moves import FEW, BySat, ByTable
from cosynth.runtime.signals import Ports, State, Values, evaluate

_FORMAT, _VERSION = "cosynth-shield", 1


class Shield:
    """Made by `cosynth.shield` or `Shield.load`. It follows the game's state as you `step` it."""

    def __init__(
        self, spec: Circuit, controllable: Sequence[int], errors: Sequence[Key], region: Circuit
    ) -> None:
        self._parts = replace(spec, comment=""), controllable, errors, region
        self._aig = aig = Aig()
        inputs = {aig.variable(): spec.name("i", k) for k in range(len(spec.inputs))}
        latches = {aig.variable(): spec.name("l", k) for k in range(len(spec.latches))}
        signals = spec.load(aig, [*inputs, *latches])
        (self._region,) = region.evaluate(aig, latches)
        pairs = list(zip(latches, spec.latches, strict=True))
        self._next = {lit: signals[latch.next] for lit, latch in pairs}
        self._error = aig.disj(signals[spec.signal(key)] for key in errors)
        self._assumptions = {spec.name("c", k): signals[c] for k, c in enumerate(spec.constraints)}
        self._assumed = aig.conj(signals.all(spec.constraints))
        ours = list(map(list(inputs).__getitem__, controllable))
        self._controls = Ports("controllable input", {lit: inputs.pop(lit) for lit in ours})
        self._inputs = Ports("input", inputs)
        read = set(aig.support([self._error, self._assumed, *self._next.values()]))
        self._needed = [lit for lit in inputs if lit in read]
        reset = {lit: latch.reset for lit, latch in pairs if latch.reset != latch.lit}
        self._state = State(latches, reset, [lit for lit in latches if lit in read])
        self._search: ByTable | BySat = (
            ByTable(ours, self._judge) if len(ours) <= FEW else BySat(aig, ours, self._allowed)
        )
        self.broken_assumptions: tuple[str, ...] = ()  # once there is one, every move is allowed

    def allows(self, inputs: Values, controls: Values) -> bool:
        """Whether the game can still be won after this move, in the current state."""
        return bool(self._judge(self._given(inputs) | self._move(controls), 1))

    def correct(self, inputs: Values, controls: Values) -> dict[str, int]:
        """`controls` if they are allowed, else an allowed move that differs in the fewest bits."""
        given, move = self._given(inputs), self._move(controls)
        if not self._judge(given | move, 1):
            move = next(self._search.near(given, move), {})
            if not move:
                raise InputError("no move is allowed here, so this shield's file has been changed")
        return self._named(move)

    def moves(self, inputs: Values) -> Iterator[dict[str, int]]:
        """Every allowed move. There may be very many, so they come one at a time."""
        given, controls = self._given(inputs), self._controls.names
        if self.broken_assumptions:
            rows = product((0, 1), repeat=len(controls))
            return (dict(zip(controls.values(), row, strict=True)) for row in rows)
        return map(self._named, self._search.near(given, dict.fromkeys(controls, 0)))

    def step(self, inputs: Values, controls: Values) -> tuple[str, ...]:
        """Go to the next state, and return `broken_assumptions`. A forbidden move is refused."""
        values = self._given(inputs) | self._move(controls)
        error, assumed, *state = evaluate(self._aig, self._roots, values)
        if not self._verdict(error, assumed, state, 1):
            raise InputError("the shield forbids this move; `correct` gives one that it allows")
        if not assumed:
            held = evaluate(self._aig, list(self._assumptions.values()), values)
            failed = (
                name for name, holds in zip(self._assumptions, held, strict=True) if not holds
            )
            self.broken_assumptions = tuple(dict.fromkeys([*self.broken_assumptions, *failed]))
        self._state.advance(self._next, state)
        return self.broken_assumptions

    def reset(self, initial: Values | None = None) -> None:
        """Start again. `initial` has the design's values for its uninitialised latches."""
        self._state.restart(initial or {})
        self.broken_assumptions = ()

    @property
    def state(self) -> dict[str, int]:
        names = self._state.ports.names
        return {names[latch]: bit for latch, bit in self._state.values.items()}

    def wins(self, state: Values) -> bool:
        """Whether `state`, a value for each latch that matters, is in the winning region."""
        values = self._state.ports.read(state, self._aig.support([self._region]))
        return bool(evaluate(self._aig, [self._region], values)[0])

    def save(self, path: source.Path) -> None:
        """Store the shield, without its current state."""
        spec, controllable, errors, region = self._parts
        record = {
            "format": _FORMAT,
            "version": _VERSION,
            "controllable": controllable,
            "errors": errors,
        }
        record |= {"specification": writer.to_text(spec), "region": writer.to_text(region)}
        files.check_targets([path])
        files.write({path: json.dumps(record).encode()})

    @classmethod
    def load(cls, path: source.Path) -> "Shield":
        data, name = source.load(path), source.label(path)
        try:
            record = json.loads(data)
            if (found := (record["format"], record["version"])) == (_FORMAT, _VERSION):
                texts = (
                    record[key].encode("utf-8", "surrogateescape")
                    for key in ("specification", "region")
                )
                spec, region = map(reader.parse, texts)
                return cls(spec, record["controllable"], list(map(tuple, record["errors"])), region)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(f"{name}: not a saved shield, or a damaged one") from None
        raise InputError(f"{name}: in format {found}; we read version {_VERSION} of {_FORMAT}")

    def __repr__(self) -> str:
        return f"<Shield on {len(self._controls.names)} controllable inputs>"

    @property
    def _roots(self) -> list[Lit]:
        return [self._error, self._assumed, *self._next.values()]

    def _given(self, inputs: Values) -> dict[Lit, int]:
        return (
            dict.fromkeys(self._next, 0)
            | self._state.values
            | self._inputs.read(inputs, self._needed)
        )

    def _move(self, controls: Values) -> dict[Lit, int]:
        return self._controls.read(controls, self._controls.names)

    def _named(self, move: Mapping[Lit, int]) -> dict[str, int]:
        return {name: move[lit] for lit, name in self._controls.names.items()}

    def _judge(self, values: Mapping[Lit, int], ones: int) -> int:
        error, assumed, *state = evaluate(self._aig, self._roots, values, ones)
        return self._verdict(error, assumed, state, ones)

    def _verdict(self, error: int, assumed: int, state: Sequence[int], ones: int) -> int:
        if self.broken_assumptions:
            return ones
        (stays,) = evaluate(
            self._aig, [self._region], dict(zip(self._next, state, strict=True)), ones
        )
        return assumed ^ ones | stays & ~error

    def _allowed(self) -> Lit:
        aig = self._aig
        return aig.or_(
            self._assumed ^ 1, aig.and_(self._error ^ 1, aig.compose(self._region, self._next))
        )
