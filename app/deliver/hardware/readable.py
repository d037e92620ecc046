"""Trade each control's function for a short formula over the design's signals, where one wins."""

from collections.abc import Collection
from dataclasses import replace

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Hint
from cosynth.deliver.hardware import obligations
from cosynth.deliver.standalone import Standalone
from cosynth.verilog.writer.controller import signals_of
from cosynth.verilog.writer.logic import Logic
from cosynth.verilog.writer.words.blasting import equal
from cosynth.verilog.writer.words.expressions import Expr
from cosynth.verilog.writer.words.formulas import Formulas
from cosynth.verilog.writer.words.signals import Naming

_MAX_GATES = 60_000  # in the region and the design: past this, no search would get far
_BUILDING = 8  # steps of the search's effort, to rebuild one gate and hand it to the solver


def shortened(
    alone: Standalone, naming: Naming, readable: Collection[Lit], active: Lit, exact: bool
) -> tuple[Standalone, list[Expr]]:
    """The new strategy and its formulas, which read no latch but the `readable` ones.

    If `exact`, no move inside the region changes. Nor does any while `active` holds.
    """
    aig, spec, region = alone.aig, alone.spec, obligations.region(alone)
    controls = dict(alone.controls)
    if (size := len(aig.gates([region, *controls.values(), *spec.game.roots]))) > _MAX_GATES:
        return alone, []
    updates = {latch: f for latch, f in alone.updates.items() if latch in readable}
    signals = signals_of(Logic(aig, alone.inputs, controls, updates, {}, {}), naming)
    formulas, found = Formulas(signals), []
    allowed = signals.mask([*updates, *(() if spec.roles.moore else alone.inputs)])
    care = aig.conj([region, active ^ 1, equal(aig, [*alone.shown], [*alone.shown.values()])])
    fails = FALSE if exact else _worse(alone)
    for control, function in alone.controls.items():
        if not formulas.affords(size * _BUILDING):
            break
        if exact:
            on, off = function, function ^ 1
        else:
            on, off = (aig.compose(fails, controls | {control: v}) for v in (FALSE, TRUE))
        on, off = aig.and_(care, on), aig.and_(care, off)
        formula = formulas.between(on, off, allowed, signals.mask([function]))
        if formula is not None and (bits := signals.bits(formula)):
            controls[control] = aig.ite(active, function, bits[0])
            found.append(formula)
    # A hinted relation is what lets a large proof be checked, and it fits its own functions only.
    if not found or (len(found) < len(controls) and any(h.relation for h in alone.win.hints)):
        return alone, []
    hints = [Hint(hint.order) for hint in alone.win.hints]
    candidate = replace(alone, win=replace(alone.win, strategy=controls, hints=hints))
    if spec.game.goals and not obligations.still_wins(candidate, FALSE):
        return alone, []
    return candidate, found


def _worse(alone: Standalone) -> Lit:
    """The moves that lose, or that break an assumption which the strategy's own move keeps."""
    aig, assumed = alone.aig, alone.aig.conj(alone.spec.assumptions)
    broken = aig.and_(aig.compose(assumed, alone.controls), assumed ^ 1)
    return aig.or_(obligations.failure(alone, alone.memory), broken)
