"""Flatten the elaborated instances, with their ports, assignments and gates, into a netlist."""

from collections.abc import Callable, Iterator

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.verilog.reader import holes, kinds, ports, races
from cosynth.verilog.reader.elaboration import Elaboration, Node
from cosynth.verilog.reader.evaluation import layout, processes
from cosynth.verilog.reader.evaluation.interpreter import Interpreter
from cosynth.verilog.reader.evaluation.references import Target
from cosynth.verilog.reader.evaluation.state import State
from cosynth.verilog.reader.limits import TooLargeError
from cosynth.verilog.reader.logic import operators
from cosynth.verilog.reader.logic.graph import Word, X
from cosynth.verilog.reader.netlist import Hook, Netlist

_SUPPLIES = {"Supply0": FALSE, "Supply1": TRUE}
_GATES = {"and": "And", "nand": "Nand", "or": "Or", "nor": "Nor", "xor": "Xor", "xnor": "Xnor"}
_GATES |= {"buf": "And", "not": "Nand"}
_PULLS = {"Pull0": FALSE, "Pull1": TRUE}
# The parts of a symbol that slang may have left without a meaning.
_PARTS = ("body", "assignment", "initializer", "conditionExpression", "stopExpression")


def flatten(design: Elaboration, warn: Callable[[str], None], hook: Hook | None = None) -> Netlist:
    netlist = Netlist(design, warn)
    netlist.hook = hook
    packages = [member for package in design.compilation.getPackages() for member in _in(package)]
    units = [m for unit in design.compilation.getRoot().compilationUnits for m in _in(unit)]
    members = [*packages, *units, *_in([design.top, *design.interfaces], design.top.body)]
    for warning in design.warnings:
        warn(warning)
    for symbol, scope in members:
        _check_valid(design, symbol)
        if isinstance(symbol, ast.InstanceSymbol | ast.CheckerInstanceSymbol):
            netlist.enclosing[symbol.body] = None if symbol is design.top else scope
        elif isinstance(symbol, ast.GenerateBlockSymbol):
            netlist.enclosing[symbol] = scope
    signals = [
        (symbol, scope)
        for symbol, scope in members
        if isinstance(symbol, ast.NetSymbol)
        or (type(symbol) is ast.VariableSymbol and symbol.lifetime.name == "Static")
        if layout.size_of(symbol.type)  # any other is refused where it is used
    ]
    for symbol, _ in signals:
        netlist.signals[symbol] = netlist.declare(symbol)
    ports.plain(netlist)
    holes.choose(netlist)
    variables = [pair for pair in signals if not isinstance(pair[0], ast.NetSymbol)]
    pins = [pair for pair in members if isinstance(pair[0], ast.PortSymbol)]
    nets = [pair for pair in signals if isinstance(pair[0], ast.NetSymbol)]
    runs: dict[bool, list[tuple[Node, State]]] = {True: [], False: []}  # by being initial
    steps: list[tuple[Callable[[Interpreter, Node], State | None], list[tuple[Node, Node]]]]
    steps = [(_variable, variables), (_port, pins), (_net, nets), (_member, members)]
    for step, symbols in steps:
        for symbol, scope in symbols:
            try:
                if state := step(Interpreter(netlist, State(netlist.graph), scope), symbol):
                    runs[symbol.procedureKind.name == "Initial"].append((symbol, state))
            except TooLargeError as error:
                design.refuse(symbol, str(error))
    races.at_the_start(netlist, runs[True])
    ports.in_interfaces(netlist)
    holes.cut(netlist)
    races.at_the_edge(netlist, runs[False])
    for wire, bit in netlist.initial.items():
        if wire not in netlist.drivers:
            netlist.constant_wires.append(wire)
            netlist.graph.drive(wire, bit)
    return netlist


def _in(scope: Node, module: Node = None) -> Iterator[tuple[Node, Node]]:
    """Everything under a scope, each with the module or generate block that holds it."""
    for symbol in scope:
        yield symbol, module or scope
        if isinstance(symbol, ast.InstanceSymbol | ast.CheckerInstanceSymbol):
            yield from _in(symbol.body)
        elif isinstance(symbol, ast.GenerateBlockSymbol):
            if not ast.Scope(symbol).isUninstantiated:
                yield from _in(symbol)
        elif isinstance(
            symbol,
            ast.GenerateBlockArraySymbol | ast.InstanceArraySymbol | ast.StatementBlockSymbol,
        ):
            yield from _in(symbol, module or scope)


