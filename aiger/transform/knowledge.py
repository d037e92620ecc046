"""`--hidden` as a reduction: a game of full information over what the controller knows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple, NoReturn

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.game import Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Cube, Lit, assignment, literal, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Hint, Loss, Win, first_move
from cosynth.aiger.roles import Roles, listed
from cosynth.aiger.serialised import SerialisedCircuit
from cosynth.aiger.specification import Specification, with_roles
from cosynth.aiger.symbols import bus_of
from cosynth.aiger.transform.views import Observation, View, beside
from cosynth.errors import InputError

MAX_STATES = 256  # values of the tracked latches; each becomes a latch, and few engines solve more
MAX_CASES = 20_000  # a state with values of the hidden inputs; the checker expands each again
_MAX_WORK = 4_000_000  # gates rebuilt or made, a few seconds: a refusal should come at once
_MOST_NAMED = 12  # registers in the refusal


class TooLarge(InputError):
    """The controller's knowledge does not fit the limits."""


class _Possibility(NamedTuple):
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
        return all(reset.get(var(lit)) != lit & 1 for lit in state)

    def _states(self) -> list[Cube]:
        """Those reached with no error, whatever the known latches hold."""
        game, tracked = self._seen.game, self.tracked
        options = [
            (neg(x), x) if x in self._free else (literal(x, game.reset.get(x, FALSE)),)
            for x in tracked
        ]
        sat, after = Sat(self._aig), [game.next[x] for x in tracked]
        sat.encode(after)
        sat.add([self._aig.conj(self._properties)])
        states: list[Cube] = []

        def note(state: Cube) -> None:
            states.append(state)
            if len(states) > MAX_STATES:
                self._refuse(f"they can take more than {MAX_STATES} values")
            sat.add([FALSE, *(literal(f, lit & 1) for f, lit in zip(after, state, strict=True))])

        for state in product(*options):
            note(state)
        for state in states:  # which grows
            while sat.solve(given=state):
                rows = zip(tracked, after, sat.values(after), strict=True)
                note(tuple(x ^ (value != f) for x, f, value in rows))
        return states

    def _construct(self) -> None:
        seen, aig, game = self._seen, self._aig, self._seen.game
        shown = aig.conj(neg(aig.xor(s, seen.sensors[s])) for s in self.sensors)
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
                    failing[k] = aig.or_(failing[k], aig.and_(now, neg(holds)))
                for target, when in self._targets(case.rest[count:], prefixes):
                    self.next[target] = aig.or_(self.next[target], aig.and_(now, when))
        rows = zip(game.guarantees, failing, strict=True)
        self.guarantees = [Property(p.name, neg(fails)) for p, fails in rows]
        self._restart_on_reset(after, prefixes)

    def _cases(self, roots: Sequence[Lit], state: Cube) -> Iterator[_Possibility]:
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
                yield _Possibility(lits[0], lits[1:])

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
        for active in (lit for lit in seen.forced if var(lit) not in seen.hidden):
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


