"""From a netlist to a circuit that keeps the design's names."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from cosynth.aiger.formats import source
from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.formats.design import Design, Net
from cosynth.aiger.logic.aig import FALSE, Lit, is_negated, var
from cosynth.errors import InputError
from cosynth.verilog.reader.machine import Machine
from cosynth.verilog.reader.netlist import Netlist, Signal
from cosynth.verilog.reader.properties import antecedents, covers, properties


def assemble(netlist: Netlist, wanted: Collection[str] = (), free_outputs: bool = False) -> Circuit:
    """A register is left out unless a property, an output or a `wanted` signal depends on it."""
    machine = Machine(netlist)
    aig, inputs, outputs = (
        machine.aig,
        _nets(machine, netlist.inputs),
        _nets(machine, netlist.outputs),
    )
    if free_outputs:
        outputs = {
            net: list(map(machine.either_way, wires, net.bits))
            for signal in netlist.outputs
            for net, wires in signal.nets.items()
        }
    sections = _sections(machine, outputs)
    reached = covers(machine), antecedents(machine)
    asked = {name.partition("[")[0] for name in (*wanted, *netlist.design.sources.kept)}
    _nets(machine, [s for s in netlist.signals.values() if s.name.partition("[")[0] in asked])
    machine.close()
    for wire in netlist.constant_wires:
        if machine.knows(wire):
            machine.initial(wire)
    read = [*machine.next.values(), *(lit for kind in "bcjf" for _, lit in sections[kind])]
    for wire in (wire for signal in netlist.outputs for wire in signal.wires):
        machine.observe(wire)
    machine.refuse_unsettled()
    clock, falling = _clock(machine, inputs, read)

    ports = [lit for lits in inputs.values() for lit in lits]
    variables = dict(sorted(machine.variables.items(), key=lambda item: item[1].rank))
    latches = [v for v in variables if v in machine.next]
    free = list(dict.fromkeys([*ports, *(v for v in variables if v not in machine.next)]))
    sections["i"] = [(variables[v].name, v) for v in free]
    sections["l"] = [(variables[v].name, machine.next[v]) for v in latches]
    own = {v: 2 * index + 2 for index, v in enumerate([*free, *latches])}
    signals = dict(_signals(machine, own))
    roots = [lit for rows in sections.values() for _, lit in rows]
    roots += [lit for lits in signals.values() for lit in lits]
    roots += [lit for rows in reached for _, lit in rows]
    roots = aig.substitute(roots, machine.replaced) if machine.replaced else roots

    circuit = Circuit(len(own))
    lits = iter(circuit.append(aig, roots, own))
    found = {kind: [next(lits) for _ in rows] for kind, rows in sections.items()}
    circuit.inputs, circuit.outputs, circuit.bad = found["i"], found["o"], found["b"]
    circuit.constraints, circuit.fairness = found["c"], found["f"]
    circuit.justice = [[lit] for lit in found["j"]]
    for v, function in zip(latches, found["l"], strict=True):
        circuit.latches.append(Latch(own[v], function, machine.reset.get(v, own[v])))
    for kind, rows in sections.items():
        seen: Counter[str] = Counter()
        for index, (name, _) in enumerate(rows):
            seen[name] += 1
            circuit.symbols[kind, index] = name if seen[name] == 1 else f"{name}#{seen[name]}"

    names = {v: circuit.symbols["i", k] for k, v in enumerate(free)}
    names |= {v: circuit.symbols["l", k] for k, v in enumerate(latches)}
    inner = [v for v in variables.values() if v.net and v.net not in inputs and v.name[0] != "$"]
    shown = {lit: name for name, lit in sections["o"]}
    values = {v.name: machine.truth(v.wire or FALSE).possibly for v in inner}
    sources = netlist.design.sources
    circuit.design = Design(
        netlist.design.top.name,
        netlist.design.parameters,
        list(inputs),
        list(outputs),
        list(dict.fromkeys(v.net for v in inner if v.net)),
        {name: shown[lit] for name, lit in values.items() if lit in shown},
        clock,
        falling,
        signals={net: [next(lits) for _ in bits] for net, bits in signals.items()},
        covers=[(name, next(lits)) for name, _ in reached[0]],
        antecedents=[(name, next(lits)) for name, _ in reached[1]],
        left_out=[
            net
            for signal in netlist.signals.values()
            for net, wires in signal.nets.items()
            if net not in signals and wires[0] in netlist.registers
        ],
        asynchronous=_asynchronous(machine, ports),
        hidden=[names[v] for v, variable in variables.items() if variable.hidden],
        sources=[source.path_of(file) for file in sources.files],
        undefined=[names[v] for v in machine.undefined],
        defines=sources.defines,
        elaborated=netlist.design,
        holes={
            net: hole.name
            for signal, control in netlist.holes.items()
            for hole, net in zip(signal.nets, control.nets, strict=True)
        },
    )
    return circuit


def _nets(machine: Machine, signals: Sequence[Signal]) -> dict[Net, list[Lit]]:
    """Where a bit is undefined it counts as 1, since an output may be an error."""
    return {
        net: [machine.truth(wire).possibly for wire in wires]
        for signal in signals
        for net, wires in signal.nets.items()
    }


def _sections(machine: Machine, outputs: dict[Net, list[Lit]]) -> dict[str, list[tuple[str, Lit]]]:
    """The named literals of each section of an AIGER file, but for inputs and latches."""
    sections: dict[str, list[tuple[str, Lit]]] = {kind: [] for kind in "obcjf"}
    for net, lits in outputs.items():
        sections["o"] += zip(net.bits, lits, strict=True)
    for name, assumed, (fails, recurs) in properties(machine):
        if recurs is None or fails != FALSE:
            sections["c" if assumed else "b"].append((name, fails ^ assumed))
        if recurs is not None:
            sections["f" if assumed else "j"].append((name, recurs))
    return sections


def _signals(machine: Machine, kept: Collection[Lit]) -> Iterator[tuple[Net, list[Lit]]]:
    """The signals that are functions of the circuit's inputs and latches."""
    aig, found, known = machine.aig, {}, {FALSE, *kept, *machine.replaced}
    for signal in machine.netlist.signals.values():
        with suppress(InputError):  # what is wrong with a signal that nothing reads does no harm
            found.update(_nets(machine, [signal]))
    for node in aig.gates(lit for lits in found.values() for lit in lits):
        if var(aig.left[node]) in known and var(aig.right[node]) in known:
            known.add(2 * node)
    return ((net, lits) for net, lits in found.items() if all(var(v) in known for v in lits))


