"""The signals that a suggestion may name, as SystemVerilog and as literals."""

from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import bit_of
from cosynth.verilog.identifiers import identifier


class Term(NamedTuple):
    """A condition on one step."""

    text: str
    opposite: str
    lit: Lit

    def __invert__(self) -> "Term":
        return Term(self.opposite, self.text, self.lit ^ 1)


class Signal(NamedTuple):
    text: str
    bits: Sequence[Term]  # least first
    signed: bool = False

    @property
    def number(self) -> str:
        return f"$unsigned({self.text})" if self.signed else self.text

    def equals(self, aig: Aig, value: int) -> Term:
        lit = aig.conj(bit.lit ^ (~value >> k & 1) for k, bit in enumerate(self.bits))
        return Term(f"{self.number} == {value}", f"{self.number} != {value}", lit)

    def exceeds(self, aig: Aig, value: int) -> Term:
        lit = FALSE
        for k, bit in enumerate(self.bits):
            lit = aig.and_(bit.lit, lit) if value >> k & 1 else aig.or_(bit.lit, lit)
        return Term(f"{self.number} > {value}", f"{self.number} <= {value}", lit)

    def more_ones_than(self, aig: Aig, count: int) -> Term:
        at_least = [TRUE, *[FALSE] * (count + 1)]
        for bit in self.bits:
            at_least[1:] = (
                aig.or_(already, aig.and_(bit.lit, one_less))
                for one_less, already in pairwise(at_least)
            )
        if count == 1:
            return Term(f"!$onehot0({self.text})", f"$onehot0({self.text})", at_least[-1])
        ones = f"$countones({self.text})"
        return Term(f"{ones} > {count}", f"{ones} <= {count}", at_least[-1])


def bit(text: str, lit: Lit) -> Term:
    return Term(text, f"!{text}", lit)


def ports(spec: Specification, variables: Iterable[Lit]) -> list[Signal]:
    """The inputs that hold `variables`. Of a design, only the top module's ports have names."""
    names, design = spec.symbols, spec.circuit.design
    nets = {net.name: net for net in design.inputs} if design else {}
    variables = list(variables)
    game = spec.game
    side = game.controllable if set(variables) <= set(game.controllable) else game.uncontrollable
    found = []
    for name, lits in names.group(variables, side).items():
        places = [bit_of(names.lines[lit]) for lit in lits]
        base = places[0][0] if places[0] else name
        if design and base not in nets:
            continue
        texts = [f"{identifier(base)}[{p[1]}]" if p else identifier(name) for p in places]
        text = identifier(base) if lits[1:] else texts[0]
        found.append(Signal(text, list(map(bit, texts, lits)), base in nets and nets[base].signed))
    return found


def flags(spec: Specification, latches: Collection[Lit]) -> list[Term]:
    """The top module's one-bit registers and wires that read `latches` and nothing else."""
    aig, design = spec.game.aig, spec.circuit.design
    if design:
        signals = spec.circuit.load(aig, spec.inputs + spec.latches)
        named = {
            net.name: signals[lits[0]] for net, lits in design.signals.items() if net.width == 1
        }
    else:
        groups = spec.symbols.group(latches, spec.names).items()
        named = {name: lits[0] for name, lits in groups if len(lits) == 1}
    found: dict[Lit, Term] = {}
    for name, lit in named.items():
        plain = identifier(name) == name and not is_internal(name)
        if plain and lit > TRUE and all(v in latches for v in aig.support([lit])):
            found.setdefault(lit & ~1, bit(name, lit))
    return list(found.values())