def _check_valid(design: Elaboration, symbol: Node) -> None:
    """slang says nothing of an error in a branch that is never taken, but gives no meaning."""
    parts = [getattr(symbol, part, None) for part in _PARTS if symbol.kind.name != "Subroutine"]
    parts += getattr(symbol, "caseItemExpressions", ())
    if isinstance(symbol, ast.InstanceSymbol):
        parts += (connection.expression for connection in symbol.portConnections)
    if (
        any(getattr(part, "bad", False) for part in parts)
        or (symbol.isValue and symbol.type.isError)
        or not getattr(symbol, "valid", True)
    ):
        design.refuse(
            symbol, "a branch that is never taken here is illegal, as a reversed range is"
        )


def _check_strength(code: Interpreter, symbol: Node) -> None:
    """Of a single driver, only a strength that does not drive at all matters."""
    strength = getattr(symbol.syntax and symbol.syntax.parent, "strength", None)
    if strength is not None and "highz" in code.netlist.design.text(strength):
        code.refuse(symbol, "a driver with a `highz` strength is not supported")


def _free(code: Interpreter, symbol: Node) -> None:
    """The attributes by which formal tools let the environment choose a signal."""
    netlist = code.netlist
    attributes = netlist.design.attributes(symbol)
    if "allconst" in attributes or "allseq" in attributes:
        code.refuse(symbol, "`allconst` and `allseq` are not supported")
    if (flags := int(getattr(symbol, "flags", 0))) & ast.VariableFlags.CheckerFreeVariable.value:
        attributes.append("anyconst" if flags & ast.VariableFlags.Const.value else "anyseq")
    if "anyconst" in attributes or "anyseq" in attributes:
        netlist.free(netlist.signals[symbol], constant="anyconst" in attributes, hidden=True)


def _initialise(code: Interpreter, symbol: Node, word: Word) -> None:
    netlist = code.netlist
    values = dict(zip(netlist.signals[symbol].wires, word, strict=True))
    netlist.initial |= values
    netlist.declared |= values


def _variable(code: Interpreter, symbol: Node) -> None:
    _free(code, symbol)
    code.state.forced = code.netlist.initial
    if symbol.initializer:
        _initialise(code, symbol, code.value(symbol.initializer))
    elif set(word := layout.default_of(symbol.type)) != {X}:
        wires = code.slots(symbol)
        code.netlist.declared.update(zip(wires, word, strict=True))
        if wires[0] not in code.netlist.drivers:  # or else the environment chooses it
            _initialise(code, symbol, word)
    if code.state.results():
        code.refuse(symbol, "a function that assigns to signals must be called from a process")


def _port(code: Interpreter, port: Node) -> None:
    if port.direction.name not in ("In", "Out"):
        code.refuse(port, f"the port {port.name} is an {port.direction.name.lower()}")
    if port.direction.name == "Out" and port.initializer:
        word = code.value(port.initializer)
        if isinstance(port.internalSymbol, ast.NetSymbol):
            code.netlist.drive(code.slots(port.internalSymbol), word, port)
        else:
            _initialise(code, port.internalSymbol, word)


def _net(code: Interpreter, net: Node) -> None:
    _free(code, net)
    _check_strength(code, net)
    kind, wires = net.netType.netKind.name, code.slots(net)
    if not net.type.isFourState:  # an input port
        code.netlist.declared.update(dict.fromkeys(wires, FALSE))
    if net.delay:
        code.netlist.lagging.update(wires)
    if net.isImplicit:
        code.netlist.warn(net, f"{net.name} is implicitly declared, as a wire of one bit")
    if kind in _SUPPLIES:
        code.netlist.drive(wires, [_SUPPLIES[kind]] * len(wires), net)
    elif kind not in ("Wire", "Tri", "UWire"):
        code.refuse(net, f"a net of type {net.netType.name} is not supported; use a wire")
    if net.initializer:
        _connect(code, [Target(TRUE, 0, wires)], code.value(net.initializer), net)
        code.warn_of_unlisted(net.initializer)


