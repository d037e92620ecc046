"""The inputs and outputs of the top module, those in its interface ports among them."""

from collections.abc import Iterator

from pyslang import ast

from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.netlist import Netlist, Signal


def plain(netlist: Netlist) -> None:
    for port in netlist.design.top.body.portList:
        if isinstance(port, ast.InterfacePortSymbol) and not port.isGeneric:
            continue
        if (
            not isinstance(port, ast.PortSymbol)
            or port.internalSymbol not in netlist.signals
            or port.internalExpr
            or port.name != port.internalSymbol.name
        ):
            netlist.design.refuse(
                port,
                f"the top module's port {port.name} must be a plain signal or name an interface",
            )
        signal = netlist.signals[port.internalSymbol]
        if port.direction.name == "In":
            netlist.inputs.append(signal)
            netlist.free(signal)
        else:
            netlist.outputs.append(signal)


def in_interfaces(netlist: Netlist) -> None:
    """Add the signals of interface ports, once the drivers are known.

    A signal that the design does not drive is an input, unless the modport calls it an output.
    """
    for instance, port in netlist.design.interfaces.items():
        directions = dict(_directions(netlist, instance, port))
        for signal in _signals(netlist, instance):
            direction = directions.get(signal.symbol)
            driven = any(
                wire in netlist.drivers or netlist.initial.get(wire) != netlist.declared.get(wire)
                for wire in signal.wires
            )
            if direction == "Out" or (driven and not port.modport):
                netlist.outputs.append(signal)
            elif not driven and signal not in netlist.holes:
                netlist.inputs.append(signal)
                netlist.free(signal)


def _directions(netlist: Netlist, instance: Node, port: Node) -> Iterator[tuple[Node, str]]:
    for member in instance.body.find(port.modport) if port.modport else ():
        if isinstance(member, ast.ModportPortSymbol):
            if (direction := member.direction.name) not in ("In", "Out"):
                netlist.design.refuse(member, f"the port {member.name} is an {direction.lower()}")
            inside = member.explicitConnection
            yield inside.getSymbolReference() if inside else member.internalSymbol, direction


def _signals(netlist: Netlist, scope: Node) -> Iterator[Signal]:
    for symbol in scope.body if hasattr(scope, "body") else scope:
        if symbol in netlist.signals:
            yield netlist.signals[symbol]
        elif symbol.kind.name.startswith(("Instance", "GenerateBlock")):
            yield from _signals(netlist, symbol)
