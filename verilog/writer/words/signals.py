"""The named words that a controller's text may speak of, and what each stands for."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from enum import Enum
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from cosynth.aiger.formats.design import Net, is_internal
from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.symbols import bit_of, buses
from cosynth.verilog.identifiers import legal, plain
from cosynth.verilog.writer.words import expressions as x
from cosynth.verilog.writer.words.blasting import blast
from cosynth.verilog.writer.words.expressions import Expr, Inexpressible

_PREFIX = 1000  # characters kept of a name that is taken, so that its number is never cut off


class Kind(Enum):
    INPUT, OUTPUT, REGISTER, WIRE = range(4)


class Word(NamedTuple):
    name: str  # unique in the module
    kind: Kind
    indices: Sequence[int]  # as declared, least bit first; none for a scalar
    lits: Sequence[Lit]  # variables, unless it is a wire

    @property
    def whole(self) -> Expr:
        return x.ref(self.name, len(self.lits))


class Naming(NamedTuple):
    """What is known of the design's signals."""

    names: Mapping[Lit, str]  # by variable
    nets: Sequence[Net] = ()  # the design's ports and registers
    wires: Mapping[Net, Sequence[Lit]] = {}
    assigned: Mapping[str, Mapping[tuple[int, int], Expr | None]] = {}  # as in `Source`
    tests: Sequence[Expr] = ()  # the comparisons in the design's text
    searched: Mapping[str, Mapping[tuple[int, int], Expr | None]] = {}  # formulas for controls
    helpers: Mapping[str, Expr] = {}  # the wires that those read, each after its own operands


