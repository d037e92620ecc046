"""Rewrite a winning strategy so that it reads only some signals, where its region allows that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.formats.design import Net
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.proof import Hint, Win
from cosynth.compose.cegis.demands import RuledOut
from cosynth.deliver.hardware import obligations
from cosynth.deliver.standalone import Standalone

_MAX_CUBES = 200  # of one control; more would be no text to read
_MAX_WORK = 6_000_000  # propagations for all the controls: about two seconds
_ENCODING = 50  # propagations that take as long as to build a gate and hand it to the solver
_CONFLICTS = 5000  # of one query


class Instance(NamedTuple):
    """Controls that take their values from formulas which other instances share."""

    controls: Sequence[Lit]
    shown: Mapping[Lit, Lit] = {}  # the signal that a variable of the formulas stands for here


def confine(
    alone: Standalone, variables: Sequence[Lit], instances: Sequence[Instance], exact: bool
) -> tuple[Win, list[Lit]] | None:
    """A strategy in which those controls are formulas over `variables`, and the formulas.

    The later variables are the first to be left out. If `exact`, no move in the region changes.
    """
    aig, region, controls = alone.aig, obligations.region(alone), dict(alone.controls)
    assumed = aig.compose(aig.conj(alone.spec.assumptions), controls)
    worse = FALSE if exact else obligations.worse(alone)
    found, effort = dict[int, Lit](), [_MAX_WORK]

    def must(control: Lit, value: Lit) -> Lit:
        if exact:
            return aig.and_(assumed, controls[control] ^ neg(value))
        return aig.compose(worse, controls | {control: neg(value)})

    def settle(k: int) -> bool:
        if effort[0] <= 0:
            return False
        on, off = (
            aig.disj(
                aig.conj([region, must(one.controls[k], value), _agree(aig, one.shown)])
                for one in instances
            )
            for value in (TRUE, FALSE)
        )
        if (formula := _between(aig, on, off, variables, effort)) is not None:
            found[k] = formula
            controls.update({one.controls[k]: aig.compose(formula, one.shown) for one in instances})
        return formula is not None

    # What one control has to know may depend on how another behaves, so it gets a second try.
    failed = [k for k in range(len(instances[0].controls)) if not settle(k)]
    if failed and not (found and not exact and all(map(settle, failed))):
        return None
    hints = [Hint(hint.order) for hint in alone.win.hints]
    win = replace(alone.win, strategy=controls, hints=hints, text=None)
    return win, [found[k] for k in sorted(found)]


def _agree(aig: Aig, shown: Mapping[Lit, Lit]) -> Lit:
    return aig.conj(neg(aig.xor(variable, lit)) for variable, lit in shown.items())


def _between(
    aig: Aig, on: Lit, off: Lit, variables: Sequence[Lit], effort: list[int]
) -> Lit | None:
    """A sum of products over `variables` that holds in `on`, and fails in `off`.

    What it spends is taken from `effort[0]`.
    """
    uncovered, outside, formula = Sat(aig), Sat(aig), FALSE
    uncovered.add([on])
    outside.add([off])
    variables = [v for v in variables if outside.knows(v)]
    left = effort[0] - _ENCODING * (uncovered.size + outside.size)
    for _ in range(_MAX_CUBES):
        found = uncovered.attempt(_CONFLICTS, ())
        effort[0] = left - uncovered.work - outside.work
        if found is False:
            return formula
        if not found or effort[0] <= 0:
            break
        point = uncovered.values(variables)
        if outside.attempt(_CONFLICTS, (), point) is not False:
            break
        cube = outside.minimal_core((), point)
        uncovered.add(map(neg, cube))
        formula = aig.or_(formula, aig.conj(cube))
    return None


def unnamed_nets(alone: Standalone, ruled_out: RuledOut) -> set[Net]:
    """The nets that `--never-read` names, and those that depend on one in the same step."""
    design = alone.spec.circuit.design
    words = {net: alone.signals.all(w) for net, w in design.signals.items()} if design else {}
    reached = alone.aig.fanout(ruled_out.nodes, (lit for word in words.values() for lit in word))
    return {net for net, word in words.items() if not reached.isdisjoint(map(var, word))}
