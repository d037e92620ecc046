"""A specification at one choice of its parameters: where formulas get their meaning."""

import random
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from cosynth.aiger.control import Condition, Control, Meaning, Test, Word
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, is_negated, literal, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.model_checking import Model
from cosynth.aiger.reset import RESET_ASSUMPTION, assume_reset
from cosynth.aiger.roles import Roles
from cosynth.aiger.specification import Specification, with_roles
from cosynth.errors import InputError

if TYPE_CHECKING:
    from cosynth.verilog.reader.vocabulary import Vocabulary

_SAMPLES = 24  # steps that tell most atoms apart, which saves a query for each pair
_CONFLICTS = 200  # to show two atoms equal; if unsure, both are kept
_MAX_FORCING = 100_000  # an assumption's gates times its inputs; about a tenth of a second
_SAVING = 0.8  # of the latches; a design that stays larger is not worth the risk that it is lost
_SMALL = 32  # latches; with no more, the search is as quick at the given size


class Place(NamedTuple):
    """A module in which the formulas are written. Each of its instances is a place."""

    meaning: Meaning
    controls: Mapping[str, Word]

    def word(self, name: str) -> Word:
        """The variables of a control, of one bit of it, or of an own signal."""
        return self.controls[name] if name in self.controls else self.meaning.word(name)