class Signals:
    def __init__(
        self,
        aig: Aig,
        naming: Naming,
        variables: Mapping[Kind, Sequence[Lit]],
        visible: Mapping[Lit, Lit],
    ) -> None:
        """`visible` has what a register shows, if an asynchronous reset overrides its latch."""
        self.aig, self.naming = aig, naming
        self.words: dict[str, Word] = {}
        self.bit: dict[Lit, Expr] = {}  # by variable
        self._visible, self._taken, self._copies = visible, set[str](), dict[str, int]()
        self._blasted: dict[Expr, list[Lit] | None] = {}
        self.made_up: set[str] = set()  # names that mean nothing to the design's author
        bases = {(bit_of(name) or [name])[0] for name in naming.names.values()}
        uses = Counter(map(plain, bases | {net.name for net in naming.wires}))
        for kind, lits in variables.items():
            for name, indices, bits in _grouped(lits, naming):
                if kind is Kind.REGISTER and is_internal(name):
                    name = plain(name) if uses[plain(name)] == 1 and plain(name) else name
                    indices = indices if indices != [0] else []
                    self.made_up.add(name)
                word = self.add(name, kind, indices, bits)
                self.bit |= {lit: x.ref(word.name, 1, k) for k, lit in enumerate(bits)}
        self._numbers = {variable: 1 << k for k, variable in enumerate(self.bit)}
        self._foreign = 1 << len(self.bit)
        self._masks = {0: 0}
        self._owners = [self.words[bit.name] for bit in self.bit.values()]
        self._add_wires()
        for name, expr in naming.helpers.items():
            if legal(name) not in self._taken and (lits := self.bits(expr) or []):
                self.add(name, Kind.WIRE, range(len(lits) * (len(lits) > 1)), lits)

    def fresh(self, name: str) -> str:
        """A name that nothing in the module has yet."""
        base = name
        while legal(name) in self._taken:
            self._copies[base] = self._copies.get(base, 0) + 1
            name = f"{base[:_PREFIX]}_{self._copies[base]}"
        self._taken.add(legal(name))
        return name

    def add(self, name: str, kind: Kind, indices: Sequence[int], lits: Sequence[Lit]) -> Word:
        word = Word(self.fresh(name), kind, indices, lits)
        self.words[word.name] = word
        return word

    def _add_wires(self) -> None:
        """Those that the text defines with no circle, and that read nothing foreign."""
        naming = self.naming
        wires = {net.name: net for net in naming.wires if net.name in naming.assigned}
        reads = {
            name: {r.name for e in naming.assigned[name].values() if e for r in e.refs()}
            for name in wires
            if legal(name) not in self._taken
        }
        order = TopologicalSorter(
            {name: sorted(read & reads.keys()) for name, read in reads.items() if name not in read}
        )
        with suppress(CycleError):  # the sorter still hands out what is in front of the circle
            order.prepare()
        while ready := order.get_ready():
            for name in ready:
                lits = naming.wires[wires[name]]
                if name not in reads[name] and self.mask(lits) < self._foreign:
                    self.add(name, Kind.WIRE, indices(wires[name]), lits)
            order.done(*ready)

    def of(self, kind: Kind) -> list[Word]:
        return [word for word in self.words.values() if word.kind is kind]

    def bits(self, expr: Expr) -> list[Lit] | None:
        """What `expr` computes, unless it speaks of something that is not here."""
        if expr not in self._blasted:
            try:
                self._blasted[expr] = blast(self.aig, expr, self._shown)
            except Inexpressible:
                self._blasted[expr] = None
        return self._blasted[expr]

    def _shown(self, name: str) -> list[Lit]:
        if name not in self.words:
            raise Inexpressible
        return [self._visible.get(lit, lit) for lit in self.words[name].lits]

    def mask(self, lits: Sequence[Lit]) -> int:
        """The variables that `lits` read, a bit for each."""
        left, right, masks = self.aig.left, self.aig.right, self._masks
        stack = [lit >> 1 for lit in lits]
        while stack:
            node = stack[-1]
            a, b = left[node] >> 1, right[node] >> 1
            if node in masks:
                stack.pop()
            elif not a:
                masks[node] = self._numbers.get(2 * node, self._foreign)
            elif a in masks and b in masks:
                masks[node] = masks[a] | masks[b]
            else:
                stack += a, b
        mask = 0
        for lit in lits:
            mask |= self._masks[lit >> 1]
        return mask

    def touched(self, mask: int) -> Iterator[Word]:
        """The words that have one of these variables."""
        mask &= self._foreign - 1
        while mask:
            yield (word := self._owners[(mask & -mask).bit_length() - 1])
            mask &= ~self.mask(word.lits)

    def widened(self, mask: int) -> int:
        """These variables, and the rest of their words."""
        for word in self.touched(mask):
            mask |= self.mask(word.lits)
        return mask

    def reads(self, expr: Expr) -> int:
        """The variables behind the names in `expr`. A tool sees a wire as a whole."""
        mask = 0
        for ref in expr.refs():
            word = self.words[ref.name]
            whole = word.kind is Kind.WIRE
            mask |= self.mask(word.lits if whole else word.lits[ref.value : ref.value + ref.width])
        return mask


def indices(net: Net) -> list[int]:
    step = -1 if net.ascending else 1
    return [net.offset + step * k for k in range(net.width)] if net.width > 1 else []


def _grouped(lits: Sequence[Lit], naming: Naming) -> list[tuple[str, list[int], list[Lit]]]:
    """Complete nets of the design, then bits with no gap, become buses. The order is kept."""
    names = {lit: naming.names[lit].split()[0] for lit in lits}
    free = {name: lit for lit, name in reversed(names.items())}
    groups = []
    for net in naming.nets:
        if all(bit in free for bit in net.bits):
            groups.append((net.name, indices(net), [free.pop(bit) for bit in net.bits]))
    placed = {lit for _, _, bits in groups for lit in bits}
    rest = {lit: name for lit, name in names.items() if lit not in placed}
    by_bit = {bit_of(name): lit for lit, name in rest.items()}
    for base, found in buses(rest.values()).items():
        if (found := sorted(found)) == list(range(found[0], found[-1] + 1)):
            groups.append((base, found, [by_bit[base, index] for index in found]))
            placed.update(groups[-1][2])
    groups += [(name, [], [lit]) for lit, name in rest.items() if lit not in placed]
    position = {lit: k for k, lit in enumerate(lits)}
    return sorted(groups, key=lambda group: min(position[lit] for lit in group[2]))
