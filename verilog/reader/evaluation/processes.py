"""`initial` and `always` blocks, as initial values, combinational logic and registers."""

from collections.abc import Sequence

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, TRUE, is_negated, var
from cosynth.verilog.reader import holes
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation.interpreter import Interpreter
from cosynth.verilog.reader.evaluation.sampled import is_global_clock, is_named_event
from cosynth.verilog.reader.evaluation.state import State
from cosynth.verilog.reader.evaluation.statements import assertions_in
from cosynth.verilog.reader.logic.graph import Bit, X, Z
from cosynth.verilog.reader.netlist import Edge, Netlist, Register, Unsettled


def initial(netlist: Netlist, process: Node, scope: Node) -> State:
    """Run an `initial` block. Its assertions speak of the first step."""
    code = Interpreter(netlist, state := State(netlist.graph, racing=True), scope)
    code.initial, code.active, state.forced = True, None, netlist.initial
    code.run(process.body)
    for (wire, _), stand_in in (state.reads or {}).items():
        if wire not in state.forced:
            netlist.graph.drive(stand_in, wire)
    if code.asserts:  # again, on the signals as they settle in that step, but for its own
        again = Interpreter(netlist, State(netlist.graph), scope)
        again.initial, again.active = True, netlist.first_step
        own = again.state.forced = {w: netlist.declared.get(w, X) for w in state.results()}
        early = again.state.reads = {}
        again.run(process.body)
        netlist.early[process] = {key: bit for key, bit in early.items() if key[0] not in own}
    for wire, refusal in code.late.items():
        state.schedule(wire, refusal, TRUE)
    return state


def final(netlist: Netlist, process: Node, scope: Node) -> None:
    """A simulation may end in any step, so these assertions speak of all. Nothing else matters."""
    if assertions_in([process]):
        Interpreter(netlist, State(netlist.graph), scope).run(process.body)


def always(netlist: Netlist, process: Node, scope: Node) -> State | None:
    """Run an `always` block. For a clocked one, return what it read and wrote."""
    body, kind = process.body, process.procedureKind.name
    while _is_sequential(body) and isinstance(body.body, ast.TimedStatement):
        body = body.body
    if not isinstance(body, ast.TimedStatement):
        if kind == "Always" and not hasattr(getattr(body, "body", body), "assertionKind"):
            netlist.design.refuse(process, "this process must begin with an event, such as @*")
        _combinational(netlist, process, scope, body, None)
        return None
    timing = body.timing
    if isinstance(timing, ast.ImplicitEventControl):
        _combinational(netlist, process, scope, body.stmt, None)
        return None
    events: list[Node] = (
        list(timing.events) if isinstance(timing, ast.EventListControl) else [timing]
    )
    if not all(isinstance(event, ast.SignalEventControl) for event in events):
        netlist.design.refuse(process, "this process must begin with an event, such as @*")
    code = Interpreter(netlist, State(netlist.graph), scope)
    if any(
        event.edge.name != "None_" or is_named_event(event.expr) or is_global_clock(code, event)
        for event in events
    ):
        code.state = State(netlist.graph, racing=True)
        _clocked(code, process, body.stmt, events)
        return code.state
    if any(event.iffCondition for event in events):
        netlist.design.refuse(process, "`iff` without an edge makes a level-sensitive latch")
    listed = [bit for event in events for bit in code.value(event.expr)]
    _combinational(netlist, process, scope, body.stmt, listed)
    return None


def _is_sequential(statement: Node) -> bool:
    return isinstance(statement, ast.BlockStatement) and statement.blockKind.name == "Sequential"


def _combinational(
    netlist: Netlist, process: Node, scope: Node, body: Node, listed: Sequence[Bit] | None
) -> None:
    graph = netlist.graph
    code = Interpreter(netlist, state := State(graph, combinational=True), scope)
    code.procedural = body is not process.body or process.procedureKind.name != "Always"
    code.run(body)
    if process.procedureKind.name == "Always" and code.procedural and listed is None:
        code.warn_of_unlisted(process)
    results, stale = state.results(), dict[object, Bit]()

    def old(wire: Bit) -> Bit:
        signal = netlist.signal_of(wire)
        if signal not in stale:
            reason = (
                f"this makes {signal.name} a level-sensitive latch: "
                "assign it on every path, before it is read"
            )
            stale[signal] = netlist.leaf(Unsettled(process, reason))
        return stale[signal]

    awaited = {var(bit) for bit in listed or ()}
    for wire, stand_in in (state.earlier or {}).items():
        bit = old(wire) if wire in state.values else wire
        if listed is not None and wire not in awaited and wire not in state.values:
            reason = f"{netlist.signal_of(wire).name} is missing from the sensitivity list; use @*"
            bit = graph.xor(bit, netlist.leaf(Unsettled(process, reason)))
        graph.drive(stand_in, bit)
    bits = [
        bit if due == TRUE else graph.mux(due, bit, old(w)) for w, (due, bit) in results.items()
    ]
    netlist.drive(results, bits, process)
    netlist.lagging.update(wire for wire in results if wire + 1 in state.values)


