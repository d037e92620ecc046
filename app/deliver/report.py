"""What was delivered: paths within a cycle, waits, broken assumptions and changed behaviour."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from pyslang import ast

from cosynth.aiger.breaking import Breaking, influenced
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.design import Design, is_internal
from cosynth.aiger.logic.aig import Lit
from cosynth.aiger.model_checking import Invariant, Model, ModelChecker, Trace, Unrolling, simulate
from cosynth.aiger.proof import Win
from cosynth.aiger.reset import assume_reset
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import bus_of
from cosynth.deliver import artifacts
from cosynth.deliver.comparison import compare
from cosynth.errors import InputError
from cosynth.requests.solve import SolveRequest
from cosynth.results.delivered import Comparison, Delivered, Wait
from cosynth.verilog.patch.edits import Patch
from cosynth.verilog.patch.sites import Sites
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.read import read_design

# Seconds for each part, and never more than this share of the time that is left.
_BREAKING, _WAITS, _COMPARING, _SHARE = 0.4, 1.0, 2.0, 0.2
_MAX_GATES = 50_000  # of a design with its controller; on a larger one no proof is cheap
_MAX_LIMIT = 300  # cycles of a deadline that is examined


class Report:
    def __init__(
        self, request: SolveRequest, spec: Specification, win: Win, deadline: float
    ) -> None:
        self._request, self._spec, self._win, self._deadline = request, spec, win, deadline
        functions = artifacts.closed_functions(spec, win)
        self._controls = dict(zip(spec.game.controllable, functions, strict=True))

    def _seconds(self, most: float) -> float:
        return min(most, (self._deadline - time.monotonic()) * _SHARE)

    @cached_property
    def broken_assumption(self) -> str | None:
        spec, win = self._spec, self._win
        if not spec.circuit.design or not influenced(spec.game):
            return None
        moore, reset = spec.roles.moore, self._request.reset
        breaking = Breaking(spec.circuit, spec.game, reset, self._controls, moore)
        if not breaking.is_possible():
            return None
        return breaking.example(win.memory, self._seconds(_BREAKING))

    def delivered(self, lines: int, flip_flops: int, patch: Patch | None) -> Delivered:
        found = Delivered(lines, flip_flops, self._paths(), {}, self.broken_assumption)
        if design := self._spec.circuit.design:
            comparison = self._comparison(design, patch)
            found = replace(found, waits=dict(self._waits(design)), comparison=comparison)
        return found

    def _paths(self) -> dict[str, tuple[str, ...]]:
        spec, buses = self._spec, dict[str, list[Lit]]()
        design = spec.circuit.design
        for control, function in self._controls.items():
            buses.setdefault(bus_of(spec.names[control]), []).append(function)
        inputs = set(spec.game.uncontrollable)
        inputs -= {u for u in inputs if design and spec.names[u] in design.undefined}
        return {
            name: tuple(
                dict.fromkeys(
                    bus_of(spec.names[v]) for v in spec.game.aig.support(f) if v in inputs
                )
            )
            for name, f in buses.items()
        }

    def _comparison(self, design: Design, patch: Patch | None) -> Comparison | None:
        """Of the holes that had a driver."""
        if not design.holes or not (
            names := [*filter(Sites(design).has_driver, design.holes.values())]
        ):
            return None
        sources, spec = design.elaborated.sources, self._spec

        def read(edited: Patch | None) -> Circuit:
            circuit = read_design(
                edited.sources if edited else replace(sources, holes=()), None, names
            )
            return assume_reset(circuit, reset, "") if (reset := self._request.reset) else circuit

        with suppress(InputError):  # the old drivers may be ones that cannot be read
            new = read(patch) if patch else artifacts.solution(*spec.with_strategy(self._win))
            return compare(read(None), new, names, self._request.reset, self._seconds(_COMPARING))
        return None

    def _waits(self, design: Design) -> Iterator[tuple[str, Wait]]:
        """A deadline has `slack` cycles to spare if, in every state that is reached, its monitor
        needs at least so many steps to fail, whatever the signals do."""
        spec, win, windows = self._spec, self._win, _windows(design)
        found = [(p, windows.get(re.sub(r"#\d+$", "", p.name))) for p in spec.game.guarantees]
        deadlines = [(p, window) for p, window in found if window]
        if (
            not deadlines
            or (loop := Model.of(spec.game, self._controls, win.memory)).size > _MAX_GATES
        ):
            return
        aig, end = loop.aig, time.process_time() + self._seconds(_WAITS)
        monitors = {x: spec.game.next[x] for x in spec.latches if is_internal(spec.names[x])}
        ahead = Unrolling(aig, monitors, {x: x for x in monitors})
        # The guarantees are known to hold, and so is the region.
        proved = [*spec.unexcused([win.region]), *(lit ^ 1 for lit in loop.bad)]
        loop = replace(loop, constraints=[*loop.constraints, *proved])
        for left, (guarantee, (low, high)) in zip(
            range(len(deadlines), 0, -1), deadlines, strict=True
        ):
            until = time.process_time() + (end - time.process_time()) / left
            near = [ahead.at(step, [guarantee.holds ^ 1])[0] for step in range(high - low)]
            if (slack := _slack(loop, near, until)) is not None:
                yield guarantee.name, Wait(high - slack, high)


def _slack(loop: Model, near: list[Lit], until: float) -> int | None:
    """The index of the first of these signals that can be high, or their number if none can."""
    while near and (seconds := until - time.process_time()) > 0:
        model = replace(loop, bad=near)
        found: Invariant | Trace | None = simulate(
            model, min(2 * len(near) + 8, 200_000 // model.size + 1)
        )
        found = found or ModelChecker(model).check(seconds / 2)
        if not isinstance(found, Trace):
            return None if found is None else len(near)
        near = near[: min([*found.failing, *found.others])]
    return None if near else 0


def _windows(design: Design) -> dict[str, tuple[int, int] | None]:
    """By an assertion's name, the bounds of the `##[low:high] signal` that it ends in."""
    elaborated, found = design.elaborated, dict[str, tuple[int, int] | None]()

    def look(statement: Node, label: str = "") -> object:
        path, line = elaborated.place(statement)
        name = label or f"{'_'.join(os.path.basename(path).split())}:{line}"
        window = _window(statement.propertySpec)
        found[name] = window if found.get(name, window) == window else None
        return ast.VisitAction.Skip

    def labelled(block: Node) -> object:
        if isinstance(block.body, ast.ConcurrentAssertionStatement) and block.body.syntax.label:
            return look(block.body, elaborated.name(block.blockSymbol))
        return ast.VisitAction.Advance

    table = {ast.StatementKind.Block: labelled, ast.StatementKind.ConcurrentAssertion: look}
    elaborated.top.visit(lookup_table=table)
    return found


def _window(written: Node) -> tuple[int, int] | None:
    while True:
        kind = written.kind.name
        if kind == "Simple" and isinstance(written.expr, ast.AssertionInstanceExpression):
            written = written.expr.body
        elif kind in ("Clocking", "DisableIff"):
            written = written.expr
        elif kind == "Binary" and written.op.name.endswith("Implication"):
            written = written.right
        else:
            break
    if kind != "SequenceConcat" or len(written.elements) != 1:
        return None
    (element,) = written.elements
    low, high, awaited = element.delay.min, element.delay.max, element.sequence
    if awaited.kind.name != "Simple" or awaited.repetition or not awaited.expr.type.isIntegral:
        return None
    return (low, high) if high is not None and low < high <= _MAX_LIMIT else None
