"""The most permissive strategy: it allows exactly the moves that keep the game winnable."""

import random
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, SupportsIndex, TypeAlias, cast

from cosynth.aiger.formats import source
from cosynth.aiger.formats.circuit import Circuit, Key
from cosynth.errors import InputError
from cosynth.runtime import storage
from cosynth.runtime.rules import RESET_ASSUMPTION, Rules, broken_at, every_move, sample
from cosynth.runtime.signals import Values, as_number, require_start

if TYPE_CHECKING:
    from cosynth.runtime.masks import Batch, Mask

Move: TypeAlias = Values | SupportsIndex  # by name, or as an index of the mask


class Shield:
    """Tells which moves are safe, and follows the game's state as you `step` it.

    `cosynth.shield` and `Shield.load` make one.

    If the controller moves first, only `step` needs the inputs. A copy, or a pickle, goes on from
    the same state by itself.
    """

    broken_assumptions: tuple[str, ...]  # once there is one, every move is allowed
    _state: int
    _known: int  # the latches that have a value
    _doubtful: bool  # the start may lack a value, or lose; `_check_start` finds out

    def __init__(
        self,
        spec: Circuit,
        controllable: Sequence[int],
        errors: Sequence[Key],
        region: Circuit,
        moore: Circuit | None = None,
        goals: Sequence[str] = (),
        ascending: Sequence[str] = (),
    ) -> None:
        parts = storage.Parts(spec, controllable, errors, region, moore, goals, ascending)
        self.rules = rules = Rules(parts)
        self.moore, self.goals = rules.moore, tuple(goals)
        self.inputs, self.controls = tuple(rules.inputs.names), tuple(rules.controls.names)
        self._enter(rules.initial, rules.initialised)

    # Judging moves

    def allows(self, inputs: Move | None = None, controls: Move | None = None) -> bool:
        """Whether the game can still be won after this move, in the current state."""
        given, move = self._question(inputs, controls)
        return bool(self.broken_assumptions) or self.rules.allows(self._state, given, move)

    def correct(
        self, inputs: Move | None = None, controls: Move | None = None, *, by_bus: bool = False
    ) -> dict[str, int]:
        """`controls` if they are allowed, else an allowed move that differs in the fewest bits."""
        given, move = self._question(inputs, controls)
        if not self.broken_assumptions and not self.rules.allows(self._state, given, move):
            move = next(self.rules.near(self._state, given, move), -1)
            if move < 0:
                raise InputError("no move is allowed here, so this shield's file has been changed")
        return self.rules.controls.named(move, by_bus)

    def moves(
        self, inputs: Values | None = None, *, by_bus: bool = False
    ) -> Iterator[dict[str, int]]:
        """Every allowed move. There may be very many, so they come one at a time."""
        return (self.rules.controls.named(move, by_bus) for move in self.nearest(inputs, 0))

    def nearest(self, inputs: Move | None = None, controls: Move | None = None) -> Iterator[int]:
        """The index of every allowed move, those that differ least from `controls` first."""
        given, move = self._question(inputs, controls)
        if self.broken_assumptions:
            return every_move(len(self.controls), move)
        return self.rules.near(self._state, given, move)

    def mask(self, inputs: Values | None = None) -> "Mask":
        """A boolean for each move, indexed by the controls: the first is the least bit."""
        from cosynth.runtime import masks

        length, given = masks.check_size(self.rules), self._given(inputs)
        if self.broken_assumptions:
            return masks.unpack((1 << length) - 1, length)
        return masks.unpack(self.rules.table(self._state, given), length)

    def masks(self, states: "Batch", inputs: "Batch | None" = None) -> "Mask":
        """A mask for each of `states`, as the rows of one array. The current state plays no part.

        A batch is a list of mappings, or one mapping from names to arrays.
        """
        from cosynth.runtime import masks

        rules = self.rules
        needed = rules.decisive & ~rules.added
        return masks.for_batch(
            rules, states, {} if inputs is None else inputs, needed, rules.running
        )

    def move(self, index: SupportsIndex, *, by_bus: bool = False) -> dict[str, int]:
        """The controls that an index of the mask stands for."""
        return self.rules.controls.named(self.index(index), by_bus)

    def index(self, controls: Move) -> int:
        """The place of a move in the mask."""
        ports = self.rules.controls
        if hasattr(controls, "items"):
            return ports.read(cast(Values, controls), ports.all)[0]
        return as_number("a move's index", controls, len(ports.lits))

    # Following the game

    def step(
        self, inputs: Values, controls: Move, observed: Values | None = None
    ) -> tuple[str, ...]:
        """Go to the next state, and return `broken_assumptions`. A forbidden move is refused.

        `observed` has latches as they are after the step, which replace what the shield works out.
        If the controller moves first, inputs that only those latches read may be left out.
        """
        rules, move = self.rules, self.index(controls)
        seen, known = rules.latches.read(observed) if observed else (0, 0)
        needed = rules.needs(known) if rules.moore and known else rules.read_inputs
        given, stated = rules.inputs.read(inputs, needed)
        self._check_start(given, stated)
        broken = self.broken_assumptions
        allowed, state, failed = rules.successor(self._state, given, move)
        if not broken and not allowed:
            raise InputError("the shield forbids this move; `correct` gives one that it allows")
        if failed:
            broken = tuple(dict.fromkeys([*broken, *rules.named_failures(failed, stated)]))
        state = state & ~known | seen
        if known and not broken and not rules.wins(state):
            raise InputError(
                f"the observed state {rules.describe(state, known)} is losing, so the system has "
                "broken an assumption, or does not behave as its specification says"
            )
        self._state, self._doubtful = state, False
        self._known = (
            known | rules.read_latches if rules.read_inputs & ~stated else rules.latches.all
        )
        self.broken_assumptions = broken
        return broken

    def reset(self, initial: Values | None = None) -> tuple[str, ...]:
        """Start again, in any winning state. Latches that `initial` leaves out start as usual.

        Returns `broken_assumptions`: those that cannot hold in that state, whatever the inputs.
        """
        rules = self.rules
        word, given = rules.latches.read(initial or {})
        state, known = word | rules.initial & ~given, given | rules.initialised
        if not rules.read_latches & ~known:
            running = word | (rules.running if given else rules.initial) & ~given
            if rules.wins(running):
                state = running
            elif not rules.wins(state) or (state ^ rules.initial) & rules.initialised:
                raise InputError(self._losing(state, given))
        self._enter(state, known)
        self._doubtful |= bool(given) and not rules.wins(word | rules.running & ~given)
        return self.broken_assumptions

    @property
    def state(self) -> dict[str, int]:
        require_start(self.rules.latches, self.rules.read_latches & ~self._known)
        named = self.rules.latches.named(self._state)
        return {name: named[name] for name in self.rules.latches.among(self._known)}

    @property
    def state_by_bus(self) -> dict[str, int]:
        require_start(self.rules.latches, self.rules.read_latches & ~self._known)
        return self.rules.latches.named(self._state, by_bus=True)

    def wins(self, state: Values) -> bool:
        """Whether `state`, a value for each latch that matters, is in the winning region."""
        rules = self.rules
        word, given = rules.latches.read(state, rules.region_reads & ~rules.added)
        return rules.wins(word | rules.running & ~given)

    def sample(
        self, seed: int | None = None, given: Values | None = None, *, by_bus: bool = False
    ) -> dict[str, int]:
        """A random winning state for `reset`, with the values `given`. It breaks no assumption."""
        rules = self.rules
        word, fixed = rules.latches.read(given or {})
        rng = random.Random(None if seed is None else int(seed))
        state = sample(rules, rng, word | rules.running & ~fixed, fixed | rules.added)
        return rules.latches.named(state, by_bus)

    # Files

    def save(self, path: source.Path) -> None:
        """Store the shield, without its current state."""
        storage.save(self.rules.parts, path)

    @classmethod
    def load(cls, path: source.Path) -> "Shield":
        return cls(*vars(storage.load(path)).values())

    def __repr__(self) -> str:
        words = [f"Shield on {len(self.controls)} controllable inputs"]
        words += ["which move first"] * self.moore
        words += ["keeps the goals within reach, and forces no progress"] * bool(self.goals)
        return f"<{', '.join(words)}>"

    def _enter(self, state: int, known: int) -> None:
        rules = self.rules
        self._state, self._known = state, known
        complete = not rules.read_latches & ~known
        self._doubtful = not complete or not rules.wins(state)
        self.broken_assumptions = tuple(dict.fromkeys(broken_at(rules, state) * complete))

    def _check_start(self, inputs: int, stated: int) -> None:
        """Refuse to go on from a start that lacks a value, loses, or wins only by its reset."""
        if self._doubtful:
            rules = self.rules
            require_start(rules.latches, rules.read_latches & ~self._known)
            if not rules.wins(self._state):
                raise InputError(self._losing(self._state, 0))
            failed = rules.successor(self._state, inputs, 0).failed
            if RESET_ASSUMPTION in rules.named_failures(failed, stated):
                state = rules.describe(self._state, self._known)
                raise InputError(f"the state {state} is losing unless the reset is active")

    def _losing(self, state: int, given: int) -> str:
        if given:
            return f"the state {self.rules.describe(state, given)} is losing, so no shield can help"
        return "the initial state is losing: call reset with a winning one, such as `sample` gives"

    def _given(self, inputs: Values | None) -> int:
        rules = self.rules
        word, stated = rules.inputs.read(inputs or {}, 0 if rules.moore else rules.read_inputs)
        self._check_start(word, 0 if rules.moore else stated)
        return 0 if rules.moore else word

    def _question(self, inputs: Move | None, controls: Move | None) -> tuple[int, int]:
        if controls is None and self.moore:
            inputs, controls = None, inputs
        if controls is None:
            raise InputError("the controls are missing; they come after the inputs")
        return self._given(cast("Values | None", inputs)), self.index(controls)
