"""The `default clocking` and `default disable iff` that are in force in a scope."""

from collections.abc import Iterator

from pyslang import syntax

from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.netlist import Netlist


def clock(netlist: Netlist, scope: Node) -> Node | None:
    """The event of the default clocking block."""
    for around, member in _written_around(netlist, scope):
        if isinstance(member, syntax.DefaultClockingReferenceSyntax):
            return around.lookupName(member.name.valueText).event
        if (
            isinstance(member, syntax.ClockingDeclarationSyntax)
            and member.globalOrDefault.valueText == "default"
        ):
            return next(symbol for symbol in around if symbol.syntax is member).event
    return None


def disable(netlist: Netlist, scope: Node) -> Node | None:
    """The expression of the `default disable iff`."""
    for around, member in _written_around(netlist, scope):
        if isinstance(member, syntax.DefaultDisableDeclarationSyntax):
            return netlist.design.bind(member.expr, around)
    return None


def _written_around(netlist: Netlist, scope: Node) -> Iterator[tuple[Node, Node]]:
    """The defaults of the scopes whose text encloses this one's, innermost first."""
    written = scope.syntax
    while scope is not None:
        around = written
        while around is not None and around is not scope.syntax:
            around = around.parent
        if around is not None:
            written = around.parent
            if scope not in netlist.defaults:
                netlist.defaults[scope] = list(_declared(scope.syntax))
            yield from ((scope, member) for member in netlist.defaults[scope])
        scope = netlist.enclosing.get(scope)


def _declared(written: Node) -> Iterator[Node]:
    for member in getattr(written, "members", ()):
        if isinstance(member, syntax.GenerateRegionSyntax):
            yield from _declared(member)
        elif member.kind.name.startswith(("Default", "Clocking")):
            yield member
