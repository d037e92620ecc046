"""Which formulas are searched: for each signal its shape, and the atoms and values to fill it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from cosynth.aiger.control import (
    IDENTIFIER,
    Chain,
    Condition,
    Control,
    Formula,
    Test,
    Word,
    renamed,
)
from cosynth.aiger.logic.aig import FALSE, Lit, neg, var
from cosynth.aiger.roles import PREFIX
from cosynth.compose.cegis.instance import Instance

_MAX_ATOMS = 160  # for one signal; each costs clauses in every step of every play
_FEW_BITS = 3  # a number with no more is compared with, and given, each of its values
_MAX_THRESHOLDS = 64  # values of a counter that a condition may name as a bound
_STRICT = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
_BIT_ARMS, _NUMBER_ARMS = 4, 8  # at most
BITS: tuple[str, ...] = ("0", "1")


class Choice(NamedTuple):
    """What one chain may be made of."""

    atoms: Sequence[Condition]
    values: Sequence[str]
    defaults: Sequence[str]
    arms: int  # at most


class Target(NamedTuple):
    """A formula with its conditions and values left open."""

    formula: Formula
    chain: Choice
    scan: Choice | None = None  # whether the scan takes an index
    size: str = ""  # how many values the scan tries
    after: str = ""  # for round robin: the register above which a second scan looks


class Sketch(NamedTuple):
    frame: Control  # with no formulas
    wires: Sequence[Target]
    registers: Sequence[Target]


class Shape(NamedTuple):
    """How much a sketch allows."""

    rotates: bool = False  # whether an index goes round robin
    flags: int = 0
    counter: int = 0  # its bits
    wide: bool = False  # whether conditions read data, single bits of vectors, and thresholds


class Grammar:
    """Makes the sketches that mean something in all of `instances`, of which the last is given.

    `readable` says whether a formula may read a text, whose bits in that instance are these.
    """

    def __init__(
        self, instances: Sequence[Instance], readable: Callable[[str, Word], bool]
    ) -> None:
        self.instances, self._given, self._readable = instances, instances[-1], readable
        self._index, self._vocabulary = self._given.index, self._given.vocabulary
        self._relevant = {*self._given.game.cone(_checked(self._given)), *self._given.game.next}
        self._relevant.update(self._given.game.controllable)
        self._frame, reset = self._given.frame, self._given.reset
        if self._frame.reset and not readable(str(self._frame.reset), [reset]):
            self._frame = self._frame._replace(reset=None, asynchronous=False)

    @property
    def replicated(self) -> set[str]:
        """The names that say how many things the controls replicate."""
        return _parameters(f.width for f in self._controls(Shape()) if f.each)

    @property
    def selected(self) -> set[str]:
        """The names that say how many things the controls choose among."""
        return _parameters(map(self._selects, self._controls(Shape())))

    def sketch(self, shape: Shape) -> Sketch:
        i, controls = self._index, self._controls(shape)
        flags = [self._own(f"flag{k or ''}", "1") for k in range(shape.flags)]
        counters = [self._own(f"timer{shape.counter}", str(shape.counter))] * (shape.counter > 0)
        plain = [*self._atoms(shape), *((Test(flag.name),) for flag in flags)]
        for counter in counters:
            plain += ((Test(counter.name, "==", str(k)),) for k in range(2**shape.counter))
        indices = {f.name: count for f in controls if (count := self._selects(f))}
        for name, count in indices.items():
            plain += (_renamed(atom, {i: name}) for atom in self._indexed(count, shape))
        anywhere, wires, registers = self._distinct(plain), list[Target](), list[Target]()

        def scan(formula: Formula, count: str, rotates: bool, starts: Sequence[str]) -> None:
            name, after = formula.name, ""
            atoms = self._indexed(count, shape)
            atoms += (_renamed(atom, {name: i}) for atom in plain if _names(atom, name))
            atoms = self._distinct([*atoms, *plain], count, name)
            if rotates:
                last = self._own(f"last_{name.removeprefix(PREFIX)}", formula.width)
                registers.append(Target(last, Choice(anywhere, [name], [last.name], 2)))
                atoms, after = self._without(name, atoms), last.name
            found = Choice(atoms, ["1"], ["0"], _BIT_ARMS - 1)
            wires.append(Target(formula, Choice([], starts, starts, 0), found, count, after))

        turns: dict[str, list[Condition]] = {}
        for count in dict.fromkeys(f.width for f in controls if f.each):
            if self._given.meaning.number(count) > 1:
                turn = self._own(f"turn{len(turns) or ''}", f"$clog2({count})")
                scan(turn, count, True, ["0"])
                turns[count] = [(Test(turn.name, "==", i),)]
        for formula in controls:
            if formula.name in indices and not shape.wide:
                scan(formula, indices[formula.name], shape.rotates, self._values(formula, False))
                continue
            atoms, values, arms = anywhere, BITS, _BIT_ARMS
            if formula.each:
                atoms = [*self._indexed(formula.width, shape), *turns.get(formula.width, ())]
                atoms = self._distinct([*atoms, *plain], formula.width)
            elif formula.width != "1":
                values, arms = self._values(formula, True), _NUMBER_ARMS
            choice = Choice(self._without(formula.name, atoms), values, values, arms)
            wires.append(Target(formula, choice))
        registers += (Target(flag, Choice(anywhere, BITS, BITS, _BIT_ARMS - 1)) for flag in flags)
        for counter in counters:
            values = ("0", counter.name, f"{counter.name} + 1'b1")
            registers.append(Target(counter, Choice(anywhere, values, values, 2)))
        return Sketch(self._frame, wires, registers)

    def _without(self, name: str, atoms: Sequence[Condition]) -> list[Condition]:
        """The atoms that do not read this wire."""
        given, own = self._given, set(self._given.places[0].word(name))
        return [atom for atom in atoms if own.isdisjoint(given.aig.support(given.uses(atom)))]

    def _own(self, name: str, width: str) -> Formula:
        name = self._vocabulary.fresh(name) if self._vocabulary else name
        formula = Formula(name, Chain((), "0"), width, own=True)
        for place in (place for instance in self.instances for place in instance.places):
            place.meaning.declare(formula)
        return formula

    # The controls

    def _controls(self, shape: Shape) -> list[Formula]:
        found = []
        for name, bits in self._given.controls.items():
            formula = Formula(name, Chain((), "0"), self._count(name) or str(len(bits)))
            if not self._is_mask(name):
                found.append(formula)
            elif shape.wide and len(self.instances) == 1 and len(bits) > 1:
                found += (Formula(f"{name}[{k}]", formula.chain) for k in range(len(bits)))
            else:
                found.append(formula._replace(each=True))
        return found

    def _kind(self, name: str) -> str:
        if not self._vocabulary:
            return ""
        vector = self._vocabulary.vectors.get(self._declared(name))
        return vector.kind if vector else ""

    def _declared(self, name: str) -> str:
        """A control's own name, or that of the register whose next value it is."""
        design = self._given.spec.circuit.design
        for net, signal in design.holes.items() if design else ():
            if net.name.rpartition(".")[2] == name:
                return signal.rpartition(".")[2]
        return name

    def _count(self, name: str) -> str:
        """The width of a control as the design writes it, if its bits count from 0."""
        bit = f"{self._declared(name)}[{self._index}]"
        vector = self._vocabulary.vectors.get(bit) if self._vocabulary else None
        return vector.over if vector and not vector.kind else ""

    def _is_mask(self, name: str) -> bool:
        if not self._vocabulary or not self._count(name):
            return False
        masks, kind = self._vocabulary.masks, self._kind(name)
        if self._declared(name) in masks:
            return True
        by_chance = not IDENTIFIER.search(kind) and len(self._given.controls[name]) <= _FEW_BITS
        return kind in masks and not by_chance and name not in self._vocabulary.selects

    def _selects(self, formula: Formula) -> str:
        """Among how many things a control chooses, if it is an index."""
        if not self._vocabulary or formula.each or formula.width == "1":
            return ""
        return self._vocabulary.selects.get(formula.name, "")

    def _values(self, formula: Formula, numbers: bool) -> tuple[str, ...]:
        name, vocabulary = formula.name, self._vocabulary
        assert vocabulary
        places = [place for instance in self.instances for place in instance.places]
        kind, widths = self._kind(name), [len(place.word(name)) for place in places]
        texts = [*vocabulary.constants[kind]] * numbers
        few = numbers and max(widths) <= _FEW_BITS and len(texts) < 2
        texts += map(str, range(2 ** min(widths) if few else 1))
        alike = [v.text for v in vocabulary.vectors.values() if v.kind == kind and not v.over]
        alike += [
            text for text in vocabulary.sums if not {*IDENTIFIER.findall(text)}.isdisjoint(alike)
        ]
        found: dict[tuple[tuple[Lit, ...], ...], str] = {}
        for text in (*texts, *alike):
            with suppress(KeyError):
                words = [place.meaning.word(text) for place in places]
                fits = text in texts or list(map(len, words)) == widths
                own = set(places[-1].word(name)).intersection(self._given.aig.support(words[-1]))
                if fits and not own and self._may_read(text, words[-1]):
                    found.setdefault(tuple(map(_significant, words)), text)
        return tuple(found.values())

    # Atoms

    def _atoms(self, shape: Shape) -> list[Condition]:
        """Those with no index, the most telling first."""
        vocabulary = self._vocabulary
        if not vocabulary:
            return [(Test(name),) for name in self._given.bits]
        atoms = [a for a in self._written(shape) if not _names(a, self._index)]
        vectors = [v for v in vocabulary.vectors.values() if not v.over]
        tests = [Test(v.text) for v in vectors if not v.kind]
        more = [
            test for v in vectors if v.kind for test in self._comparisons(v.text, v.kind, shape)
        ]
        for a, b in combinations(vectors, 2):
            if a.kind and a.kind == b.kind and (a.kind in vocabulary.addresses or shape.wide):
                more.append(Test(a.text, "==", b.text))
        return [*((test,) for test in tests), *atoms, *((test,) for test in more)]

    def _written(self, shape: Shape) -> Iterator[Condition]:
        """The design's own conditions, but for those by which properties compare data."""
        vocabulary = self._vocabulary
        assert vocabulary
        telling = vocabulary.numbers | vocabulary.addresses
        data = {
            test
            for w in vocabulary.written.values()
            if w.asserted and w.compares and telling.isdisjoint(w.compares) and not shape.wide
            for test in (w.condition[0], w.condition[0].opposite)
        }
        for atom in sorted(vocabulary.written, key=len):
            if data.isdisjoint(atom):
                yield atom
                if len(atom) == 1 and atom[0].op in _STRICT:
                    yield (atom[0]._replace(op=_STRICT[atom[0].op]),)

    def _comparisons(self, text: str, kind: str, shape: Shape) -> Iterator[Test]:
        vocabulary = self._vocabulary
        assert vocabulary
        try:
            width = max(len(x.meaning.word(text, 0)) for x in self.instances)
        except KeyError:
            return
        is_number = kind in vocabulary.numbers and kind not in vocabulary.masks
        is_code = (
            is_number and not IDENTIFIER.search(kind.rpartition(":")[0]) and width <= _FEW_BITS
        )
        for constant in vocabulary.constants[kind]:
            yield Test(text, "==", constant)
            if not is_code:
                yield Test(text, "<", constant)
        if is_number or kind in vocabulary.masks or text in self._given.controls or shape.wide:
            yield Test(text, "==", "0")
        if is_code or (text in self._given.controls and width < _FEW_BITS and ":" in kind):
            yield from (
                Test(text, "==", str(k)) for k in range(2**width) if not IDENTIFIER.search(kind)
            )
        elif is_number and len(self.instances) == 1 and (shape.wide or shape.counter):
            few = 2**width <= _MAX_THRESHOLDS
            yield from (Test(text, "<", str(k)) for k in range(2, 2**width * few))
        if shape.wide and len(self.instances) == 1 and kind in vocabulary.masks:
            yield from (Test(f"{text}[{k}]") for k in range(width))

    def _indexed(self, count: str, shape: Shape) -> list[Condition]:
        """The atoms that speak of one of `count` things."""
        vocabulary = self._vocabulary
        assert vocabulary
        i, vectors = self._index, [v for v in vocabulary.vectors.values() if v.over]
        tests = [Test(v.text) for v in vectors if v.over == count and not v.kind]
        tests += (Test(i, "==", text) for text, n in vocabulary.selects.items() if n == count)
        for vector in vectors:
            if vector.over == count and vector.kind:
                tests += self._comparisons(vector.text, vector.kind, shape)
        others = [v.text for v in vectors if v.over != count]
        written = [
            atom
            for atom in self._written(shape)
            if _names(atom, i) and not any(text in str(t) for t in atom for text in others)
        ]
        return [*((test,) for test in tests), *written]

    def _distinct(
        self, atoms: Iterable[Condition], count: str = "1", of: str = ""
    ) -> list[Condition]:
        """Those that may be read and can tell steps of a won play apart, each meaning once.

        Of equal or opposite atoms the first is kept, unless it reads controls that the other does
        not. An atom that reads the signal `of` is left out, or kept as it is if it is for a scan.
        """
        given, rows = self._given, []
        ours = set(given.game.controllable)
        for atom in dict.fromkeys(atoms):
            with suppress(KeyError):
                lits = [instance.uses(atom, count) for instance in self.instances]
                if self._may_read(" ".join(map(str, atom)), lits[-1]):
                    rows.append((atom, lits, ours.intersection(given.aig.support(lits[-1]))))
        never = [[FALSE] * len(lits) for lits in rows[0][1]] if rows else [[]]
        kept: dict[tuple[int, ...], list[tuple[list[list[Lit]], set[Lit]]]] = defaultdict(list)
        kept[tuple(never[0])].append((never, set()))
        found, scanning = [], set(given.places[0].word(of)) if of else set()
        for atom, lits, reads in sorted(rows, key=lambda row: len(row[2])):
            words = self.instances[0].safe_steps.values(lits[0])
            if words[0] & 1:
                lits = [[neg(lit) for lit in part] for part in lits]
                words = self.instances[0].safe_steps.values(lits[0])
            if reads & scanning or not any(
                theirs <= reads
                and all(
                    x.safe_steps.agree(a, b)
                    for x, a, b in zip(self.instances, lits, other, strict=True)
                )
                for other, theirs in kept[words]
            ):
                kept[words].append((lits, reads))
                found.append(atom)
        # No safe step has the reset on, but a register's next value may have to read it.
        return [*found[:_MAX_ATOMS], *([(reset,)] if (reset := self._frame.reset) else [])]

    def _may_read(self, text: str, bits: Word) -> bool:
        own = {v for place in self._given.places for w in place.meaning.own.values() for v in w}
        read = self._given.aig.support(bits)
        return self._relevant.issuperset(set(read) - own) and self._readable(text, bits)


def _parameters(counts: Iterable[str]) -> set[str]:
    return {name for text in counts if "**" not in text for name in IDENTIFIER.findall(text)}


def _checked(instance: Instance) -> list[Lit]:
    game = instance.game
    return [game.error, *(var(p.holds) for p in (*game.goals, *game.fairness))]


def _significant(word: Word) -> tuple[Lit, ...]:
    return tuple(word[: max((k + 1 for k, bit in enumerate(word) if bit), default=0)])


def _names(atom: Condition, name: str) -> bool:
    return any(name in IDENTIFIER.findall(str(test)) for test in atom)


def _renamed(atom: Condition, names: dict[str, str]) -> Condition:
    return tuple(Test(renamed(t.left, names), t.op, renamed(t.right, names)) for t in atom)
