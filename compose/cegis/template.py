"""A sketch as gates with its chains left open, and as formulas once they are filled in."""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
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
from cosynth.aiger.logic.aig import TRUE, Lit, neg
from cosynth.compose.cegis.instance import Instance, Place
from cosynth.compose.cegis.sketch import Choice, Sketch, Target

MAX_TESTS = 4  # in one condition

Step: TypeAlias = Mapping[Lit, int]  # an absent variable is 0
# Its tests, as 2k for the k-th atom and 2k + 1 for the opposite, and the place of its value.
Arm: TypeAlias = tuple[tuple[int, ...], int]
Filling: TypeAlias = tuple[tuple[Arm, ...], int]  # the arms, and the place of the default


class Gap(NamedTuple):
    """A chain that is left open."""

    target: int
    choice: Choice
    is_scan: bool
    reads: Sequence[frozenset[int]]  # for each atom, value and default: the wires that it reads
    costs: Sequence[float]  # for each atom: how much it takes from a short and plain formula

    def cost(self, filling: Filling) -> float:
        return sum(0.5 + sum(self.costs[test // 2] for test in tests) for tests, _ in filling[0])


class Site(NamedTuple):
    """One use of a gap in the gates of an instance."""

    gap: int
    atoms: Sequence[Lit]
    values: Sequence[Word]
    defaults: Sequence[Word]
    result: Word  # variables

    @property
    def inputs(self) -> list[Lit]:
        return [lit for word in (self.atoms, *self.values, *self.defaults) for lit in word]


class OpenLoop(NamedTuple):
    """An instance under the sketch, with its inputs overruled as `Instance.forced` says."""

    sites: list[list[Site]]  # by target
    ties: list[dict[Lit, Lit]]  # by target: the bits that a scan drives, with their functions
    next: dict[Lit, Lit]


class Template:
    def __init__(self, sketch: Sketch, given: Instance) -> None:
        self._frame, self.wires = sketch.frame, len(sketch.wires)
        self.targets = [*sketch.wires, *sketch.registers]
        self.gaps = [
            self._gap(given, k, choice)
            for k, target in enumerate(self.targets)
            for choice in filter(None, [target.chain, target.scan])
        ]
        self._loops: dict[Instance, OpenLoop] = {}

    def _gap(self, given: Instance, own: int, choice: Choice) -> Gap:
        target = self.targets[own]
        owners = {
            bit: k
            for place in given.places
            for k, wire in enumerate(self.targets[: self.wires])
            # A scan may read the value that its signal has so far.
            if not (choice is target.scan and k == own and len(given.places) == 1)
            for bit in place.word(wire.formula.name)
        }
        size = target.size or (target.formula.width if target.formula.each else "1")
        words = [given.uses(atom, size) for atom in choice.atoms]
        for text in (*choice.values, *choice.defaults):
            words.append([bit for place in given.places for bit in place.meaning.word(text)])
        supports = [given.aig.support(word) for word in words]
        reads = [frozenset(owners[v] for v in support if v in owners) for support in supports]
        # To wait on an input that no guarantee mentions is most often to wait for nothing, and
        # an own signal takes more lines.
        foreign = set(given.game.uncontrollable) - given.mentioned
        foreign.update(bit for word in given.meaning.own.values() for bit in word)
        costs = [
            0.8 + 0.2 * len(atom) + 0.6 * (not foreign.isdisjoint(support))
            for atom, support in zip(choice.atoms, supports, strict=False)
        ]
        return Gap(own, choice, choice is target.scan, reads, costs)

    # As gates

    def loop(self, instance: Instance) -> OpenLoop:
        if instance in self._loops:
            return self._loops[instance]
        aig, frame, images = instance.aig, self._frame, dict(instance.forced)
        loop = OpenLoop([[] for _ in self.targets], [{} for _ in self.targets], {})
        loop.next.update(instance.game.next)
        for place in instance.places:
            running = neg(place.meaning.test(frame.reset)) if frame.reset else TRUE
            for formula in (target.formula for target in self.targets if target.formula.own):
                place.meaning.declare(formula)
            for k, target in enumerate(self.targets):
                bits = place.word(target.formula.name)
                if k >= self.wires:
                    latches, bits = bits, [aig.variable() for _ in bits]
                    for latch, update in zip(latches, bits, strict=True):
                        loop.next[latch] = aig.and_(running, update)
                        images[latch] = aig.and_(running, latch) if frame.asynchronous else latch
                loop.sites[k] += self._sites(place, k, bits, loop.ties[k])
        roots = [f for part in (*loop.ties, loop.next) for f in part.values()]
        roots += (lit for sites in loop.sites for site in sites for lit in site.inputs)
        image = dict(zip(roots, aig.substitute(roots, images), strict=True))
        for sites in loop.sites:
            sites[:] = (mapped(site, image) for site in sites)
        for part in (*loop.ties, loop.next):
            part |= {bit: image[f] for bit, f in part.items()}
        return self._loops.setdefault(instance, loop)

    def _sites(self, place: Place, own: int, bits: Word, ties: dict[Lit, Lit]) -> Iterator[Site]:
        meaning, aig, target = place.meaning, place.meaning.aig, self.targets[own]
        first = next(k for k, gap in enumerate(self.gaps) if gap.target == own)

        def site(gap: int, result: Word, at: int | None) -> Site:
            choice = self.gaps[gap].choice
            values, defaults = (
                [resized(meaning.word(text), len(result)) for text in texts]
                for texts in (choice.values, choice.defaults)
            )
            atoms = [meaning.condition(atom, at) for atom in choice.atoms]
            return Site(gap, atoms, values, defaults, result)

        if target.formula.each:
            yield from (site(first, [bit], k) for k, bit in enumerate(bits))
            return
        word: Word = [aig.variable() for _ in bits] if target.scan else bits
        yield site(first, word, None)
        if not target.scan:
            return
        found = {k: aig.variable() for k in reversed(range(meaning.number(target.size)))}
        for k, is_found in found.items():
            step = site(first + 1, [is_found], k)
            yield step._replace(
                atoms=aig.substitute(step.atoms, dict(zip(bits, word, strict=True)))
            )
            word = chosen(aig, is_found, constant(k), word)
        for k, is_found in found.items() if target.after else ():
            above = meaning.test(self._above(target), k)
            word = chosen(aig, aig.and_(is_found, above), constant(k), word)
        ties.update(zip(bits, word, strict=True))

    def _above(self, target: Target) -> Test:
        return Test(self._frame.index, ">", target.after)

    # As formulas

    def cost(self, fillings: Sequence[Filling]) -> float:
        return sum(map(Gap.cost, self.gaps, fillings))

    def dependencies(self, fillings: Sequence[Filling]) -> dict[int, set[int]]:
        """For each wire, the wires that it reads."""
        found: dict[int, set[int]] = {k: set() for k in range(self.wires)}
        for gap, filling in zip(self.gaps, fillings, strict=True):
            if gap.target < self.wires:
                found[gap.target].update(*(gap.reads[k] for k in _parts(gap.choice, filling)))
        return found

    def control(self, fillings: Sequence[Filling]) -> Control:
        formulas: list[Formula] = []
        for (own, choice, is_scan, *_), filling in zip(self.gaps, fillings, strict=True):
            arms, default = _positive(filling) if choice.values == choice.defaults else filling
            target, when = self.targets[own], tuple(_condition(choice, t) for t, _ in arms)
            if not is_scan:
                values = (choice.values[value] for _, value in arms)
                chain = Chain(tuple(zip(when, values, strict=True)), choice.defaults[default])
                formulas.append(target.formula._replace(chain=chain))
            elif when:
                later = [tuple((*c, self._above(target)) for c in when)] * bool(target.after)
                scans = tuple(Scan(target.size, conditions) for conditions in (when, *later))
                formulas[own] = formulas[own]._replace(scans=scans)
        order = TopologicalSorter(self.dependencies(fillings)).static_order()
        wires = tuple(formulas[k] for k in order)
        return self._frame._replace(wires=wires, registers=tuple(formulas[self.wires :]))


def _positive(filling: Filling) -> Filling:
    """The same chain, with `a ? y : x` for a last arm `!a ? x : y`."""
    match filling:
        case (*arms, ((test,), value)), default if test % 2:
            return (*arms, ((test - 1,), default)), value
    return filling


def _parts(choice: Choice, filling: Filling) -> Iterator[int]:
    """The places in `Gap.reads` of what a filling uses."""
    arms, default = filling
    for tests, value in arms:
        yield from (test // 2 for test in tests)
        yield len(choice.atoms) + value
    yield len(choice.atoms) + len(choice.values) + default


def mapped(site: Site, image: Mapping[Lit, Lit]) -> Site:
    """The site with other literals for its inputs."""
    atoms, *words = ([image[x] for x in w] for w in (site.atoms, *site.values, *site.defaults))
    split = len(site.values)
    return site._replace(atoms=atoms, values=words[:split], defaults=words[split:])


def _condition(choice: Choice, tests: Sequence[int]) -> Condition:
    found: list[Test] = []
    for k, is_opposite in (divmod(test, 2) for test in tests):
        atom = choice.atoms[k]
        whole = atom[0] if len(atom) == 1 else Test(f"({' && '.join(map(str, atom))})")
        found += [whole.opposite] if is_opposite else atom
    return tuple(dict.fromkeys(found))
