"""The subset construction (Reif, 1984), over the latches that the controller cannot know."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple, NoReturn

from cosynth.aiger.game import Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Cube, Lit, assignment
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.roles import listed
from cosynth.aiger.symbols import bus_of
from cosynth.aiger.transform.observation import Observation
from cosynth.errors import InputError

MAX_STATES = 256  # values of the tracked latches; each becomes a latch, and few engines solve more
MAX_CASES = 20_000  # a state with values of the hidden inputs; the checker expands each again
_MAX_WORK = 4_000_000  # gates rebuilt or made, a few seconds: a refusal should come at once
_MOST_NAMED = 12  # registers in the refusal


class TooLarge(InputError):
    """The controller's knowledge does not fit the limits."""


class _Case(NamedTuple):
    """One step from a state of the tracked latches, for some values of the hidden inputs."""

    possible: Lit  # the assumptions hold, and the sensors show what they would
    rest: tuple[Lit, ...]  # the guarantees, then the next value of each tracked latch


class Subsets:
    """For each state of the tracked latches, a latch says that the design may be in it.

    The environment moves the visible inputs and the sensors. It is assumed to leave some state
    possible, and a guarantee must hold in all that are.
    """

    def __init__(self, seen: Observation, also: Sequence[Lit] = ()) -> None:
        """`also` are signals whose latches should be kept, though no property may read them."""
        self._seen, self._aig, self._work = seen, seen.aig, 0
        game, aig = seen.game, seen.aig
        self._assumed = aig.conj(p.holds for p in game.assumptions)
        self._properties = [self._assumed, *(p.holds for p in game.guarantees)]
        needed = set(game.cone([*self._properties, *seen.sensors.values()]))
        kept = needed.union(game.cone(also))
        self._free = self._read_at_first(sorted(kept.intersection(game.next)))
        self.unknown, self.sensors = self._unknown()
        self.tracked = [x for x in seen.spec.latches if x in needed and x in self.unknown]
        self.known = [x for x in seen.spec.latches if x in kept and x not in self.unknown]
        self.states = self._states()
        self.possible = {state: aig.variable() for state in self.states}
        self._construct()

    def _read_at_first(self, latches: Sequence[Lit]) -> set[Lit]:
        """The latches whose initial value is open and matters. Any other may be taken as 0."""
        seen = self._seen
        first = seen.at_first([*self._properties, *(seen.game.next[x] for x in latches)])
        return set(seen.reads(first, seen.uninitialised))

    def _unknown(self) -> tuple[set[Lit], list[Lit]]:
        """The variables that are not known, and the sensors that tell something of them."""
        seen = self._seen
        while True:
            unknown = seen.reached(seen.hidden | self._free)
            sensors = [s for s, f in seen.sensors.items() if seen.reads([f], unknown)]
            shown = seen.reads([seen.sensors[s] for s in sensors], seen.uninitialised)
            if self._free.issuperset(shown):
                return unknown, sensors
            self._free.update(shown)

    def is_initial(self, state: Cube) -> bool:
        reset = self._seen.game.reset
        return all(reset.get(lit & ~1) != lit & 1 for lit in state)

    def _states(self) -> list[Cube]:
        """Those reached with no error, whatever the known latches hold."""
        game, tracked = self._seen.game, self.tracked
        options = [
            (x ^ 1, x) if x in self._free else (x ^ game.reset.get(x, FALSE) ^ 1,) for x in tracked
        ]
        sat, after = Sat(self._aig), [game.next[x] for x in tracked]
        sat.encode(after)
        sat.add([self._aig.conj(self._properties)])
        states: list[Cube] = []

        def note(state: Cube) -> None:
            states.append(state)
            if len(states) > MAX_STATES:
                self._refuse(f"they can take more than {MAX_STATES} values")
            sat.add([FALSE, *(f ^ (lit & 1) ^ 1 for f, lit in zip(after, state, strict=True))])

        for state in product(*options):
            note(state)
        for state in states:  # which grows
            while sat.solve(given=state):
                rows = zip(tracked, after, sat.values(after), strict=True)
                note(tuple(x ^ (value != f) for x, f, value in rows))
        return states

    def _construct(self) -> None:
        seen, aig, game = self._seen, self._aig, self._seen.game
        shown = aig.conj(aig.xor(s, seen.sensors[s]) ^ 1 for s in self.sensors)
        after = [game.next[x] for x in self.tracked]
        roots = [aig.and_(self._assumed, shown), *self._properties[1:], *after]
        prefixes = {state[:k] for state in self.states for k in range(len(state) + 1)}
        count, cases = len(game.guarantees), 0
        self.assumption, failing = FALSE, [FALSE] * count
        self.next = dict.fromkeys(self.states, FALSE)
        for state, may in self.possible.items():
            for case in self._cases(roots, state):
                if (cases := cases + 1) > MAX_CASES:
                    self._refuse(f"with the hidden inputs they make more than {MAX_CASES:,} cases")
                now = aig.and_(may, case.possible)
                self.assumption = aig.or_(self.assumption, now)
                for k, holds in enumerate(case.rest[:count]):
                    failing[k] = aig.or_(failing[k], aig.and_(now, holds ^ 1))
                for target, when in self._targets(case.rest[count:], prefixes):
                    self.next[target] = aig.or_(self.next[target], aig.and_(now, when))
        rows = zip(game.guarantees, failing, strict=True)
        self.guarantees = [Property(p.name, fails ^ 1) for p, fails in rows]
        self._restart_on_reset(after, prefixes)

    def _cases(self, roots: Sequence[Lit], state: Cube) -> Iterator[_Case]:
        """Cofactors by one hidden input after another. Equal ones are followed once."""
        met, stack = set(), [self._cofactor(roots, state)]
        while stack:
            lits = stack.pop()
            if lits[0] == FALSE or lits in met:
                continue
            met.add(lits)
            if hidden := self._seen.reads(lits, self._seen.hidden):
                stack += (self._cofactor(lits, [hidden[0] ^ sign]) for sign in (0, 1))
            else:
                yield _Case(lits[0], lits[1:])

    def _cofactor(self, roots: Sequence[Lit], cube: Sequence[Lit]) -> tuple[Lit, ...]:
        self._spend(len(self._aig.cone(roots)) + len(roots))
        return tuple(self._aig.substitute(roots, assignment(cube)))

    def _targets(self, after: Sequence[Lit], prefixes: set[Cube]) -> list[tuple[Cube, Lit]]:
        """The listed states that the next values `after` may give, each with its condition."""
        found: list[tuple[Cube, Lit]] = [((), TRUE)]
        for latch, f in zip(self.tracked, after, strict=True):
            self._spend(len(found))
            found = [
                (longer, both)
                for prefix, when in found
                for sign in (0, 1)
                if (longer := (*prefix, latch ^ sign)) in prefixes
                and (both := self._aig.and_(when, f ^ sign)) != FALSE
            ]
        return found

    def _restart_on_reset(self, after: Sequence[Lit], prefixes: set[Cube]) -> None:
        """After a reset the state is known whatever was known before. Saying so changes no play,
        and makes a controller recover from any content of its registers."""
        seen, aig = self._seen, self._aig
        for active in (lit for lit in seen.forced if lit & ~1 not in seen.hidden):
            loaded = aig.substitute(after, assignment([active]))
            if set(seen.visible).issuperset(aig.support(loaded)):
                targets = dict(self._targets(loaded, prefixes))
                for state, f in self.next.items():
                    self.next[state] = aig.ite(active, targets.get(state, FALSE), f)

    def _spend(self, gates: int) -> None:
        self._work += gates
        if self._work > _MAX_WORK:
            self._refuse(f"following them takes more than {_MAX_WORK:,} gates")

    def _refuse(self, why: str) -> NoReturn:
        seen = self._seen

        def buses(variables: Sequence[Lit]) -> str:
            names = dict.fromkeys(bus_of(seen.spec.names[v]) for v in variables)
            return listed(list(names), _MOST_NAMED)

        hidden = [u for u in seen.game.cone(self._properties) if u in seen.hidden]
        raise TooLarge(
            f"the controller cannot know {buses([*self.tracked, *hidden])}, and {why}, which is "
            "the limit; hide less, --sense more, or give registers a reset"
        )
