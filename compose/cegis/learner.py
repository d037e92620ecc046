"""The inductive half of the search: SAT fills a sketch so that it survives the plays so far.

Every chain starts with one arm. It gets another when an unsatisfiable core blames it.
"""

import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations
from typing import NamedTuple, TypeAlias

from cosynth.aiger.control import (
    Chain,
    Condition,
    Control,
    Formula,
    Scan,
    Test,
    Word,
    chosen,
    constant,
    resized,
)
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, literal, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.model_checking import Unrolling
from cosynth.compose.cegis.instance import Instance, Place
from cosynth.compose.cegis.sketch import BITS, Choice, Sketch, Target

Step: TypeAlias = Mapping[Lit, int]  # an absent variable is 0

_MAX_TESTS = 4  # in one condition
_TRIMMING = 50  # conflicts to drop one test from an answer


class _Arm(NamedTuple):
    """The selectors of one arm."""

    present: Lit
    tests: list[tuple[Lit, Lit]]  # for each atom: whether it must hold, and whether it must not
    values: list[Lit]


@dataclass
class _Use:
    """A chain in one step of one play."""

    atoms: Sequence[Lit]
    values: Sequence[Word]
    defaults: Sequence[Word]
    rest: Word  # the chain's value if none of its arms so far applies


@dataclass(eq=False)
class _OpenChain:
    choice: Choice
    needs: Mapping[Condition | str, set[Lit]]  # what an atom or a value asks of the wires' order
    default: list[Lit]
    ends: Lit  # assumed: the default follows the last arm
    is_plain: bool  # assumed: the default is 0, which makes the chain one conjunction
    arms: list[_Arm] = field(default_factory=list)
    uses: list[_Use] = field(default_factory=list)


class _Site(NamedTuple):
    """A chain in the gates of an instance. `result` are variables there."""

    chain: _OpenChain
    atoms: Sequence[Lit]
    words: Sequence[Word]  # the values, and then the defaults
    result: Word


class _Circuit(NamedTuple):
    """An instance under the sketch, with its inputs overruled as `Instance.forced` says."""

    sites: list[_Site]
    ties: dict[Lit, Lit]  # the bits of the signals that a scan drives
    next: dict[Lit, Lit]


