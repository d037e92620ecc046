"""The design's names and text, in terms of what the controller has."""

from cosynth.aiger.logic.aig import Lit
from cosynth.deliver.standalone import Standalone
from cosynth.verilog.writer.words.signals import Naming


def stand_ins(alone: Standalone) -> dict[Lit, Lit]:
    """The sensed port or the strategy's own latch that stands for a latch of the design."""
    names, kept = alone.names, alone.updates
    own = {names[latch]: latch for latch in alone.memory}
    # A strategy's latches start at 0, so it keeps the negation of one that starts at 1.
    own = {name.removeprefix("not_"): latch ^ 1 for name, latch in own.items()} | own
    found = {x: own[names[x]] for x in alone.spec.latches if x not in kept and names[x] in own}
    others = set(alone.spec.latches).difference(kept)
    return found | {lit: port for port, lit in alone.shown.items() if lit in others}


def naming(alone: Standalone) -> Naming:
    design = alone.spec.circuit.design
    if design is None:
        return Naming(alone.names)
    lits = [alone.signals[lit] for bits in design.signals.values() for lit in bits]
    images = iter(alone.aig.substitute(lits, stand_ins(alone)))
    wires = {net: [next(images) for _ in bits] for net, bits in design.signals.items()}
    nets = [*design.inputs, *design.outputs, *design.inner, *design.signals]
    found = Naming(alone.names, list(dict.fromkeys(nets)), wires)
    if design.elaborated is None:
        return found
    from cosynth.verilog.writer.words.source import Source

    source = Source(design.elaborated.top)
    return found._replace(assigned=source.assigned, tests=source.tests)