class Knowledge(View):
    """`spec` is won exactly if a controller that sees only what it may wins the original.

    Its inputs are the visible ones, the sensors and the controls. Its latches are the known ones,
    then one for each state of the others. Its outputs are the sensed values.
    """

    def __init__(self, original: Specification, also: Sequence[Lit] = ()) -> None:
        """`also` are the signals that `signals` will be asked for."""
        super().__init__(original)
        seen, game = self._seen, original.game
        self.subsets = subsets = Subsets(seen, also)
        outputs = [s if s in subsets.sensors else f for s, f in seen.sensors.items()]
        self._refuse_to_prefer(seen.cut(also, subsets.sensors), subsets.unknown)
        self._inputs = [*seen.visible, *subsets.sensors, *game.controllable]
        self._latches = [*subsets.known, *subsets.possible.values()]
        shown = {var(seen.sensors[s]): s ^ (seen.sensors[s] & 1) for s in self._direct_sensors()}
        self._at_ports = {x: shown[x] for x in subsets.known if x in shown}
        circuit = self._circuit(outputs)
        controls = list(range(len(self._inputs) - len(game.controllable), len(self._inputs)))
        errors = [("b", index) for index in range(len(circuit.bad))]
        self.spec = with_roles(circuit, Roles(controls, errors, original.roles.moore))
        own = self.spec.inputs + self.spec.latches
        self._images = dict(zip(self._inputs + self._latches, own, strict=True))

    def _circuit(self, outputs: Sequence[Lit]) -> Circuit:
        spec, subsets, aig = self.original, self.subsets, self._seen.aig
        updates = self._seen.cut((spec.game.next[x] for x in subsets.known), subsets.sensors)
        latches = dict(zip(self._latches, [*updates, *subsets.next.values()], strict=True))
        # A copy starts at 0 where the value does not matter, but a port shows the real one.
        starts = {x: FALSE for x in subsets.known if x not in self._at_ports} | dict(
            spec.game.reset
        )
        starts |= {x: int(subsets.is_initial(state)) for state, x in subsets.possible.items()}
        errors = [neg(p.holds) for p in subsets.guarantees]
        roots = [*errors, subsets.assumption, *outputs]
        circuit = Circuit.from_aig(aig, self._inputs, roots, latches, starts)
        circuit.bad = circuit.outputs[: len(errors)]
        circuit.constraints = [circuit.outputs[len(errors)]]
        circuit.outputs = circuit.outputs[len(errors) + 1 :]
        names = spec.names | {s: spec.circuit.name("o", k) for s, k in self.ports.items()}
        names |= {x: f"possible[{k}]" for k, x in enumerate(subsets.possible.values())}
        for kind, variables in (("i", self._inputs), ("l", self._latches)):
            circuit.symbols |= {(kind, k): names[v] for k, v in enumerate(variables)}
        circuit.symbols |= {("b", k): p.name for k, p in enumerate(subsets.guarantees)}
        circuit.symbols["c", 0] = "some_state_is_possible"
        return circuit

    def signals(self, lits: Sequence[Lit]) -> list[Lit]:
        aig, spec = self._seen.aig, self.spec
        lits = self._seen.cut(lits, self.subsets.sensors)
        for latch in aig.support(lits):
            if latch not in self._images:  # one that a preference brings
                self._images[latch] = spec.copy_of(self.original.names[latch], FALSE)
        return _moved(aig, lits, spec.game.aig, self._images)

    def lift(self, win: Win) -> Win:
        """The design is always in a state that the controller holds possible."""
        whole, subsets, aig = self.spec.with_memory(win.memory), self.subsets, self._seen.aig
        game, closed = whole.game, win.closed(whole.game.aig)
        strategy = whole.unexcused([closed.get(c, FALSE) for c in game.controllable])
        known = dict(zip(whole.latches, subsets.known, strict=False))
        ports = {x: self._at_ports[real] for x, real in known.items() if real in self._at_ports}
        copied = replace(game, next={x: f for x, f in game.next.items() if x not in ports})
        needed = set(copied.cone([*strategy, *whole.latches[len(known) :]])).difference(ports)
        own = {x: self._copy(whole.names[x], game.reset[x]) for x in whole.latches if x in needed}
        images = dict(zip(whole.inputs, self._inputs, strict=True)) | known | own
        updates = [game.next[x] ^ (copy & 1) for x, copy in own.items()]
        (region,) = _moved(game.aig, whole.unexcused([win.region]), aig, images)
        lits = iter(_moved(game.aig, [*strategy, *updates], aig, images | ports))
        functions = {control: next(lits) for control in self.original.game.controllable}
        memory = {var(copy): next(lits) for copy in own.values()}
        copies = {latch: own[x] for x, latch in known.items() if x in own}
        bits = zip(subsets.states, self.spec.latches[len(known) :], strict=True)
        inside = aig.disj(aig.conj([*state, own[x]]) for state, x in bits)
        region = aig.conj([region, inside, self._agreeing(copies)])
        if not self._seen.uninitialised.isdisjoint([*subsets.known, *subsets.tracked]):
            region = aig.or_(region, self._start(memory))
        orders = (
            [*subsets.tracked, *(var(known.get(v, images[v])) for v in hint.order if v in images)]
            for hint in win.hints[:1]
        )
        hints = [Hint(beside(order, copies)) for order in orders]
        return Win(aig.or_(self.original.game.excused, region), functions, hints, memory)

    def counterstrategy(self, loss: Loss) -> Circuit:
        """The visible inputs, the sensed values and the ranks, from the original's latches, the
        possible states and the controls that the environment foresees."""
        spec, original, subsets = self.spec, self.original, self.subsets
        aig = spec.game.aig
        moves = first_move(aig, loss, spec.game.uncontrollable)
        shown = aig.substitute(spec.signals(spec.circuit.outputs), moves)
        outputs = [*list(moves.values())[: len(self._seen.visible)], *shown]
        outputs += (step.states for step in loss.steps)
        known = dict(zip(subsets.known, spec.latches, strict=False))
        latches = [known.get(x) or aig.variable() for x in original.latches]
        added = [*spec.latches[len(known) :], *spec.foreseen]
        circuit = Circuit.from_aig(aig, latches + added, spec.unexcused(outputs))
        inputs = [*(original.names[x] for x in original.latches), *(spec.names[v] for v in added)]
        names = [original.names[u] for u in self._seen.visible]
        names += (original.circuit.name("o", index) for index in self.ports.values())
        names += (f"rank_{k}" for k in range(len(loss.steps)))
        symbols = {("i", k): name for k, name in enumerate(inputs)}
        return replace(circuit, symbols=symbols | {("o", k): name for k, name in enumerate(names)})

    @property
    def summary(self) -> str:
        names = listed([self.original.names[x].split()[0] for x in self.subsets.tracked])
        count = len(self.subsets.states)
        return f"tracking {count} states of the latches that cannot be known: {names or 'none'}"

    @property
    def description(self) -> dict[str, list[int]]:
        """The places of the tracked latches, and each state as a number, first latch lowest."""
        place = {latch: index for index, latch in enumerate(self.original.latches)}
        states = [sum((~lit & 1) << k for k, lit in enumerate(s)) for s in self.subsets.states]
        return {"tracked": [place[x] for x in self.subsets.tracked], "states": states}


def _moved(source: Aig, lits: Sequence[Lit], target: Aig, images: Mapping[Lit, Lit]) -> list[Lit]:
    """`lits` built in another AIG, given an image of each variable that they read."""
    return SerialisedCircuit(source, lits).open(target, images)