def _clock(
    machine: Machine, inputs: dict[Net, list[Lit]], read: Sequence[Lit]
) -> tuple[str | None, bool]:
    """The name of the clock port, and whether its falling edge counts."""
    design, edges = machine.netlist.design, {}
    ports = {lits[0]: net.name for net, lits in inputs.items() if net.width == 1}
    for bit, event in machine.netlist.clocks:
        surely, possibly = machine.truth(bit)
        if surely != possibly or var(surely) not in ports:
            written = " ".join(design.text(event.syntax or "this").split()).strip("@()")
            design.refuse(event, f"the clock, {written}, must be a one-bit input port")
        if not machine.netlist.lagging.isdisjoint(machine.netlist.graph.chain(bit)):
            design.refuse(event, "this clock is delayed by `#` or `<=`, which makes a second one")
        edges[surely] = f"{'neg' if is_negated(surely) else 'pos'}edge {ports[var(surely)]}"
        if len(edges) > 1:
            both = " and ".join(edges.values())
            design.refuse(event, f"a game has one clock, and this design has {both}")
    for edge in edges:
        if var(edge) in machine.aig.support(read):
            design.refuse(event, f"the clock {ports[var(edge)]} is also read as data")
        return ports[var(edge)], is_negated(edge)
    return None, False


def _asynchronous(machine: Machine, ports: Collection[Lit]) -> list[str]:
    found: dict[str, None] = {}
    for edge in machine.netlist.resets:
        with suppress(InputError):
            for lit in machine.aig.disjuncts(machine.truth(edge.bit).surely):
                if var(lit) in ports:
                    found["!" * is_negated(lit) + machine.variables[var(lit)].name] = None
    return list(found)