def _clocked(code: Interpreter, process: Node, body: Node, events: Sequence[Node]) -> None:
    netlist, graph, state = code.netlist, code.graph, code.state
    clock, resets = events[0], []
    if len(events) > 1:
        tested, clocks = _tested_first(code, body), []
        for event in events:
            edge, conditions = code.clock(event)
            if edge is None:
                code.refuse(event, "this needs an edge")
            if var(edge.bit) not in tested:
                clocks.append(event)
            elif conditions:
                code.refuse(event, "`iff` on an asynchronous reset is not supported")
            else:
                resets.append(edge)
        if len(clocks) != 1:
            code.refuse(
                process, "a game has one clock, so the first `if` must test every other edge here"
            )
        clock = clocks[0]
        netlist.resets += resets
    code.note_clock(clock)
    code.event = clock
    runs = graph.all(map(code.truth, code.clock(clock)[1]))
    code.branch([(lambda: runs, body)], None)
    overrides = [(edge, _under_reset(code, body, edge)) for edge in resets]
    for wire, write in state.results().items():
        if wire in graph.holes:
            write = holes.next_value(netlist, wire)
            for edge, writes in overrides:  # an asynchronous reset keeps its power
                due, value = writes.get(wire, (FALSE, FALSE))
                write = TRUE, graph.mux(graph.and_(edge.bit, due), value, write[1])
        if wire in netlist.registers and netlist.signal_of(wire).symbol.type.isUnpackedArray:
            register = netlist.leaves[netlist.registers[wire]]  # a memory's second write port
            if isinstance(register, Register) and wire not in state.values and not resets:
                register.writes.append(write)
                continue
        bit = netlist.registers[wire] = netlist.leaf(Register(wire, [write]))
        rows = [(edge, *writes.get(wire, (FALSE, FALSE))) for edge, writes in overrides]
        for edge, due, value in sorted(rows, key=lambda row: max(row[1:]) <= TRUE):
            if due > TRUE or value > Z:
                # Hardware follows a value that changes during the reset, and simulators do not.
                held = graph.delay(edge.bit, TRUE, FALSE)
                netlist.delays.setdefault(held, f"$past({netlist.signal_of(var(edge.bit)).name})")
                value = graph.mux(held, graph.mux(X, value, netlist.registers[wire]), value)
            bit = graph.mux(graph.and_(edge.bit, due), value, bit)
        netlist.drive([wire], [bit], process)


def _under_reset(code: Interpreter, body: Node, edge: Edge) -> dict[Bit, tuple[Bit, Bit]]:
    """What the process assigns at once when this edge comes."""
    again = Interpreter(code.netlist, State(code.graph), code.scope)
    again.state.forced[var(edge.bit)] = FALSE if is_negated(edge.bit) else TRUE
    again.active, again.event = None, code.event
    again.run(body)
    return again.state.results()


def _tested_first(code: Interpreter, statement: Node) -> set[Bit]:
    """The wires that the outermost chains of `if` and `?:` test."""
    reading = Interpreter(code.netlist, state := State(code.graph, combinational=True), code.scope)
    reading.active = None
    waiting = [statement]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.BlockStatement):
            waiting.append(node.body)
        elif isinstance(node, ast.StatementList):
            waiting += node.list
        elif isinstance(node, ast.ExpressionStatement):
            waiting.append(getattr(node.expr, "right", None))
        elif isinstance(node, ast.ConversionExpression):
            waiting.append(node.operand)
        elif isinstance(node, ast.ConditionalStatement | ast.ConditionalExpression):
            for part in node.conditions:
                part.expr.visit(lambda found: _read_signal(reading, found))
            waiting.append(node.ifFalse if hasattr(node, "ifFalse") else node.right)
    return set(state.earlier or ())


def _read_signal(code: Interpreter, node: Node) -> object:
    """Read a one-bit signal, or one fixed bit of a vector."""
    fixed = isinstance(node, ast.ElementSelectExpression) and node.selector.constant is not None
    symbol = getattr(node.value if fixed else node, "symbol", None)
    if symbol in code.netlist.signals or isinstance(symbol, ast.ModportPortSymbol):
        code.value(node)
        return ast.VisitAction.Skip
    return ast.VisitAction.Advance