def _connect(code: Interpreter, targets: list[Target], word: Word, driver: Node) -> None:
    if code.state.results():
        code.refuse(driver, "a function that assigns to signals must be called from a process")
    for when, start, wires in targets:
        if when != TRUE:
            code.refuse(driver, "a continuous assignment needs constant indices on its left")
        code.netlist.drive(wires, word[start : start + len(wires)], driver)
        if getattr(driver, "delay", None):
            code.netlist.lagging.update(wires)


def _assign(code: Interpreter, assignment: Node, word: Word, driver: Node) -> None:
    _connect(code, code.targets(assignment.left), code.converted(assignment, word), driver)


def _member(code: Interpreter, symbol: Node) -> State | None:
    """Read one member of a scope. For a process that may race, return what it read and wrote."""
    if isinstance(symbol, ast.ContinuousAssignSymbol):
        _check_strength(code, symbol)
        _assign(code, symbol.assignment, [], symbol)
        code.warn_of_unlisted(symbol)
    elif isinstance(symbol, ast.ProceduralBlockSymbol):
        if symbol.procedureKind.name != "Final":
            run = processes.initial if symbol.procedureKind.name == "Initial" else processes.always
            return run(code.netlist, symbol, code.scope)
        processes.final(code.netlist, symbol, code.scope)
    elif isinstance(symbol, ast.InstanceSymbol):
        _instance(code, symbol)
    elif isinstance(symbol, ast.PrimitiveInstanceSymbol):
        _gate(code, symbol)
    elif symbol.kind.name == "ClockingBlock":
        is_global = symbol.syntax.globalOrDefault.valueText == "global"
        if is_global and code.note_clock(symbol.event) != TRUE:
            code.refuse(symbol, "`iff` on the global clock is not supported")
    elif symbol.kind.name == "Variable" and not layout.size_of(symbol.type):
        if code.has_effects(symbol.initializer):
            code.refuse(symbol, "a function that assigns to signals must be called from a process")
    elif symbol.kind.name == "CovergroupType":
        code.check_ignorable(symbol)
    elif isinstance(symbol, ast.CheckerInstanceSymbol):
        if any(
            getattr(port, "direction", None) == ast.ArgumentDirection.Out for port in symbol.body
        ):
            code.refuse(symbol, "a checker with outputs is not supported")
    elif (kind := symbol.kind.name) not in kinds.PASSIVE_SYMBOLS:
        code.refuse(symbol, kinds.REFUSED_SYMBOLS.get(kind, f"a {kind} is not supported"))
    return None


def _instance(code: Interpreter, instance: Node) -> None:
    netlist, definition = code.netlist, instance.definition
    if definition.definitionKind.name == "Program":
        code.refuse(instance, "a `program` is a test bench, and no part of a design")
    if instance is netlist.design.top or instance in netlist.design.interfaces:
        return
    if "blackbox" in netlist.design.attributes(definition):
        netlist.warn(instance, f"{definition.name} is read though it is a blackbox")
    for connection in instance.portConnections:
        port, outside = connection.port, connection.expression
        if isinstance(port, ast.InterfacePortSymbol):
            continue
        if outside is None:
            pull = _PULLS.get(definition.unconnectedDrive.name)
            if pull is not None and port.direction.name == "In" and port.internalSymbol:
                wires = code.slots(port.internalSymbol)
                netlist.drive(wires, [pull] * len(wires), instance)
            continue
        if not isinstance(port, ast.PortSymbol):
            code.refuse(port, "a port that joins several signals is not supported")
        inside = port.internalExpr
        if not inside and not port.internalSymbol:
            continue
        if port.direction.name == "In":
            whole = [] if inside else [Target(TRUE, 0, code.slots(port.internalSymbol))]
            _connect(code, whole or code.targets(inside), code.value(outside), outside)
        else:
            word = code.value(inside) if inside else list(code.slots(port.internalSymbol))
            _assign(code, outside, word, outside)


def _gate(code: Interpreter, gate: Node) -> None:
    name, pins = gate.primitiveType.name, list(gate.portConnections)
    if name not in _GATES:
        code.refuse(gate, f"the primitive {name} is not supported")
    _check_strength(code, gate)
    outputs = len(pins) - 1 if name in ("buf", "not") else 1
    inputs = [(code.value(pin) or [X])[0] for pin in pins[outputs:]]
    for pin in pins[:outputs]:
        _assign(code, pin, operators.unary(code.graph, "Bitwise" + _GATES[name], inputs), gate)
