"""The design's names for what a controller has, and short formulas over them for its controls."""

from collections.abc import Collection
from dataclasses import replace

from cosynth.aiger.formats.design import Net
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment
from cosynth.aiger.proof import Hint
from cosynth.deliver.hardware import obligations
from cosynth.deliver.standalone import Standalone, substituted
from cosynth.verilog.writer.controller import signals_of
from cosynth.verilog.writer.logic import Logic
from cosynth.verilog.writer.words.blasting import equal
from cosynth.verilog.writer.words.expressions import Expr
from cosynth.verilog.writer.words.formulas import Formulas
from cosynth.verilog.writer.words.signals import Naming

_MAX_GATES = 60_000  # in the region and the design: past this, no search would get far
_BUILDING = 8  # steps of the search's effort, to rebuild one gate and hand it to the solver
_SMALL = 40  # gates of a function that may well be a short formula as it stands
_PLAIN = 3  # signals in a formula that is not worth improving


def stand_ins(alone: Standalone) -> dict[Lit, Lit]:
    """The sensed port or the strategy's own latch that stands for a latch of the design."""
    names, kept = alone.names, alone.updates
    own = {names[latch]: latch for latch in alone.memory}
    # A strategy's latches start at 0, so it keeps the negation of one that starts at 1.
    own = {name.removeprefix("not_"): latch ^ 1 for name, latch in own.items()} | own
    found = {x: own[names[x]] for x in alone.spec.latches if x not in kept and names[x] in own}
    others = set(alone.spec.latches).difference(kept)
    return found | {lit: port for port, lit in alone.shown.items() if lit in others}


def naming(alone: Standalone, unread: Collection[Net] = ()) -> Naming:
    """The design's names and text, in terms of what the controller has."""
    design = alone.spec.circuit.design
    if design is None:
        return Naming(alone.names)
    lits = [alone.signals[lit] for bits in design.signals.values() for lit in bits]
    images = iter(alone.aig.substitute(lits, stand_ins(alone)))
    wires = {net: [next(images) for _ in bits] for net, bits in design.signals.items()}
    wires = {net: bits for net, bits in wires.items() if net not in unread}
    nets = [*design.inputs, *design.outputs, *design.inner, *design.signals]
    found = Naming(alone.names, list(dict.fromkeys(nets)), wires)
    if design.elaborated is None:
        return found
    from cosynth.verilog.writer.words.searched import Searched
    from cosynth.verilog.writer.words.source import Source

    source = Source(design.elaborated.top)
    found = found._replace(assigned=source.assigned, tests=source.tests)
    if alone.win.text is None:
        return found
    searched = Searched(alone.win.text, design)
    bits = [bit for name, width in searched.registers.items() for bit in Net(name, width, 0).bits]
    names = dict(zip(alone.win.memory, bits, strict=True)) if len(bits) == len(alone.memory) else {}
    updates = {name: f for name, f in searched.formulas.items() if name in searched.registers}
    helpers = {name: {(0, expr.width): expr} for name, expr in searched.wires.items()}
    return found._replace(
        names={**found.names, **names},
        assigned={**helpers, **source.assigned, **updates},
        helpers=searched.wires,
        searched=searched.formulas,
    )


def shortened(
    alone: Standalone, naming: Naming, usable: Collection[Lit], active: Lit, exact: bool
) -> tuple[Standalone, list[Expr]]:
    """The new strategy and its formulas.

    It reads further `usable` latches only where a control has no short formula without them.
    If `exact`, no move inside the region changes. Nor does any while `active` holds.
    """
    aig, spec, region = alone.aig, alone.spec, obligations.region(alone)
    controls = dict(alone.controls)
    if (size := len(aig.gates([region, *controls.values(), *spec.game.roots]))) > _MAX_GATES:
        return alone, []
    updates = {latch: f for latch, f in alone.updates.items() if latch in usable}
    signals = signals_of(Logic(aig, alone.inputs, controls, updates, {}, {}), naming)
    formulas, found = Formulas(signals), dict[Lit, Expr]()
    running = substituted(aig, controls, assignment([active ^ 1]) if active != FALSE else {})
    inputs = signals.mask([u for u in alone.inputs if not spec.roles.moore or u in spec.game.next])
    allowed = signals.widened(signals.mask([x for x in alone.needed(updates) if x in updates]))
    copied = signals.widened(signals.mask(list(updates)))
    for control, f in running.items():
        on, off, read = aig.and_(active ^ 1, f), aig.and_(active ^ 1, f ^ 1), signals.mask([f])
        near = (signals.widened(read) | signals.mask([active])) & (allowed | inputs)
        if len(aig.gates([f])) <= _SMALL and (formula := formulas.between(on, off, near, read)):
            found[control] = formula

    care = aig.conj([region, active ^ 1, equal(aig, [*alone.shown], [*alone.shown.values()])])
    worse, changed = FALSE if exact else obligations.worse(alone), False
    for control, f in running.items():
        if _length(found.get(control)) <= _PLAIN or not formulas.affords(size * _BUILDING):
            continue
        if exact:
            on, off = f, f ^ 1
        else:
            on, off = (aig.compose(worse, controls | {control: v}) for v in (FALSE, TRUE))
        on, off = aig.and_(care, on), aig.and_(care, off)
        formula = formulas.between(on, off, allowed | inputs, signals.mask([f]))
        if not formula and control not in found and copied != allowed:
            formula = formulas.between(on, off, copied | inputs, signals.mask([f]))
        if formula and _length(formula) < _length(found.get(control)):
            (bit,) = signals.bits(formula) or [f]
            controls[control], found[control] = aig.ite(active, controls[control], bit), formula
            changed = True
    # A hinted relation is what lets a large proof be checked, and it fits its own functions only.
    if changed and (len(found) == len(controls) or not any(h.relation for h in alone.win.hints)):
        hints = [Hint(hint.order) for hint in alone.win.hints]
        candidate = replace(alone, win=replace(alone.win, strategy=controls, hints=hints))
        if not spec.game.goals or obligations.still_wins(candidate, FALSE):
            alone = candidate
    return alone, list(found.values())


def _length(formula: Expr | None) -> float:
    return len(list(formula.refs())) if formula else float("inf")
