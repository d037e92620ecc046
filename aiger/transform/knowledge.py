"""`--hidden` as a reduction: a game of full information over what the controller knows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, Aig, Lit, neg
from cosynth.aiger.proof import Hint, Loss, Win, first_move
from cosynth.aiger.roles import Roles, listed
from cosynth.aiger.serialised import SerialisedCircuit
from cosynth.aiger.specification import Specification, with_roles
from cosynth.aiger.transform.subsets import Subsets
from cosynth.aiger.transform.views import View, beside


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
        shown = {seen.sensors[s] & ~1: s ^ (seen.sensors[s] & 1) for s in self._direct_sensors()}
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
        memory = {copy & ~1: next(lits) for copy in own.values()}
        copies = {latch: own[x] for x, latch in known.items() if x in own}
        bits = zip(subsets.states, self.spec.latches[len(known) :], strict=True)
        inside = aig.disj(aig.conj([*state, own[x]]) for state, x in bits)
        region = aig.conj([region, inside, self._agreeing(copies)])
        if not self._seen.uninitialised.isdisjoint([*subsets.known, *subsets.tracked]):
            region = aig.or_(region, self._start(memory))
        orders = (
            [*subsets.tracked, *(known.get(v, images[v]) & ~1 for v in hint.order if v in images)]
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