class Instance:
    """With no Verilog to read, the signals are the circuit's inputs and latches, bit by bit."""

    def __init__(self, spec: Specification, index: str | None = None) -> None:
        self.spec, self.game, self.aig = spec, spec.game, spec.game.aig
        self.vocabulary: Vocabulary | None = None
        self.bits = {f"v{v}": [v] for v in (*spec.inputs, *spec.latches)}
        self.index, self.scope = index or "i", ""
        if modules := controls_by_module(spec):
            from cosynth.verilog.reader import scope, vocabulary

            scopes = [scope.Scope(spec, path) for path in modules]
            self.scope = next(iter(modules))
            if index is None:
                self.vocabulary = vocabulary.Vocabulary(scopes[0].design, scopes[0].scopes)
                self.index = self.vocabulary.index
            self.places = [
                Place(Meaning(self.aig, module.bits, self.index), controls)
                for module, controls in zip(scopes, modules.values(), strict=True)
            ]
        else:
            controls = {f"v{v}": [v] for v in self.game.controllable}
            self.places = [Place(Meaning(self.aig, self.bits.__getitem__, self.index), controls)]
        self.meaning, self.controls = self.places[0]

    @cached_property
    def reset(self) -> Lit:
        """The input of `--reset`, as the literal that is true while it is active, or else false."""
        found = [p.holds for p in self.game.assumptions if p.name == RESET_ASSUMPTION]
        lits = (lit for holds in found for lit in self.aig.disjuncts(holds))
        return next((lit for lit in lits if var(lit) in self.game.uncontrollable), FALSE)

    @cached_property
    def frame(self) -> Control:
        """A control with no formulas yet, and with the reset as the module names it."""
        frame, design = Control((), index=self.index, scope=self.scope), self.spec.circuit.design
        for text, vector in self.vocabulary.vectors.items() if self.vocabulary else ():
            with suppress(KeyError):
                lits = {place.meaning.word(text)[0] for place in self.places if not vector.kind}
                if design and self.reset and lits in ({self.reset}, {neg(self.reset)}):
                    test = Test(text, "!" * (self.reset not in lits))
                    return frame._replace(
                        reset=test, asynchronous=self._reset_flag in design.asynchronous
                    )
        return frame

    @property
    def _reset_flag(self) -> str:
        return "!" * is_negated(self.reset) + self.spec.names[var(self.reset)]

    def uses(self, atom: Condition, count: str = "1") -> list[Lit]:
        """An atom in each place, at the first, middle and last of `count` values of the index."""
        return [
            meaning.condition(atom, k)
            for meaning, _ in self.places
            for size in [meaning.number(count)]
            for k in sorted({0, size // 2, size - 1})
        ]

    @cached_property
    def mentioned(self) -> set[Lit]:
        """The variables that the guarantees read within a step."""
        return set(self.aig.support([p.holds for p in self.game.guarantees] or [self.game.error]))

    @cached_property
    def safe_steps(self) -> "SafeSteps":
        return SafeSteps(self.game, self.reset)

    @cached_property
    def forced(self) -> dict[Lit, Lit]:
        """Each input, overruled in the states where an assumption fixes it.

        Replayed so, a play seldom lets other formulas off because it breaks an assumption there.
        """
        aig, game, images = self.aig, self.game, dict[Lit, Lit]()
        free = {*game.uncontrollable, *game.controllable} - {var(self.reset)}
        for _, holds in game.assumptions:
            cone = aig.walk([holds])
            inputs = [v for v in cone if v in free and v not in game.controllable]
            for u in inputs if len(inputs) * len(cone) < _MAX_FORCING else ():
                low, high = (_surely(aig, cone, free, {u: bit})[neg(holds)] for bit in (0, 1))
                images[u] = aig.or_(low, aig.and_(images.get(u, u), neg(high)))
        return images

    def gates(self, control: Control) -> tuple[dict[Lit, Lit], dict[Lit, Lit]]:
        """The strategy and its memory. A function may read the controls of other places."""
        strategy, memory = dict[Lit, Lit](), dict[Lit, Lit]()
        for place in self.places:
            words = {f.name: place.word(f.name) for f in control.wires if not f.own}
            functions, updates = place.meaning.gates(control, words)
            strategy |= functions
            memory |= updates
        return strategy, memory

    def closed(self, control: Control) -> Model:
        """The closed loop. A register that the reset clears may start with any value."""
        strategy, memory = self.gates(control)
        model = Model.of(self.game, strategy, memory)
        if control.reset:
            model = replace(model, reset={x: v for x, v in model.reset.items() if x not in memory})
        return model

    def again(self, parameters: Mapping[str, int] = {}, covers: bool = False) -> "Instance":
        """The design read once more. Raises `InputError` if it makes no game so."""
        from cosynth.verilog.reader.read import read_design

        old = self.spec.circuit
        assert old.design
        sources = old.design.elaborated.sources
        values = {**sources.parameters, **{name: str(v) for name, v in parameters.items()}}
        circuit = read_design(replace(sources, parameters=values, covers=covers))
        if self.reset:
            circuit = assume_reset(circuit, self._reset_flag, "")
        other = Instance(with_roles(circuit, self._roles_in(circuit)), self.index)
        if other.controls.keys() != self.controls.keys():
            raise InputError("these parameters give other controls")
        return other

    def _roles_in(self, circuit: Circuit) -> Roles:
        old, roles = self.spec.circuit, self.spec.roles

        def alike(kind: str, chosen: Sequence[int], count: int) -> list[int]:
            buses = {old.name(kind, k).partition("[")[0] for k in chosen}
            return [k for k in range(count) if circuit.name(kind, k).partition("[")[0] in buses]

        outputs = alike("o", [k for kind, k in roles.errors if kind == "o"], len(circuit.outputs))
        bad = [k for kind, k in roles.errors if kind == "b"]
        every = len(bad) == len(old.bad)
        bad = list(range(len(circuit.bad))) if every else alike("b", bad, len(circuit.bad))
        errors = [*(("o", k) for k in outputs), *(("b", k) for k in bad)]
        return Roles(alike("i", roles.controllable, len(circuit.inputs)), errors)

    def smaller(self, counts: set[str]) -> list["Instance"]:
        """The design with all its parameters small, and with its sizes alone, where that pays.

        `counts` say how often something is replicated. They stay above 2, where one index would
        do for a loop, and stay powers of two, since an index may rely on that.
        """
        if not self.vocabulary or len(self.game.next) <= _SMALL:
            return []
        small = {
            name: 2 if name not in counts else 3 if value.bit_count() > 1 else 4
            for name, value in self.vocabulary.parameters.items()
        }
        small = {name: v for name, v in small.items() if v < self.vocabulary.parameters[name]}
        sizes = {name: v for name, v in small.items() if name in self.vocabulary.sizes}
        found = [self]
        for values in filter(None, [sizes, *[small] * (sizes != small)]):
            with suppress(InputError):
                other = self.again(values)
                found += [other] * (len(other.game.next) < _SAVING * len(found[-1].game.next))
        return found[:0:-1]

    def single(self, counts: set[str], like: "Instance") -> list["Instance"]:
        """The design `like` with one of each replicated thing, if it has several and can be read
        so. What they do alone is learnt there from far shorter plays."""
        given = self.vocabulary.parameters if self.vocabulary else {}
        with suppress(InputError):
            if ones := {name: 1 for name in sorted(counts) if given.get(name, 1) > 1}:
                return [like.again(ones)]
        return []


class SafeSteps:
    """The steps, from any state, in which all properties hold and the reset is off."""

    def __init__(self, game: Game, reset: Lit) -> None:
        self._aig, self._sat = game.aig, Sat(game.aig)
        holding = [p.holds for p in (*game.guarantees, *game.assumptions)]
        self._facts = [*holding, neg(game.error), neg(game.excused), neg(reset)]
        self._variables = [*game.next, *game.uncontrollable, *game.controllable]

    @cached_property
    def _samples(self) -> dict[Lit, int]:
        rng, words = random.Random(0), dict.fromkeys(self._variables, 0)
        for k in range(_SAMPLES):
            self._sat.prefer(literal(v, rng.getrandbits(1)) for v in words)
            if not self._sat.attempt(_CONFLICTS, self._facts):
                break
            for lit in self._sat.values(words):
                words[var(lit)] |= (not is_negated(lit)) << k
        return words

    def values(self, lits: Sequence[Lit]) -> tuple[int, ...]:
        """Their values in some of these steps, one for each bit."""
        return tuple(word % 2**_SAMPLES for word in self._aig.simulate(lits, self._samples))

    def agree(self, lits: Sequence[Lit], others: Sequence[Lit]) -> bool:
        """Whether the two lists are shown to be equal in all these steps."""
        differ = self._aig.disj(map(self._aig.xor, lits, others))
        return differ == FALSE or self._sat.attempt(_CONFLICTS, [*self._facts, differ]) is False


def controls_by_module(spec: Specification) -> dict[str, dict[str, Word]]:
    """For each path of an instance or a generate block, the bits of its controls by name.

    Empty unless the controls are whole signals of one module, so that one text can drive them.
    """
    design = spec.circuit.design
    if not design or not design.elaborated:
        return {}
    by_name = {spec.names[v]: v for v in spec.game.controllable}
    found: dict[str, dict[str, Word]] = defaultdict(dict)
    for net in (net for net in design.inputs if not by_name.keys().isdisjoint(net.bits)):
        if not by_name.keys() >= set(net.bits):
            return {}
        path = net.name.rpartition(".")[0] if net in design.holes else ""
        found[path][net.name.removeprefix(f"{path}.")] = [by_name.pop(bit) for bit in net.bits]
    from cosynth.verilog.reader.scope import declaration

    places = [declaration(design.elaborated, path) for path in found]
    kinds = {(place, *names) for place, names in zip(places, found.values(), strict=True)}
    return dict(found) if len(kinds) == 1 and all(places) and not by_name else {}


def _surely(
    aig: Aig, cone: Sequence[Lit], free: set[Lit], fixed: Mapping[Lit, Lit]
) -> dict[Lit, Lit]:
    """For each literal of `cone`: where it holds under `fixed`, whatever the `free` ones are."""
    surely = {FALSE: FALSE, TRUE: TRUE}
    for node in cone:
        if aig.is_gate(node):
            a, b = aig.operands(node)
            rails = aig.and_(surely[a], surely[b]), aig.or_(surely[neg(a)], surely[neg(b)])
        elif node in free and node not in fixed:
            rails = FALSE, FALSE
        else:
            rails = fixed.get(node, node), neg(fixed.get(node, node))
        surely[node], surely[neg(node)] = rails
    return surely
