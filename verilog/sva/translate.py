"""From pyslang's concurrent assertions to monitors."""

from typing import Any

from pyslang import ast

from cosynth.aiger.logic.aig import Lit
from cosynth.verilog.sva.context import Context, Monitor


def compile_assertion(statement: Any, enabled: Lit, context: Context) -> Monitor:
    """The monitor of an `assert`, `assume` or `restrict property`.

    An attempt starts in each step in which `enabled` is high.
    """
    aig, node, disable = context.aig, statement.propertySpec, context.default_disable()
    if node.kind == ast.AssertionExprKind.Clocking:
        context.clock(node.clocking)
        node = node.expr
    else:
        context.default_clock(statement)
    if node.kind == ast.AssertionExprKind.DisableIff:
        disable, node = context.truth(node.condition), node.expr
    live = getattr(node, "op", None) == ast.UnaryAssertionOperator.SEventually
    if live and node.range is None and enabled == 1:
        node = node.expr
    if node.kind != ast.AssertionExprKind.Simple or node.repetition is not None:
        context.refuse(statement, "this form of property is not supported")
    side = statement.assertionKind != ast.AssertionKind.Assert
    holds = aig.or_(context.truth(node.expr)[side], disable[side] if disable else 0)
    return Monitor(0, holds) if live else Monitor(aig.and_(enabled, holds ^ 1))