class Learner:
    def __init__(
        self, sketch: Sketch, given: Instance, backend: str, counts: Counter[str], seed: int
    ) -> None:
        self._sketch, self.aig, self._rng = sketch, Aig(), random.Random(seed)
        self.sat = Sat(self.aig, backend, counts)
        self._before = self._order(len(sketch.wires))
        self._chains = {
            (target.formula.name, choice is target.scan): self._open(given, target, choice)
            for target in (*sketch.wires, *sketch.registers)
            for choice in filter(None, [target.chain, target.scan])
        }
        self._circuits: dict[Instance, _Circuit] = {}
        self._known: dict[tuple[Lit, ...], Lit] = {}  # an arm's condition, by its atoms' values
        self._true: set[Lit] = set()  # the selectors of the last answer
        self.required: list[Lit] = []  # of every answer, as long as they are listed here
        for chain in self._chains.values():
            if chain.choice.arms:
                self._add_arm(chain)

    # The selectors

    def _order(self, count: int) -> dict[tuple[int, int], Lit]:
        """Variables for an order of the wires, in which each may read those before it."""
        before = {pair: self.aig.variable() for pair in combinations(range(count), 2)}
        before |= {(k, j): neg(lit) for (j, k), lit in before.items()}
        for a, b, c in permutations(range(count), 3):
            if a < b and a < c:
                self.sat.add([neg(before[a, b]), neg(before[b, c]), before[a, c]])
        return before | {(k, k): FALSE for k in range(count)}

    def _open(self, given: Instance, target: Target, choice: Choice) -> _OpenChain:
        wires, is_scan = self._sketch.wires, choice is target.scan
        needs: dict[Condition | str, set[Lit]] = {}
        if target in wires:
            own = wires.index(target)
            owners = {
                bit: k
                for place in given.places
                for k, wire in enumerate(wires)
                if not (is_scan and k == own and len(given.places) == 1)
                for bit in place.word(wire.formula.name)
            }
            count = target.size or (target.formula.width if target.formula.each else "1")
            reads: dict[Condition | str, Word] = {a: given.uses(a, count) for a in choice.atoms}
            for text in (*choice.values, *choice.defaults):
                reads[text] = [bit for place in given.places for bit in place.meaning.word(text)]
            needs = {
                key: {self._before[owners[v], own] for v in given.aig.support(bits) if v in owners}
                for key, bits in reads.items()
            }
        default = self._one_of(choice.defaults, needs)
        return _OpenChain(choice, needs, default, self.aig.variable(), choice.defaults == BITS)

    def _one_of(self, texts: Sequence[str], needs: Mapping[Condition | str, set[Lit]]) -> list[Lit]:
        lits = [self.aig.variable() for _ in texts] if len(texts) > 1 else [TRUE]
        self.sat.add(lits)
        for pair in combinations(lits, 2):
            self.sat.add(map(neg, pair))
        for lit, text in zip(lits, texts, strict=True):
            for order in sorted(needs.get(text, ())):
                self.sat.add([neg(lit), order])
        return lits

    def _add_arm(self, chain: _OpenChain) -> None:
        add, variable = self.sat.add, self.aig.variable
        tests = [(variable(), variable()) for _ in chain.choice.atoms]
        arm = _Arm(variable(), tests, self._one_of(chain.choice.values, chain.needs))
        more_than = [FALSE] * _MAX_TESTS  # Sinz's sequential counter
        for atom, pair in zip(chain.choice.atoms, tests, strict=True):
            add(map(neg, pair))
            used, fewer = self.aig.or_(*pair), [TRUE, *more_than]
            for lit in (arm.present, *sorted(chain.needs.get(atom, ()))):
                add([neg(used), lit])
            add([neg(used), neg(more_than[-1])])
            more_than = [variable() for _ in more_than]
            for below, same, new in zip(fewer, fewer[1:], more_than, strict=False):
                add([neg(same), new])
                add([neg(used), neg(below), new])
        if chain.arms:
            add([neg(arm.present), chain.arms[-1].present])
        add([neg(chain.ends)])
        chain.arms.append(arm)
        chain.ends = variable()
        for use in chain.uses:
            self._continue(chain, use, [arm])

    def _continue(self, chain: _OpenChain, use: _Use, arms: Sequence[_Arm]) -> None:
        """Define what is left of the chain's value by these arms, and then the default."""
        aig, rest = self.aig, [self.aig.variable() for _ in use.rest] if arms else use.rest

        def selected(lits: Sequence[Lit], words: Sequence[Word]) -> Word:
            return [aig.disj(map(aig.and_, lits, bits)) for bits in zip(*words, strict=True)]

        value = rest
        for arm in reversed(arms):
            value = chosen(
                aig, self._holds(arm, use.atoms), selected(arm.values, use.values), value
            )
        self._tie(use.rest, value)
        self._tie(rest, selected(chain.default, use.defaults), chain.ends)
        use.rest = rest

    def _tie(self, word: Word, other: Word, guard: Lit = TRUE) -> None:
        for a, b in zip(word, other, strict=True):
            self.sat.add([neg(guard), neg(a), b])
            self.sat.add([neg(guard), a, neg(b)])

    def _holds(self, arm: _Arm, atoms: Sequence[Lit]) -> Lit:
        """Whether the arm is there, and its condition holds for these values of the atoms."""
        if (key := (arm.present, *atoms)) in self._known:
            return self._known[key]
        add, variable = self.sat.add, self.aig.variable
        holds = self._known[key] = variable()
        fails, reasons = holds ^ 1, [holds, arm.present ^ 1]
        add([fails, arm.present])
        for atom, (positive, negative) in zip(atoms, arm.tests, strict=True):
            if atom <= TRUE:
                reasons.append(reason := negative if atom else positive)
                add([fails, reason ^ 1])
            else:
                reasons.append(reason := variable())
                add([fails, positive ^ 1, atom])
                add([fails, negative ^ 1, atom ^ 1])
                add([reason ^ 1, negative, atom ^ 1])
                add([reason ^ 1, positive, atom])
        add(reasons)
        return holds

    # The sketch in one instance

    def _circuit(self, instance: Instance) -> _Circuit:
        aig, sketch = instance.aig, self._sketch
        circuit, images = _Circuit([], {}, dict(instance.game.next)), dict(instance.forced)
        for place in instance.places:
            meaning, frame = place.meaning, sketch.frame
            running = neg(meaning.test(frame.reset)) if frame.reset else TRUE
            for target in (*sketch.wires, *sketch.registers):
                if target.formula.own:
                    meaning.declare(target.formula)
            for target in sketch.wires:
                circuit.sites.extend(
                    self._sites(circuit, place, target, place.word(target.formula.name))
                )
            for target in sketch.registers:
                latches = place.word(target.formula.name)
                updates = [aig.variable() for _ in latches]
                circuit.sites.extend(self._sites(circuit, place, target, updates))
                for latch, update in zip(latches, updates, strict=True):
                    circuit.next[latch] = aig.and_(running, update)
                    if frame.asynchronous:
                        images[latch] = aig.and_(running, latch)
        roots = [*circuit.ties.values(), *circuit.next.values(), *_read_by(circuit.sites)]
        new = dict(zip(roots, aig.substitute(roots, images), strict=True)).__getitem__
        return _Circuit(
            [
                site._replace(
                    atoms=[*map(new, site.atoms)], words=[[*map(new, w)] for w in site.words]
                )
                for site in circuit.sites
            ],
            {bit: new(f) for bit, f in circuit.ties.items()},
            {latch: new(f) for latch, f in circuit.next.items()},
        )

    def _sites(
        self, circuit: _Circuit, place: Place, target: Target, bits: Word
    ) -> Iterator[_Site]:
        meaning, aig, name = place.meaning, place.meaning.aig, target.formula.name

        def site(is_scan: bool, result: Word, at: int | None) -> _Site:
            chain = self._chains[name, is_scan]
            atoms = [meaning.condition(atom, at) for atom in chain.choice.atoms]
            texts = (*chain.choice.values, *chain.choice.defaults)
            return _Site(
                chain, atoms, [resized(meaning.word(t), len(result)) for t in texts], result
            )

        if target.formula.each:
            yield from (site(False, [bit], k) for k, bit in enumerate(bits))
            return
        word: Word = [aig.variable() for _ in bits] if target.scan else bits
        yield site(False, word, None)
        if not target.scan:
            return
        rounds = [(k, site(True, [aig.variable()], k)) for k in range(meaning.number(target.size))]
        for k, step in reversed(rounds):
            atoms = aig.substitute(step.atoms, dict(zip(bits, word, strict=True)))
            yield step._replace(atoms=atoms)
            word = chosen(aig, step.result[0], constant(k), word)
        for k, step in reversed(rounds) if target.after else ():
            above = meaning.test(_above(self._sketch.frame.index, target), k)
            word = chosen(aig, aig.and_(step.result[0], above), constant(k), word)
        circuit.ties.update(zip(bits, word, strict=True))

    # Plays

    def survive(self, instance: Instance, play: Sequence[Step]) -> None:
        """From now on no answer raises the error under the inputs of `play`."""
        for (error,) in self.unroll(instance, play, [instance.game.error]):
            self.sat.add([neg(error)])

    def unroll(
        self, instance: Instance, play: Sequence[Step | None], watched: Sequence[Lit]
    ) -> list[list[Lit]]:
        """`watched` in each step of the closed loop. SAT picks the inputs where a step is None."""
        if instance not in self._circuits:
            self._circuits[instance] = self._circuit(instance)
        sites, ties, functions = self._circuits[instance]
        game, seen = instance.game, []
        start = {x: (play[0] or {}).get(x, game.reset.get(x, FALSE)) for x in functions}
        steps = Unrolling(instance.aig, functions, start, into=self.aig)
        watched = instance.aig.substitute(watched, instance.forced)
        roots = [*watched, *ties, *ties.values(), *_read_by(sites)]
        roots += (bit for site in sites for bit in site.result)
        for k, step in enumerate(play):
            if step is not None:
                steps.define(k, {u: step.get(u, FALSE) for u in game.uncontrollable})
            now = dict(zip(roots, steps.at(k, roots), strict=True)).__getitem__
            for chain, atoms, words, result in sites:
                values, split = [[*map(now, word)] for word in words], len(chain.choice.values)
                use = _Use([*map(now, atoms)], values[:split], values[split:], [*map(now, result)])
                chain.uses.append(use)
                self._continue(chain, use, chain.arms)
            self._tie([*map(now, ties)], [*map(now, ties.values())])
            seen.append([*map(now, watched)])
        return seen

    # Answers

    def _limits(self) -> dict[Lit, _OpenChain]:
        chains = self._chains.values()
        return {c.ends: c for c in chains} | {c.default[0]: c for c in chains if c.is_plain}

    def solve(self, conflicts: int) -> bool | None:
        """Whether chains of the present lengths survive the plays. None if that stays open."""
        found = self.sat.attempt(conflicts, [*self.required, *self._limits()])
        if found:
            self._read_model()
        return found

    def grow(self, blame: bool) -> bool:
        """Allow one chain more, unless none can take it. After `solve` said no, `blame` picks
        among the chains that its proof needed."""
        limits = self._limits()
        chains = [limits[lit] for lit in (self.sat.core(limits) if blame else limits)]
        fullness = {
            chain: (len(chain.arms) - chain.is_plain) / chain.choice.arms
            for chain in chains
            if len(chain.arms) - chain.is_plain < chain.choice.arms
        }
        if not fullness:
            return False
        least = min(fullness.values())
        chain = self._rng.choice([chain for chain in fullness if fullness[chain] == least])
        if chain.is_plain:
            chain.is_plain = False
        else:
            self._add_arm(chain)
        return True

    def _optional(self) -> list[Lit]:
        """The selectors that make an answer longer, those that it should do without first."""
        arms = [arm for chain in self._chains.values() for arm in reversed(chain.arms)]
        tests = [(-k, lit) for arm in arms for k, pair in enumerate(arm.tests) for lit in pair]
        return [*(arm.present for arm in arms), *(lit for _, lit in sorted(tests))]

    def _read_model(self) -> None:
        lits = [*self._optional(), *self._before.values()]
        for chain in self._chains.values():
            lits += (*chain.default, *(lit for arm in chain.arms for lit in arm.values))
        self._true = set(self.sat.values(lits)).intersection(lits)

    def answer(self) -> Control:
        """The formulas that `solve` found, less each arm and test that they can do without."""
        optional, goals = self._optional(), [*self.required, *self._limits()]
        for lit in optional:
            if lit in self._true:
                absent = [neg(x) for x in optional if x == lit or x not in self._true]
                if self.sat.attempt(_TRIMMING, [*goals, *absent]):
                    self._read_model()
        wires = self._sketch.wires
        places = range(len(wires))
        order = sorted(places, key=lambda k: sum(self._before[j, k] in self._true for j in places))
        return self._sketch.frame._replace(
            wires=tuple(self._formula(wires[k]) for k in order),
            registers=tuple(map(self._formula, self._sketch.registers)),
        )

    def exclude(self) -> None:
        """Never give the last answer again."""
        self.sat.add(literal(x, x not in self._true) for x in {*self._optional(), *self._true})

    def _formula(self, target: Target) -> Formula:
        name, scans = target.formula.name, []
        if target.scan and (when := tuple(c for c, _ in self._chain(name, True).arms)):
            scans.append(Scan(target.size, when))
            if target.after:
                above = _above(self._sketch.frame.index, target)
                scans.append(Scan(target.size, tuple((*c, above) for c in when)))
        return target.formula._replace(chain=self._chain(name, False), scans=tuple(scans))

    def _chain(self, name: str, is_scan: bool) -> Chain:
        chain, true = self._chains[name, is_scan], self._true

        def value(lits: Sequence[Lit], texts: Sequence[str]) -> str:
            return texts[[lit in true for lit in lits].index(True)]

        arms = []
        for arm in (arm for arm in chain.arms if arm.present in true):
            tests: list[Test] = []
            for atom, (positive, negative) in zip(chain.choice.atoms, arm.tests, strict=True):
                tests += atom if positive in true else [_opposite(atom)] * (negative in true)
            arms.append((tuple(dict.fromkeys(tests)), value(arm.values, chain.choice.values)))
        return Chain(tuple(arms), value(chain.default, chain.choice.defaults))


def _read_by(sites: Sequence[_Site]) -> Iterator[Lit]:
    return (lit for site in sites for word in (site.atoms, *site.words) for lit in word)


def _above(index: str, target: Target) -> Test:
    return Test(index, ">", target.after)


def _opposite(atom: Condition) -> Test:
    return Test(f"({' && '.join(map(str, atom))})", "!") if len(atom) > 1 else atom[0].opposite
